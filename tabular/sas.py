"""SAS transport files (XPT, versions 5 and 8) and data sets (sas7bdat)."""

import io
from typing import Any

import pyreadstat

from tabular import encodings, limits
from tabular.table import Pool, Table, Unreadable

_DAMAGED = "The SAS file is damaged or was cut short. Export it again."
_CARD = 80


def read_data_set(content: bytes, encoding: str | None) -> Table:
    try:
        _, about = pyreadstat.read_sas7bdat(io.BytesIO(content), metadataonly=True, output_format="dict")
        limits.check_rows(about.number_rows or 0, about.number_columns or 0)
        columns, _ = pyreadstat.read_sas7bdat(io.BytesIO(content), output_format="dict", encoding=encoding)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise Unreadable(_DAMAGED) from None
    return _table(columns)


def read_transport(content: bytes, encoding: str | None) -> Table:
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise Unreadable("The transport file holds several data sets. Export each to a file of its own.")
    try:
        _, about = pyreadstat.read_xport(
            io.BytesIO(content), metadataonly=True, encoding="latin1", output_format="dict"
        )
        _check_length(content, sum(about.variable_storage_width.values()), about.number_columns or 0)
        # The format does not name its encoding. Latin-1 keeps every byte, to be decoded once all the text is seen.
        columns, _ = pyreadstat.read_xport(io.BytesIO(content), encoding="latin1", output_format="dict")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError):
        raise Unreadable(_DAMAGED) from None
    foreign = {
        value: value.encode("latin1")
        for values in columns.values()
        for value in values
        if isinstance(value, str) and not value.isascii()
    }
    try:
        encoding, guessed = encodings.detect(b"\n".join([b"text", *foreign.values()]), encoding)
    except Unreadable:
        raise Unreadable(f"The encoding of the file's text cannot be told. {encodings.ADVICE}") from None
    decoded = {value: raw.decode(encoding) for value, raw in foreign.items()}
    table = _table({name: [decoded.get(value, value) for value in values] for name, values in columns.items()})
    table.guessed_encoding = encoding if guessed else ""
    return table


def _check_length(content: bytes, width: int, columns: int) -> None:
    """The format has no row count, and the library reads a file that was cut short without a word."""
    start = content.find(b"HEADER RECORD*******OBS")
    if start < 0 or not width or len(content) % _CARD:
        raise Unreadable(_DAMAGED)
    rows, rest = divmod(len(content) - start - _CARD, width)
    if rest and content[-rest:].strip(b" \0"):
        raise Unreadable(_DAMAGED)
    limits.check_rows(rows, columns)


def _table(columns: dict[str, Any]) -> Table:
    pool = Pool()
    cells = [list(map(pool.text, values)) for values in columns.values()]
    return Table(list(columns), cells, list(range(1, len(cells[0]) + 1 if cells else 1)), typed=True)
