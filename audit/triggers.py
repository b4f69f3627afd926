"""Database triggers that refuse to change or remove a row of an append-only table."""

from typing import Any

from django.apps import apps
from django.db import connections

from audit.models import AppendOnly

REFUSAL = "This table is append-only."


def protected_tables() -> list[str]:
    return [model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)]


def install_triggers(using: str = "default", **signal_details: Any) -> None:
    connection = connections[using]
    tables = set(protected_tables()) & set(connection.introspection.table_names())
    if connection.vendor == "postgresql":
        statements = [
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'restrict_violation'; END $$",
            *(
                f"CREATE OR REPLACE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
                for table in tables
            ),
        ]
    else:
        statements = [
            f"CREATE TRIGGER IF NOT EXISTS {table}_no_{change} BEFORE {change} ON {table} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            for table in tables
            for change in ("update", "delete")
        ]
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
