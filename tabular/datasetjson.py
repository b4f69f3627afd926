"""CDISC Dataset-JSON 1.1, whole or one row a line, and plain lists of JSON records such as REDCap's."""

import json
from typing import Any

from tabular import encodings, limits
from tabular.table import Pool, Table, Unreadable, as_text

_NOT_A_TABLE = "This JSON is neither Dataset-JSON 1.1, with 'columns' and 'rows', nor a list of records."


def read(content: bytes, encoding: str | None) -> Table:
    encoding, guessed = encodings.detect(content, encoding)
    first, *rest = _values(content.decode(encoding))
    if isinstance(first, dict) and isinstance(first.get("columns"), list):
        table = _dataset(first, rest)
    elif isinstance(first, dict) and isinstance(first.get("records"), list):
        table = from_records(first["records"])
    else:
        table = from_records(first if isinstance(first, list) and not rest else [first, *rest])
    table.guessed_encoding = encoding if guessed else ""
    return table


def from_records(records: list[Any]) -> Table:
    if not all(isinstance(record, dict) for record in records):
        raise Unreadable(_NOT_A_TABLE)
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.check_rows(len(records), len(names))
    return _table(names, [[record.get(name) for name in names] for record in records])


def _values(text: str) -> list[Any]:
    values: list[Any] = []
    decoder, at, text = json.JSONDecoder(), 0, text.strip()
    try:
        while at < len(text) or not values:
            value, at = decoder.raw_decode(text, at)
            values.append(value)
            limits.check_rows(len(values) - 1)
            while at < len(text) and text[at].isspace():
                at += 1
    except json.JSONDecodeError as error:
        raise Unreadable(
            f"This is not valid JSON: {error.msg.lower()}, at character {error.colno}.", error.lineno
        ) from None
    except (RecursionError, ValueError):
        raise Unreadable(_NOT_A_TABLE) from None
    return values


def _dataset(head: dict[str, Any], lines: list[Any]) -> Table:
    rows = head.get("rows") or lines
    names = [column.get("name") if isinstance(column, dict) else None for column in head["columns"]]
    if not isinstance(rows, list) or not all(isinstance(name, str) for name in names):
        raise Unreadable(_NOT_A_TABLE)
    limits.check_rows(len(rows), len(names))
    if as_text(head.get("records")) not in ("", str(len(rows))):
        raise Unreadable(
            f"The file holds {len(rows):,} rows, which is not the number under 'records'. Export it again."
        )
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise Unreadable(f"The row does not have one value for each of the {len(names)} columns.", number)
    return _table(names, rows)


def _table(names: list[Any], rows: list[list[Any]]) -> Table:
    pool = Pool()
    cells = []
    for index in range(len(names)):
        values = [row[index] for row in rows]
        if any(isinstance(value, dict | list) for value in values):
            raise Unreadable(_NOT_A_TABLE)
        cells.append(list(map(pool.text, values)))
    return Table([pool[name] for name in names], cells, list(range(1, len(rows) + 1)), typed=True)
