from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "audit"

    def ready(self) -> None:
        from audit.triggers import install_triggers

        # After every migration, since SQLite drops a table's triggers whenever Django alters the table.
        post_migrate.connect(install_triggers, sender=self)
