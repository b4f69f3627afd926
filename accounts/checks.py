from typing import Any

from django.conf import settings
from django.core.checks import Error
from django.db import connection

from accounts.models import User


def demo_accounts_in_production(databases: Any = None, **options: Any) -> list[Error]:
    # A new installation is checked before it has any table.
    if not (settings.PRODUCTION and databases and User._meta.db_table in connection.introspection.table_names()):
        return []
    if User.objects.filter(is_demo=True).exists():
        return [Error("This database holds demo accounts. Production needs one of its own.", id="accounts.E001")]
    return []
