from django.db import connection

from audit.triggers import protected_tables


def drop_statements():
    if connection.vendor == "postgresql":
        return [f"DROP TRIGGER IF EXISTS append_only ON {table}" for table in protected_tables()]
    return [
        f"DROP TRIGGER IF EXISTS {table}_no_{change}" for table in protected_tables() for change in ("update", "delete")
    ]


def drop_triggers():
    """What somebody with the database's own password could do."""
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in drop_statements():
            cursor.execute(statement)
