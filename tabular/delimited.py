"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice

from tabular import encodings, layout, limits
from tabular.table import Pool, Table, Unreadable

_SEPARATORS = ",;\t|"
_DECIMAL_COMMA = re.compile(r"-?[\d.]+,(\d\d?|\d{4,})")


def read(content: bytes, expected: Collection[str], encoding: str | None) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_BYTES))
    encoding, guessed = encodings.detect(content, encoding)
    _check_length(content)
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    sample = stream.read(400_000)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', sample, re.IGNORECASE):
        separator = declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate, expected))
    stream.seek(0)
    if declared:
        stream.readline()
    pool = Pool()
    table = layout.tabulate(_rows(stream, separator, pool, 2 if declared else 1), expected)
    table.guessed_encoding = encoding if guessed else ""
    table.decimal_commas = separator == ";" or (separator != "," and any(map(_DECIMAL_COMMA.fullmatch, pool)))
    return table


def _check_length(content: bytes) -> None:
    """Refuse an oversized file unparsed, by its line ends outside quotes."""
    end = max(b"\n", b"\r", key=content.count)
    if content.count(end) > limits.MAX_ROWS:
        marks = content.translate(None, bytes(set(range(256)) - set(b'"' + end))).replace(b'""', b"")
        limits.check_rows(len(re.sub(b'"[^"]*"?', b"", marks)) - layout.HEADER_WITHIN)


def _fit(sample: str, separator: str, expected: Collection[str]) -> tuple[int, int, int]:
    """The right separator finds the expected names, and gives most rows the same number of cells."""
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
    rows = list(islice((row for row in reader if any(row)), layout.HEADER_WITHIN))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = widths.most_common(1)[0] if widths else (1, 0)
    return layout.find_header(rows, expected)[1], count, width


def _rows(stream: io.TextIOWrapper, separator: str, pool: Pool, start: int) -> Iterator[layout.Row]:
    number, clean = start - 1, pool.__getitem__
    try:
        # Strict, because a lenient reader lets one stray quote swallow the rows after it.
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
        for number, cells in enumerate(reader, start):
            yield number, list(map(clean, cells))
    except csv.Error:
        cause = 'A quote (") is not closed where its cell ends. Inside quoted text, write a quote twice.'
        raise Unreadable(cause, number + 1) from None
