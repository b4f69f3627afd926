import django.db.models.deletion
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
            name='LiveOutcomes',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('as_of', models.DateTimeField()),
                ('sealed_view', models.BinaryField()),
                ('sealed_counted', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='MonitoringAlerts',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('checked_at', models.DateTimeField()),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='FrozenCut',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('frozen_at', models.DateTimeField()),
                ('fingerprint', models.CharField(max_length=64)),
                ('locked', models.BooleanField()),
                ('closed_part', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.storedfile')),
                ('memo', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.storedfile')),
                ('open_part', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.storedfile')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Lock',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('locked', models.BooleanField()),
                ('reason', models.TextField()),
                ('signature', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='locks', to='trials.study')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Packet',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('kind', models.CharField(choices=[('monthly', 'Monthly packet'), ('quarterly', 'Quarterly packet'), ('final', 'Final report')], max_length=20)),
                ('cutoff', models.DateField()),
                ('period', models.CharField(blank=True, max_length=7)),
                ('asked_by', models.CharField(max_length=200)),
                ('asked_at', models.DateTimeField()),
                ('files', models.JSONField(default=dict)),
                ('made_at', models.DateTimeField(null=True)),
                ('failure', models.CharField(blank=True, max_length=300)),
                ('set_aside', models.TextField(blank=True)),
                ('cut', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='reporting.frozencut')),
                ('release', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='packets', to='trials.study')),
            ],
            options={
                'ordering': ['-number'],
            },
        ),
        migrations.CreateModel(
            name='FormalLook',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('sealed', models.BinaryField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='formal_looks', to='trials.study')),
                ('packet', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='reporting.packet')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='BoardMeeting',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('date', models.DateField()),
                ('agenda', models.TextField()),
                ('revision', models.PositiveIntegerField(default=1)),
                ('sealed_draft', models.BinaryField(null=True)),
                ('guests', models.TextField(blank=True)),
                ('open_minutes', models.TextField(blank=True)),
                ('recommendation', models.CharField(blank=True, choices=[('continue', 'Continue as planned'), ('modify', 'Continue with changes'), ('drop_arm', 'Drop an arm'), ('stop', 'Stop the trial')], max_length=20)),
                ('advice', models.TextField(blank=True)),
                ('present', models.ManyToManyField(related_name='+', to=settings.AUTH_USER_MODEL)),
                ('signature', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='board_meetings', to='trials.study')),
                ('packet', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='reporting.packet')),
            ],
            options={
                'ordering': ['-date', '-pk'],
            },
        ),
        migrations.AddConstraint(
            model_name='packet',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_packet_per_number'),
        ),
        migrations.AddConstraint(
            model_name='packet',
            constraint=models.UniqueConstraint(condition=models.Q(('period', ''), _negated=True), fields=('study', 'kind', 'period'), name='one_packet_per_period'),
        ),
        migrations.AddConstraint(
            model_name='formallook',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_look_per_number'),
        ),
    ]
