"""What a packet says, whatever it is rendered as. A renderer walks these and calls `str` on each piece of text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Literal

from reporting import formats
from reporting.results import Results, Value

if TYPE_CHECKING:
    from typeset.charts import Chart


@dataclass(frozen=True, slots=True)
class Phrase:
    """Words and results in a row. Make one with `say`."""

    parts: tuple[str | Value, ...]

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


Text = str | Value | Phrase


def parts(text: Text) -> tuple[str | Value, ...]:
    """The plain words and the results in a piece of text."""
    if isinstance(text, Phrase):
        return text.parts
    if isinstance(text, str | Value):
        return (text,)
    raise TypeError(f"A packet prints words and results, not {text!r}. Put a number in the results first.")


def say(template: str, *fillings: Text) -> Phrase:
    """Fill each {} in turn: say("{} of {} died", deaths, total). Users' text goes in as a filling."""
    first, *rest = template.split("{}")
    pieces = [
        first,
        *(piece for filling, after in zip(fillings, rest, strict=True) for piece in (*parts(filling), after)),
    ]
    return Phrase(tuple(piece for piece in pieces if piece != ""))


def joined(separator: str, texts: Sequence[Text]) -> Phrase:
    return say(separator.join(["{}"] * len(texts)), *texts)


def interval(estimate: Value, low: Value, high: Value) -> Text:
    return say("{} ({} to {})", estimate, low, high) if estimate and low and high else estimate


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: Text
    tone: Literal["plain", "note", "alert"] = "plain"
    """A note is small print, or says why something is empty."""


@dataclass(frozen=True)
class Statement:
    """A line of the first page. Any section may yield one; it is moved there, with a link back."""

    topic: str
    text: Text
    alert: bool = False
    """Something for the board to act on, such as a boundary crossed. These come first."""
    leads: bool = False
    """The answer that the report exists to give, which comes before even the alerts."""
    section: str = ""
    """The key of the section that says more. The build fills it in."""


@dataclass(frozen=True)
class Tile:
    label: str
    value: Text
    detail: Text = ""


@dataclass(frozen=True)
class Tiles:
    """A few large numbers side by side."""

    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Column:
    title: Text
    span: str = ""
    """A heading shared with the neighbouring columns that have the same one."""
    words: bool = False
    """Holds labels, identifiers or dates, set flush left. Other columns hold results, and refuse typed digits."""


@dataclass(frozen=True)
class Row:
    cells: Sequence[Text]
    """A single cell runs across the table, as a subheading or a narrative does."""
    strong: bool = False
    indent: int = 0


@dataclass
class Table:
    """The first column holds the rows' labels."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    caption: Text = ""
    """The population, basis and number analysed."""
    notes: Sequence[Text] = ()
    empty: Text = "There is nothing to show."
    """Printed in place of a table with no rows."""
    closed_only: bool = False
    """Must be set on a table that only the closed packet has, so that the others keep their numbers."""
    number: str = ""

    def __post_init__(self) -> None:
        for row in self.rows:
            if len(row.cells) not in (1, len(self.columns)):
                raise ValueError(f"A row of '{self.title}' has {len(row.cells)} cells for {len(self.columns)} columns.")
            for column, cell in zip(self.columns[1:], row.cells[1:], strict=False):
                typed = (part for part in parts(cell) if isinstance(part, str))
                if not column.words and any(map(_DIGIT.search, typed)):
                    raise ValueError(f"'{cell}' in '{self.title}' holds a number that is not a result.")


_DIGIT = re.compile(r"\d")


@dataclass
class Figure:
    """Any number that the chart prints, other than along an axis, is given to it as a `Value` or a `Phrase`."""

    title: str
    chart: "Chart"
    caption: Text = ""
    notes: Sequence[Text] = ()
    closed_only: bool = False
    number: str = ""
    table: Table | None = None
    """The table that holds its numbers. The caption then refers to it."""


Block = Heading | Paragraph | Statement | Tiles | Table | Figure


@dataclass(frozen=True)
class Section:
    key: str
    number: str
    """Empty for the first page."""
    title: str
    blocks: Sequence[Block]
    withheld: bool = False
    """In the closed packet only. The open one keeps its number and has no blocks."""


@dataclass(frozen=True)
class Document:
    code: str
    title: str
    kind: str
    closed: bool
    simulated: bool
    draft: bool
    cutoff: date
    frozen_at: datetime
    fingerprint: str
    paper: str
    sections: Sequence[Section]
    results: Results = field(repr=False)

    @property
    def name(self) -> str:
        return "Final report" if self.kind == "final" else f"{formats.words(self.kind)} packet"


def texts(block: Block) -> Iterator[Text]:
    """Every piece of text in a block, apart from those inside a chart."""
    if isinstance(block, Tiles):
        yield from (text for tile in block.tiles for text in (tile.label, tile.value, tile.detail))
    elif isinstance(block, Table | Figure):
        yield from (block.title, block.caption, *block.notes)
        if isinstance(block, Table):
            yield from (column.title for column in block.columns)
            yield from (cell for row in block.rows for cell in row.cells)
    else:
        yield block.text
