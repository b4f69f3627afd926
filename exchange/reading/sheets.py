"""What passes from one step of reading to the next."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from typing import Any

from tabular import Table, fold
from trials.definition import StudyDefinition
from trials.definition.sources import FileMapping
from trials.problems import Problem

MAX_PER_COLUMN = 1000


@dataclass(frozen=True)
class Options:
    """Each of these outranks the study file's."""

    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    mappings: Mapping[str, FileMapping] = field(default_factory=dict)
    """By plain file."""


@dataclass
class Rows:
    kind: str
    """The plain file that these rows stand for."""
    origin: str
    """A row can vanish only from the origin that it came from, such as `lb` or `measurements`."""
    file: str
    rows: list[int]
    labels: dict[str, str]
    """The file's own name for each column."""
    columns: dict[str, list[Any]]
    baseline: dict[str, list[str]] = field(default_factory=dict)
    complete: bool = True
    """False for rows that only add to what is known from elsewhere."""

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, wanted: Sequence[bool]) -> int:
        """Returns how many rows were left out."""
        if dropped := len(self) - sum(wanted):
            self.rows = list(compress(self.rows, wanted))
            for group in (self.columns, self.baseline):
                for name, values in group.items():
                    group[name] = list(compress(values, wanted))
        return dropped

    def problem(self, index: int, column: str, cause: str) -> Problem:
        return Problem(self.file, cause, self.rows[index], self.labels.get(column, column))


@dataclass
class Sheet(Rows):
    """Text under our column names."""

    table: Table = field(default_factory=lambda: Table([], [], []))
    forgiving: bool = False
    """SDTM allows partial dates anywhere and a sponsor's own words, so these are noted and not refused."""


@dataclass
class Batch(Rows):
    """Typed values. A column that the file lacks is absent, and what is stored for it is left alone."""


@dataclass
class Context:
    study: StudyDefinition
    options: Options = field(default_factory=Options)
    unblinded: bool = False
    """Whether whoever will read the problems may learn an arm."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)
    unsound: frozenset[str] = frozenset()
    """The study file's keys that have errors. Nothing will be stored, and nothing is checked against them."""

    def setting(self, name: str) -> str | None:
        return getattr(self.options, name) or getattr(self.study.files, name)

    @property
    def mappings(self) -> dict[str, FileMapping]:
        merged: dict[str, FileMapping] = {str(kind): mapping for kind, mapping in self.study.files.mappings.items()}
        for kind, mapping in self.options.mappings.items():
            base = merged.get(kind, FileMapping())
            merged[kind] = mapping.model_copy(update={"values": base.values, "file": mapping.file or base.file})
        return merged

    def note(self, file: str, text: str, column: str = "") -> None:
        self.notes.append(Problem(file, text, column=column))

    def quote(self, text: str) -> str:
        """A cell, for a message. An arm can slip into any column."""
        arms = {fold(word) for code, arm in self.study.arms.items() for word in (code, arm.name)}
        if not self.unblinded and fold(text) in arms:
            return "The value"
        text = text.replace("\n", "\\n")
        return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"

    def refuse(self, rows: Rows, column: str, causes: Iterable[tuple[int, str]]) -> None:
        """Report what is wrong at each index of a column."""
        remaining = iter(causes)
        self.problems += [rows.problem(index, column, cause) for index, cause in islice(remaining, MAX_PER_COLUMN)]
        if more := sum(1 for _ in remaining):
            cause = f"{more:,} more rows have errors in this column."
            self.problems.append(Problem(rows.file, cause, column=rows.labels.get(column, column)))


def translate(texts: list[str], meanings: Mapping[str, str]) -> list[str]:
    """Apply a mapping's `values`. A text that it does not name stays as it is."""
    lowered = {text.casefold(): meaning for text, meaning in meanings.items()}
    return [meanings.get(text, lowered.get(text.casefold(), text)) for text in texts] if meanings else texts
