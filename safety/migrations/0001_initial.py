import django.db.models.deletion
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
            name='ClockBasis',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('fingerprint', models.CharField(max_length=64)),
                ('rules', models.JSONField(default=dict)),
                ('retired', models.JSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name='DeskLedger',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='SafetyCase',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('code', models.CharField(max_length=64)),
                ('suspected_events', models.JSONField(default=list)),
                ('missing_versions', models.JSONField(default=list)),
                ('version', models.PositiveIntegerField(default=0)),
                ('versions_made', models.PositiveIntegerField(default=0)),
                ('kind', models.CharField(max_length=20)),
                ('term', models.TextField()),
                ('onset', models.CharField(blank=True, max_length=10)),
                ('outcome', models.CharField(blank=True, max_length=64)),
                ('first_received', models.DateTimeField()),
                ('last_received', models.DateTimeField()),
                ('resolved', models.BooleanField(default=False)),
                ('assessed', models.BooleanField(default=False)),
                ('nullified', models.BooleanField(default=False)),
                ('with_desk_since', models.DateTimeField(null=True)),
                ('historical_until', models.DateTimeField(null=True)),
                ('follow_up_asked', models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name='AdverseEvent',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('verbatim', models.TextField(blank=True)),
                ('term', models.TextField(blank=True)),
                ('body_system', models.TextField(blank=True)),
                ('onset', models.CharField(blank=True, max_length=10)),
                ('end', models.CharField(blank=True, max_length=10)),
                ('severity', models.CharField(blank=True, max_length=64)),
                ('serious', models.BooleanField(default=False)),
                ('criteria', models.JSONField(blank=True, default=list)),
                ('related', models.BooleanField(blank=True, null=True)),
                ('action', models.CharField(blank=True, max_length=64)),
                ('outcome', models.CharField(blank=True, max_length=64)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='adverse_events', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='DeskLocker',
            fields=[
                ('case', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='safety.safetycase')),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.AddField(
            model_name='safetycase',
            name='adverse_event',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='cases', to='safety.adverseevent'),
        ),
        migrations.AddField(
            model_name='safetycase',
            name='participant',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='safety_cases', to='trials.participant'),
        ),
        migrations.AddField(
            model_name='safetycase',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study'),
        ),
        migrations.CreateModel(
            name='CaseVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('received', models.DateTimeField()),
                ('recorded', models.DateTimeField()),
                ('author', models.CharField(max_length=200)),
                ('content', models.JSONField()),
                ('reason', models.TextField(blank=True)),
                ('correction', models.BooleanField(default=False)),
                ('corrects', models.PositiveIntegerField(null=True)),
                ('nullified', models.BooleanField(default=False)),
                ('source_key', models.CharField(blank=True, max_length=64)),
                ('source_digest', models.CharField(blank=True, max_length=64)),
                ('signature', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature')),
                ('case', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='versions', to='safety.safetycase')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='EmergencyUnblinding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('reason', models.TextField()),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.participant')),
                ('signature', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='LiverAlert',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('day', models.DateField()),
                ('values', models.TextField()),
                ('raised', models.DateTimeField()),
                ('dismissed_because', models.TextField(blank=True)),
                ('case', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='safety.safetycase')),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.participant')),
            ],
        ),
        migrations.CreateModel(
            name='Obligation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('rule', models.CharField(max_length=64)),
                ('sequence', models.PositiveIntegerField()),
                ('regulatory', models.BooleanField()),
                ('version', models.PositiveIntegerField()),
                ('day_zero', models.DateField()),
                ('due', models.DateField()),
                ('due_at', models.DateTimeField()),
                ('why', models.TextField()),
                ('status', models.CharField(choices=[('open', 'Not sent'), ('sent', 'Sent'), ('closed', 'Closed without a report'), ('desk', 'With the unblinded desk')], max_length=10)),
                ('settled_at', models.DateTimeField(null=True)),
                ('rejected', models.BooleanField(default=False)),
                ('reminded', models.CharField(blank=True, max_length=40)),
                ('case', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='obligations', to='safety.safetycase')),
                ('study', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
        ),
        migrations.CreateModel(
            name='SafetyQuery',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('question', models.TextField()),
                ('asked_by', models.CharField(max_length=200)),
                ('asked', models.DateTimeField()),
                ('answer', models.TextField(blank=True)),
                ('answered_by', models.CharField(blank=True, max_length=200)),
                ('answered', models.DateTimeField(null=True)),
                ('case', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='queries', to='safety.safetycase')),
            ],
            options={
                'ordering': ['asked', 'pk'],
            },
        ),
        migrations.CreateModel(
            name='Submission',
            fields=[
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('rule', models.CharField(max_length=64)),
                ('state', models.CharField(choices=[('signed', 'Signed, not sent'), ('queued', 'Waiting to be mailed'), ('failed', 'Mail failed, not sent'), ('superseded', 'Set aside, not sent'), ('sent', 'Sent'), ('waived', 'Closed without a report')], max_length=12)),
                ('made', models.DateTimeField()),
                ('author', models.CharField(max_length=200)),
                ('signatures', models.JSONField(default=list)),
                ('at', models.DateTimeField(null=True)),
                ('day_only', models.BooleanField(default=False)),
                ('method', models.CharField(blank=True, choices=[('mail', 'by mail'), ('hand', 'by hand'), ('file', 'as imported')], max_length=10)),
                ('note', models.TextField(blank=True)),
                ('through', models.PositiveIntegerField(null=True)),
                ('format', models.CharField(blank=True, max_length=10)),
                ('purpose', models.CharField(blank=True, max_length=20)),
                ('unblinded', models.BooleanField(default=False)),
                ('files', models.JSONField(default=dict)),
                ('attempts', models.PositiveIntegerField(default=0)),
                ('retry_at', models.DateTimeField(null=True)),
                ('mailed_to', models.JSONField(default=list)),
                ('error', models.TextField(blank=True)),
                ('worldwide_id', models.TextField(blank=True)),
                ('batch_id', models.CharField(blank=True, max_length=100)),
                ('answered_at', models.DateTimeField(null=True)),
                ('accepted', models.BooleanField(null=True)),
                ('case', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='submissions', to='safety.safetycase')),
            ],
            options={
                'ordering': ['made'],
            },
        ),
        migrations.CreateModel(
            name='CalendarFeed',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('token_hash', models.CharField(max_length=64, unique=True)),
                ('made', models.DateTimeField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('study', 'user'), name='one_feed_per_person')],
            },
        ),
        migrations.AddIndex(
            model_name='safetycase',
            index=models.Index(fields=['study', 'last_received'], name='safety_safe_study_i_3a82a4_idx'),
        ),
        migrations.AddConstraint(
            model_name='safetycase',
            constraint=models.UniqueConstraint(fields=('study', 'code'), name='one_safety_case_per_code'),
        ),
        migrations.AddConstraint(
            model_name='caseversion',
            constraint=models.UniqueConstraint(fields=('case', 'number'), name='one_case_version_per_number'),
        ),
        migrations.AddConstraint(
            model_name='liveralert',
            constraint=models.UniqueConstraint(fields=('participant', 'day'), name='one_liver_alert_per_day'),
        ),
        migrations.AddIndex(
            model_name='obligation',
            index=models.Index(fields=['study', 'status', 'due_at'], name='safety_obli_study_i_1137f8_idx'),
        ),
        migrations.AddConstraint(
            model_name='obligation',
            constraint=models.UniqueConstraint(fields=('case', 'rule', 'sequence'), name='one_obligation_per_place'),
        ),
        migrations.AddIndex(
            model_name='submission',
            index=models.Index(condition=models.Q(('state', 'queued')), fields=['retry_at'], name='mail_waiting'),
        ),
    ]
