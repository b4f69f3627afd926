"""Inserts without making a model instance of each row, which is most of what `bulk_create` costs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain, islice, repeat
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model


def insert(model: type[Model], columns: Mapping[str, Sequence[Any]]) -> None:
    """`columns` are by field, such as `participant_id`. Other fields get their default."""
    connection = connections[DEFAULT_DB_ALIAS]
    size = len(next(iter(columns.values())))
    fields = [one for one in model._meta.concrete_fields if one.attname in columns or not one.primary_key]
    adapters: dict[str, Callable[[Any], Any]] = {
        "DateField": connection.ops.adapt_datefield_value,
        "DateTimeField": connection.ops.adapt_datetimefield_value,
    }
    prepared: list[Any] = []
    for one in fields:
        values = columns.get(one.attname)
        if values is None:
            prepared.append(repeat(one.get_db_prep_save(one.get_default(), connection), size))
        elif adapt := adapters.get(one.get_internal_type()):
            stored = {value: adapt(value) for value in set(values)}
            prepared.append(map(stored.__getitem__, values))
        elif one.get_internal_type() == "JSONField":
            prepared.append(map(partial(one.get_db_prep_save, connection=connection), values))
        else:
            prepared.append(values)
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(one.column)) for one in fields)})"
    rows = zip(*prepared, strict=True)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            # SQLite's work for each statement, such as noting the last id, outweighs its work for each row.
            each = (connection.features.max_query_params or 999) // len(fields)
            marks = f"({', '.join(['%s'] * len(fields))})"
            for count, times in ((each, size // each), (1, size % each)):
                statements = [list(chain.from_iterable(islice(rows, count))) for _ in range(times)]
                cursor.executemany(f"INSERT INTO {target} VALUES {', '.join([marks] * count)}", statements)
