import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('trials', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='Allocation',
            fields=[
                ('participant', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.participant')),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='ArmLetters',
            fields=[
                ('study', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='+', serialize=False, to='trials.study')),
                ('sealed', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='Randomization',
            fields=[
                ('participant', models.OneToOneField(on_delete=django.db.models.deletion.PROTECT, primary_key=True, related_name='randomization', serialize=False, to='trials.participant')),
                ('levels', models.JSONField()),
                ('open_arms', models.JSONField()),
                ('author', models.CharField(max_length=200)),
                ('at', models.DateTimeField()),
                ('sealed_forced', models.BinaryField()),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='EligibilityCheck',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('answers', models.JSONField()),
                ('author', models.CharField(max_length=200)),
                ('at', models.DateTimeField()),
                ('participant', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='eligibility_checks', to='trials.participant')),
            ],
            options={
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Shipment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('ordered', models.DateField()),
                ('received', models.DateField(null=True)),
                ('site', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.site')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='shipments', to='trials.study')),
            ],
        ),
        migrations.CreateModel(
            name='DrawState',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('stratum', models.TextField()),
                ('sealed', models.BinaryField()),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='trials.study')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('study', 'stratum'), name='one_state_per_stratum')],
            },
        ),
        migrations.CreateModel(
            name='Pack',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.CharField(max_length=32)),
                ('expires', models.DateField()),
                ('sealed', models.BinaryField()),
                ('damage', models.TextField(blank=True)),
                ('assigned_at', models.DateTimeField(null=True)),
                ('participant', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='packs', to='trials.participant')),
                ('replaces', models.OneToOneField(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replacement', to='blinding.pack')),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='packs', to='trials.study')),
                ('shipment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='packs', to='blinding.shipment')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('study', 'number'), name='one_pack_per_number'), models.UniqueConstraint(condition=models.Q(('replaces', None)), fields=('participant',), name='one_first_pack')],
            },
        ),
    ]
