import django.db.models.deletion
import django.utils.timezone
import uuid
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='KeptAnswer',
            fields=[
                ('id', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('kept_through', models.DateField(db_index=True)),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='Participant',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('code', models.CharField(max_length=64, verbose_name='participant')),
                ('screened', models.DateField(blank=True, null=True)),
                ('exclusion_reason', models.TextField(blank=True)),
                ('consented', models.DateField(blank=True, null=True)),
                ('randomized', models.DateField(blank=True, null=True)),
                ('first_dose', models.DateField(blank=True, null=True)),
                ('last_dose', models.DateField(blank=True, null=True)),
                ('drug_stopped', models.DateField(blank=True, null=True, verbose_name='drug stopped for good')),
                ('drug_stopped_reason', models.TextField(blank=True, verbose_name='why the drug was stopped')),
                ('last_contact', models.DateField(blank=True, null=True)),
                ('limited_contact', models.BooleanField(default=False)),
                ('completed', models.DateField(blank=True, null=True)),
                ('discontinued', models.DateField(blank=True, null=True, verbose_name='left the study')),
                ('discontinued_reason', models.TextField(blank=True, verbose_name='why they left')),
                ('withdrawn', models.DateField(blank=True, null=True, verbose_name='withdrew consent')),
                ('died', models.DateField(blank=True, null=True)),
                ('baseline', models.JSONField(blank=True, default=dict)),
            ],
        ),
        migrations.CreateModel(
            name='Site',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=64)),
                ('name', models.CharField(blank=True, max_length=200)),
                ('country', models.CharField(blank=True, max_length=64)),
                ('activated', models.DateField(blank=True, null=True)),
            ],
            options={
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='Study',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(max_length=64, unique=True)),
                ('title', models.TextField()),
                ('version', models.PositiveIntegerField()),
                ('stored_definition', models.TextField()),
                ('locked_at', models.DateTimeField(null=True)),
            ],
            options={
                'verbose_name_plural': 'studies',
                'ordering': ['code'],
            },
        ),
        migrations.CreateModel(
            name='Medication',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('name', models.TextField()),
                ('drug_class', models.TextField(blank=True)),
                ('start', models.CharField(blank=True, max_length=10)),
                ('end', models.CharField(blank=True, max_length=10)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='medications', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Measurement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('code', models.CharField(max_length=64)),
                ('taken', models.DateTimeField()),
                ('visit', models.CharField(blank=True, max_length=200)),
                ('value', models.FloatField()),
                ('unit', models.CharField(blank=True, max_length=64)),
                ('low', models.FloatField(null=True)),
                ('high', models.FloatField(null=True)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='measurements', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='HistoryItem',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('term', models.TextField()),
                ('body_system', models.TextField(blank=True)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='history', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Exposure',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('start', models.DateField()),
                ('end', models.DateField(null=True)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='exposure', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Deviation',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('date', models.DateField()),
                ('category', models.CharField(max_length=200)),
                ('major', models.BooleanField(default=False)),
                ('description', models.TextField(blank=True)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='deviations', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.AddField(
            model_name='participant',
            name='site',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='participants', to='trials.site'),
        ),
        migrations.AddField(
            model_name='site',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='sites', to='trials.study'),
        ),
        migrations.AddField(
            model_name='participant',
            name='study',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='participants', to='trials.study'),
        ),
        migrations.CreateModel(
            name='Notice',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('key', models.CharField(max_length=64)),
                ('subject', models.CharField(max_length=300)),
                ('link', models.CharField(max_length=500)),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('read_at', models.DateTimeField(null=True)),
                ('mailed_at', models.DateTimeField(null=True)),
                ('recipient', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='notices', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
        ),
        migrations.CreateModel(
            name='Membership',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('role', models.CharField(choices=[('site', 'Site staff'), ('site_physician', 'Site physician'), ('call_centre', 'Call centre'), ('pharmacist', 'Pharmacist'), ('coordinator', 'Coordinator'), ('medical_monitor', 'Medical monitor'), ('adjudicator', 'Adjudicator'), ('chair', 'Committee chair'), ('safety_officer', 'Safety officer'), ('unblinded_safety_officer', 'Unblinded safety officer'), ('unblinded_statistician', 'Unblinded statistician'), ('dsmb_member', 'DSMB member'), ('sponsor', 'Sponsor'), ('auditor', 'Auditor'), ('administrator', 'Administrator')], max_length=40)),
                ('granted_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('revoked_at', models.DateTimeField(null=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='memberships', to=settings.AUTH_USER_MODEL)),
                ('sites', models.ManyToManyField(blank=True, related_name='+', to='trials.site')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='memberships', to='trials.study')),
            ],
        ),
        migrations.CreateModel(
            name='ApiToken',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=100)),
                ('digest', models.CharField(max_length=64, unique=True)),
                ('scopes', models.JSONField()),
                ('unblinded', models.BooleanField()),
                ('made_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('expires_at', models.DateTimeField()),
                ('revoked_at', models.DateTimeField(null=True)),
                ('last_used', models.DateField(null=True)),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='api_tokens', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
        ),
        migrations.CreateModel(
            name='StudyVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField()),
                ('source', models.TextField()),
                ('author', models.CharField(max_length=200)),
                ('at', models.DateTimeField()),
                ('reason', models.TextField(blank=True)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='versions', to='trials.study')),
            ],
            options={
                'ordering': ['number'],
            },
        ),
        migrations.CreateModel(
            name='Visit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('source_key', models.TextField(blank=True, default='')),
                ('missing_from_source', models.BooleanField(default=False)),
                ('name', models.CharField(max_length=200)),
                ('date', models.DateField(null=True)),
                ('completed', models.BooleanField(default=True)),
                ('missed_pills', models.PositiveIntegerField(null=True)),
                ('interrupted', models.BooleanField(null=True)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='visits', to='trials.participant')),
            ],
        ),
        migrations.CreateModel(
            name='Bar',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('user', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='bars', to='trials.participant')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('participant', 'user'), name='one_bar_per_person')],
            },
        ),
        migrations.AddConstraint(
            model_name='site',
            constraint=models.UniqueConstraint(fields=('study', 'code'), name='one_site_per_code'),
        ),
        migrations.AddIndex(
            model_name='participant',
            index=models.Index(fields=['study', 'site', 'randomized'], name='trials_part_study_i_737608_idx'),
        ),
        migrations.AddIndex(
            model_name='participant',
            index=models.Index(fields=['study', 'randomized', 'withdrawn', 'died', 'discontinued'], name='still_followed'),
        ),
        migrations.AddConstraint(
            model_name='participant',
            constraint=models.UniqueConstraint(fields=('study', 'code'), name='one_participant_per_code'),
        ),
        migrations.AddConstraint(
            model_name='notice',
            constraint=models.UniqueConstraint(fields=('key', 'recipient'), name='one_notice_per_key'),
        ),
        migrations.AddConstraint(
            model_name='membership',
            constraint=models.UniqueConstraint(condition=models.Q(('revoked_at', None)), fields=('study', 'user', 'role'), name='one_grant_per_role'),
        ),
        migrations.AddConstraint(
            model_name='studyversion',
            constraint=models.UniqueConstraint(fields=('study', 'number'), name='one_version_per_number'),
        ),
        migrations.AddIndex(
            model_name='visit',
            index=models.Index(fields=['participant', 'name', 'completed'], name='trials_visi_partici_4e1a7f_idx'),
        ),
    ]
