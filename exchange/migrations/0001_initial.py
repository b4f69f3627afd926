import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('audit', '0001_initial'),
        ('trials', '0001_initial'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='ImportedFacts',
            fields=[
                ('participant', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.participant')),
                ('facts', models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name='RedcapToken',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='Export',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('kind', models.CharField(choices=[('sdtm', 'Adjudicated events (SDTM CE and FACE)'), ('adtte', 'Times to events (ADaM ADTTE)'), ('archive', 'Complete study archive')], max_length=16)),
                ('unblinded', models.BooleanField(default=False)),
                ('basis', models.CharField(blank=True, choices=[('adjudicated', 'Confirmed'), ('best_available', 'Confirmed or pending'), ('sensitivity', 'Confirmed or with insufficient evidence'), ('suspected', 'All as reported')], max_length=16)),
                ('cutoff', models.DateField(null=True)),
                ('asked_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('finished', models.DateTimeField(null=True)),
                ('failure', models.TextField(blank=True)),
                ('parts', models.JSONField(default=list)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='exports', to='trials.study')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-asked_at', 'kind'],
            },
        ),
        migrations.CreateModel(
            name='Load',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('source', models.CharField(choices=[('command', 'Command line'), ('page', 'Upload'), ('redcap', 'REDCap')], max_length=16)),
                ('state', models.CharField(choices=[('checking', 'Being checked'), ('ready', 'Waiting to be confirmed'), ('refused', 'Not imported'), ('importing', 'Being imported'), ('done', 'Imported'), ('discarded', 'Discarded')], max_length=16)),
                ('started', models.DateTimeField(default=django.utils.timezone.now)),
                ('finished', models.DateTimeField(null=True)),
                ('options', models.JSONField(default=dict)),
                ('counts', models.JSONField(default=dict)),
                ('sealed_report', models.BinaryField(null=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='loads', to='trials.study')),
                ('user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'ordering': ['-started'],
            },
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField()),
                ('file', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.storedfile')),
                ('load', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='uploads', to='exchange.load')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='Webhook',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('due_at', models.DateTimeField()),
                ('queued_at', models.DateTimeField(null=True)),
                ('leased_until', models.DateTimeField(null=True)),
                ('done_at', models.DateTimeField(null=True)),
                ('failures', models.PositiveIntegerField(default=0)),
                ('error', models.CharField(blank=True, max_length=300)),
                ('url', models.CharField(max_length=500)),
                ('events', models.JSONField()),
                ('sealed_secret', models.BinaryField()),
                ('active', models.BooleanField(default=True)),
                ('read_through', models.PositiveBigIntegerField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='webhooks', to='trials.study')),
            ],
            options={
                'ordering': ['pk'],
            },
        ),
        migrations.CreateModel(
            name='KeptMapping',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=32)),
                ('mapping', models.JSONField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('study', 'kind'), name='one_mapping_per_file')],
            },
        ),
        migrations.CreateModel(
            name='WebhookMessage',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('state', models.CharField(choices=[('waiting', 'Waiting'), ('delivered', 'Delivered'), ('failed', 'Given up')], default='waiting', max_length=10)),
                ('due_at', models.DateTimeField()),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('tried_at', models.DateTimeField(null=True)),
                ('outcome', models.CharField(blank=True, max_length=200)),
                ('entry', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.entry')),
                ('webhook', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='messages', to='exchange.webhook')),
            ],
            options={
                'indexes': [models.Index(condition=models.Q(('state', 'waiting')), fields=['webhook', 'due_at'], name='messages_waiting')],
                'constraints': [models.UniqueConstraint(fields=('webhook', 'entry'), name='one_message_per_entry')],
            },
        ),
    ]
