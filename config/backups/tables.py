"""Rows to JSON and back, by the models as they stood at a set of migrations."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import BinaryField, JSONField

# Django fills the first two by itself, and the others are sessions and counts of wrong passwords.
LEFT_OUT = {"auth", "contenttypes", "axes", "sessions"}
BATCH = 2000


def models_at(migrations: Iterable[tuple[str, str]]) -> dict[str, Any]:
    state = MigrationLoader(None).project_state(list(migrations))
    models = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.app_label not in LEFT_OUT}


def _plain(value: Any) -> str:
    return b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def dump(model: Any) -> Iterator[bytes]:
    rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in model._meta.concrete_fields))
    for row in rows.iterator(BATCH):
        yield json.dumps(row, default=_plain, separators=(",", ":")).encode() + b"\n"


def _stored(field: Any, value: Any) -> Any:
    if value is not None and not isinstance(field, JSONField):
        value = b64decode(value) if isinstance(field, BinaryField) else field.to_python(value)
    return field.get_db_prep_save(value, connection)


def load(model: Any, columns: list[str], lines: Iterable[bytes]) -> int:
    """By plain SQL, since saving a model would stamp new times on it."""
    by_column = {field.column: field for field in model._meta.concrete_fields}
    fields, quote = [by_column[column] for column in columns], connection.ops.quote_name
    places = ", ".join(["%s"] * len(fields))
    statement = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(map(quote, columns))}) VALUES ({places})"
    rows = ([_stored(field, value) for field, value in zip(fields, json.loads(line), strict=True)] for line in lines)
    count = 0
    with connection.cursor() as cursor:
        while batch := list(islice(rows, BATCH)):
            cursor.executemany(statement, batch)
            count += len(batch)
    return count
