"""A table as text, whatever file it came from, and the ways in which a file can fail to be one."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from typing import NamedTuple

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")
_MISSING = frozenset({"", ".", "-", "--", "–", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>"})


class Fault(NamedTuple):
    cause: str
    row: int | None = None
    column: str = ""


class Unreadable(Exception):
    """No message quotes a cell, since any cell may be a secret."""

    def __init__(self, cause: str, row: int | None = None, more: Iterable[Fault] = ()) -> None:
        super().__init__(cause)
        self.cause = cause
        self.row = row
        self.faults = [Fault(cause, row), *more]


@dataclass
class Table:
    columns: list[str]
    """The names as written. Two may be the same."""
    cells: list[list[str]]
    """One list for each column. An empty cell is ''."""
    rows: list[int]
    """Each row's number as a spreadsheet or a data viewer shows it."""
    header_row: int | None = None
    typed: bool = False
    """The format stores numbers as numbers, so a point in one is a decimal point."""
    decimal_commas: bool = False
    """The file looks as if it was saved where decimals follow a comma."""
    guessed_encoding: str = ""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, to show to the person who gave the file."""
    faults: list[Fault] = field(default_factory=list)
    """Rows whose cells do not line up with the header."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return self.position(name) is not None

    def __getitem__(self, name: str) -> list[str]:
        """A column, by its name in any letter case or spacing. One that is absent is empty."""
        position = self.position(name)
        return [""] * len(self) if position is None else self.cells[position]

    def position(self, name: str) -> int | None:
        if name in self.columns:
            return self.columns.index(name)
        return next((index for index, column in enumerate(self.columns) if fold(column) == fold(name)), None)

    def records(self) -> Iterator[dict[str, str]]:
        return (dict(zip(self.columns, row, strict=True)) for row in zip(*self.cells, strict=True))


def fold(name: str) -> str:
    """What is left of a name without its case, spacing and punctuation: 'First Dose' and 'first_dose' agree."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def is_missing(text: str) -> bool:
    """Whether this is how R, SAS, pandas or a person writes 'no value' among numbers or dates."""
    return text.lower() in _MISSING


def as_text(value: object) -> str:
    """A stored value as the text that a clean CSV file would hold."""
    if isinstance(value, str):
        if value.isascii() and value.isprintable():
            return value.strip()
        text = _INVISIBLE.sub("", value).replace("\r\n", "\n").replace("\r", "\n")
        return unicodedata.normalize("NFC", text.replace("\xa0", " ").replace("\u202f", " ")).strip()
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        # Fifteen digits, as spreadsheets show, also drop the noise of SAS's IBM floating point.
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


class Pool(dict[str, str]):
    """Cleans each distinct text once and shares the result, which keeps a million rows small."""

    def __missing__(self, raw: str) -> str:
        clean = self[raw] = as_text(raw)
        return clean

    def text(self, value: object) -> str:
        return self[value if isinstance(value, str) else as_text(value)]
