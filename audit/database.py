"""Brings the database up to date on first use, and after an upgrade."""

import fcntl
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import connection

MIGRATION_LOCK = -1  # Studies' locks are never negative.


def _migrations() -> list[tuple[str, str]]:
    """By their file names, since loading every migration would slow every command."""
    return [
        (app.label, path.stem)
        for app in apps.get_app_configs()
        for path in sorted(Path(app.path, "migrations").glob("[0-9]*.py"))
    ]


def _up_to_date() -> bool:
    if "django_migrations" not in connection.introspection.table_names():
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        return set(cursor.fetchall()).issuperset(_migrations())


def _create_tables() -> None:
    """Straight from the models, which is forty times faster. So a migration must put no row in an empty database."""
    from django.db.migrations.recorder import MigrationRecorder

    from audit.triggers import install_triggers

    applied = MigrationRecorder(connection).Migration
    with connection.schema_editor() as editor:
        editor.create_model(applied)
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        install_triggers()
        applied.objects.bulk_create(applied(app=app, name=name) for app, name in _migrations())


def ensure_database() -> None:
    with (settings.HOME / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if _up_to_date():
            return
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            if connection.introspection.table_names():
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
            else:
                _create_tables()
        finally:
            connection.close()  # Ends the advisory lock.
