"""The tidy rows behind a packet. A document can print a number only as a `Value`, and only this module makes those."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from reporting import formats
from reporting.formats import Format

ALL = "ALL"
Lazy = Callable[[], Iterable[str]]


class Key(NamedTuple):
    table: str
    row: str
    population: str
    basis: str
    arm: str
    comparator: str
    statistic: str


@dataclass(frozen=True, slots=True)
class Value:
    """A row of the results and how to print it. What could not be estimated has no row, and prints as a dash."""

    number: float = math.nan
    format: Format = formats.count
    line: int | None = None
    """The row's position in the results, for `Results.key` and `Results.behind`."""
    opens: bool = False
    """Whether `Results.behind` can say who is counted."""

    def __bool__(self) -> bool:
        """Whether there is a number, be it zero."""
        return self.line is not None

    def __str__(self) -> str:
        return self.format(self.number) if self else formats.MISSING

    def shown_as(self, form: Format) -> "Value":
        return replace(self, format=form)


NO_VALUE = Value()


class Behind(NamedTuple):
    participants: list[str]
    cases: list[str]
    """References of the suspected events, adverse events or safety cases that were counted."""


class Results:
    def __init__(self, participants: Sequence[str] | np.ndarray = (), arms: Mapping[str, str] | None = None) -> None:
        """`arms` maps each arm's code to what the file calls it. Without it, only pooled rows are accepted."""
        self._participants = np.asarray(participants, dtype=object)
        self._arms = {**(arms or {}), ALL: ALL, "": ""}
        self._pooled_only = not arms
        self._values: dict[Key, Value] = {}
        self._keys: list[Key] = []
        self.untested: frozenset[str] = frozenset()
        """Endpoints that a final report must not test. Their `z` and `..._p` get no row, in whichever table."""
        self._behind: dict[int, tuple[np.ndarray, Lazy | None]] = {}

    def at(
        self, table: str, row: str, population: str = "", basis: str = "", arm: str = ALL, comparator: str = ""
    ) -> "Place":
        """Where statistics are put and found. A name that is no arm's code, such as a pool of arms, is kept."""
        if self._pooled_only and (arm != ALL or comparator):
            raise ValueError("Open results hold pooled rows only.")
        names = self._arms.get(arm, arm), self._arms.get(comparator, comparator)
        return Place(self, (table, row, population, basis, *names))

    def _add(self, key: Key, number: Any, form: Format, who: np.ndarray | None, cases: Lazy | None) -> Value:
        if number is None or not math.isfinite(number):
            return NO_VALUE
        if self.untested and _is_test(key.statistic) and key.row.partition(" / ")[0] in self.untested:
            return NO_VALUE
        if (known := self._values.get(key)) is not None:
            if known.number != number:
                raise ValueError(f"Two different results claim the key {key}.")
            return known.shown_as(form)
        line = len(self._keys)
        self._keys.append(key)
        if who is not None:
            self._behind[line] = who, cases
        value = self._values[key] = Value(float(number), form, line, who is not None)
        return value

    def __iter__(self) -> Iterator[tuple[Key, float]]:
        return ((key, value.number) for key, value in self._values.items())

    def __len__(self) -> int:
        return len(self._keys)

    def holds(self, value: Value) -> bool:
        line = value.line
        return line is None or (line < len(self._keys) and self._values[self._keys[line]].number == value.number)

    def key(self, line: int) -> Key:
        return self._keys[line]

    def behind(self, line: int) -> Behind:
        """Who is counted in a row. Raises KeyError for a row that is not a count."""
        who, cases = self.counted(line)
        return Behind(sorted(set(self._participants[who])), cases)

    def counted(self, line: int) -> tuple[np.ndarray, list[str]]:
        """The same, with the participants as a mask or as positions."""
        who, cases = self._behind[line]
        return who, sorted(set(cases())) if cases else []

    def to_csv(self) -> bytes:
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow([*Key._fields, "value"])
        safe = {text: harmless(text) for text in {text for key in self._keys for text in key}}
        for key, number in self:
            whole = number.is_integer() and abs(number) < 1e15
            writer.writerow([*map(safe.get, key), int(number) if whole else repr(number)])
        return out.getvalue().encode(errors="replace")


def _is_test(statistic: str) -> bool:
    return statistic == "z" or statistic.endswith("_p")


def harmless(text: str) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    text = text.replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@", "'")) else text


@dataclass(frozen=True, slots=True)
class Place:
    """The first six columns of a key."""

    results: Results
    prefix: tuple[str, str, str, str, str, str]

    def put(self, statistic: str, number: Any, form: Format = formats.count) -> Value:
        """Record a number. None, NaN and infinity get no row."""
        return self.results._add(Key(*self.prefix, statistic), number, form, None, None)

    def count(self, statistic: str, who: np.ndarray, cases: Lazy | None = None) -> Value:
        """Record a count and who is behind it.

        `who` is a mask over the cut's participants, or positions among them: one for each thing counted, so a
        participant may repeat in a count of events. `cases` gives the references of the records, when asked.
        """
        number = np.count_nonzero(who) if who.dtype == bool else len(who)
        return self.results._add(Key(*self.prefix, statistic), number, formats.count, who, cases)

    def __getitem__(self, statistic: str) -> Value:
        return self.results._values.get(Key(*self.prefix, statistic), NO_VALUE)
