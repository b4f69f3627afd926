"""The one reader. A file's content decides its format; its extension is never asked."""

import re
import zlib
from collections.abc import Collection
from pathlib import Path, PurePath

from tabular import datasetjson, delimited, limits
from tabular.table import Table, Unreadable

_SAS7BDAT = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ZLIB = (b"\x78\x01", b"\x78\x9c", b"\x78\xda")
_NOT_TABLES = {
    b"%PDF": "This is a PDF, not a table.",
    b"\x89PNG": "This is a picture, not a table.",
    b"\xff\xd8\xff": "This is a picture, not a table.",
    b"**COMPRESSED**": "This was made by PROC CPORT, which only SAS reads. Export it with the XPORT engine.",
}
_JSON = re.compile(rb'\s*((//|```).*\s+)?(\{\s*["}]|\[\s*[{\]\[])')
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)


def read_table(
    name: str,
    content: bytes | Path,
    expected: Collection[str] = (),
    *,
    encoding: str | None = None,
    lenient: bool = False,
) -> Table:
    """Read CSV, TSV, Excel, XPT, sas7bdat or Dataset-JSON, gzipped or not, with every cell as text.

    `expected` names columns that help to find the header, the separator and the sheet. Rows that do not line up with
    the header are refused, unless `lenient` leaves them in the table's `faults` for the caller to report.
    """
    if isinstance(content, Path):
        limits.check_size(content.stat().st_size)
        content = content.read_bytes()
    limits.check_size(len(content))
    if content.startswith((b"\x1f\x8b", *_ZLIB)):
        content = _inflate(content)
    table = _read(PurePath(name).name.partition(".")[0], content, expected, encoding)
    if table.faults and not lenient:
        first, *more = table.faults
        raise Unreadable(first.cause, first.row, more)
    return table


def _read(stem: str, content: bytes, expected: Collection[str], encoding: str | None) -> Table:
    # The two binary readers are slow to import, and most loads need neither.
    if content.startswith(_WORKBOOKS):
        from tabular import workbooks

        return workbooks.read(content, stem, expected)
    if content.startswith(b"HEADER RECORD*******LIB") or content[12:32] == _SAS7BDAT:
        from tabular import sas

        return (sas.read_transport if content.startswith(b"HEADER") else sas.read_data_set)(content, encoding)
    for start, cause in _NOT_TABLES.items():
        if content.startswith(start):
            raise Unreadable(cause)
    start = content[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if _JSON.match(start):
        return datasetjson.read(content, encoding)
    if _MARKUP.match(start):
        raise Unreadable("This is a web page or XML, not a table. Open it in a spreadsheet and save it as .xlsx.")
    return delimited.read(content, expected, encoding)


def _inflate(packed: bytes) -> bytes:
    parts: list[bytes] = []
    size = 0
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 32)  # Either header: .dsjc files come with both.
    try:
        while True:
            parts.append(inflater.decompress(packed, 1 << 24))
            size += len(parts[-1])
            limits.check_size(size)
            packed = inflater.unconsumed_tail
            if inflater.eof:
                packed, inflater = inflater.unused_data.lstrip(b"\0"), zlib.decompressobj(zlib.MAX_WBITS | 32)
                if not packed:
                    return b"".join(parts)
            elif not packed and not parts[-1]:
                raise zlib.error
    except zlib.error:
        raise Unreadable("The compressed file is damaged or was cut short.") from None
