import django.db.models.functions.text
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('username', models.CharField(max_length=254, unique=True)),
                ('name', models.CharField(max_length=200, verbose_name='printed name')),
                ('email', models.EmailField(max_length=254)),
                ('is_active', models.BooleanField(default=True)),
                ('is_administrator', models.BooleanField(default=False, help_text='Runs the installation. Gives no role in a study.')),
                ('is_demo', models.BooleanField(default=False)),
                ('password_set_at', models.DateTimeField(null=True)),
                ('two_factor_required', models.BooleanField(default=False)),
                ('two_factor_since', models.DateTimeField(null=True)),
            ],
            options={
                'ordering': ['name', 'username'],
                'constraints': [models.UniqueConstraint(django.db.models.functions.text.Lower('username'), name='one_account_per_username'), models.UniqueConstraint(django.db.models.functions.text.Lower('email'), condition=models.Q(('email', ''), _negated=True), name='one_account_per_address')],
            },
        ),
    ]
