from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AuditConfig(AppConfig):
    name = "audit"

    def ready(self) -> None:
        from accounts.events import happened
        from audit.journal import record_account_event
        from audit.triggers import install_triggers

        happened.connect(record_account_event)
        # After every migration, since SQLite drops a table's triggers whenever Django alters the table.
        post_migrate.connect(install_triggers, sender=self)
