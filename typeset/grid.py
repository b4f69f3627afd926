"""Tables of text as bands. Cells wrap, and a table too wide for the page is divided by columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from typing import NamedTuple

from typeset import lettering
from typeset.pages import LINE, Band, Pen
from typeset.style import GRID, INK, MUTED, RULE, WASH
from typeset.text import STRONG, TEXT

SIZE = 8.3
STEP = SIZE * LINE
GAP = 8
INDENT = 9
MOST_LINES = 8
"""A taller row may be divided between pages."""
_TAIL = re.compile(r" (?=[(\[]|to |of )")


class GridColumn(NamedTuple):
    title: str
    span: str = ""
    words: bool = False


class GridRow(NamedTuple):
    cells: Sequence[str]
    strong: bool = False
    indent: int = 0

    @property
    def font(self) -> str:
        return STRONG if self.strong else TEXT


def _halves(cell: str) -> tuple[str, str]:
    """A number, and what follows it in brackets or after "to" or "of". Each is lined up with its like."""
    head, *tail = _TAIL.split(cell, maxsplit=1)
    return head, "".join(tail)


@dataclass
class _Need:
    least: float
    wanted: float
    head: float = 0
    tail: float = 0
    stacked: float = 0
    """The width with each bracket under its number."""


def _need(index: int, column: GridColumn, rows: Sequence[GridRow]) -> _Need:
    title = min(max((lettering.width(word, SIZE, STRONG) for word in column.title.split()), default=0), 64)
    cells = {(row.cells[index], row.font, row.indent * (index == 0)) for row in rows if len(row.cells) > 1}
    if column.words or index == 0:
        wanted = max([title, *(lettering.widest(cell, SIZE, font) + INDENT * indent for cell, font, indent in cells)])
        words = (
            lettering.width(word, SIZE, font) + INDENT * indent for cell, font, indent in cells for word in cell.split()
        )
        least = min(wanted, max(62 if index else 105, min(max(words, default=0), 125))) + GAP
        return _Need(least, max(wanted, lettering.widest(column.title, SIZE, STRONG)) + GAP, stacked=least)
    widths = [[lettering.width(half, SIZE, font) for half in _halves(cell)] for cell, font, _ in cells]
    head, tail = (min(max(side), 120) for side in zip((0, 0), *widths, strict=True))
    least = max(title, head + tail + 3 * bool(tail)) + GAP
    wanted = max(least + 6, min(lettering.widest(column.title, SIZE, STRONG), 84) + GAP)
    return _Need(least, wanted, head, tail, max(title, head, tail) + GAP)


def _make_room_for(span: str, needs: Sequence[_Need]) -> None:
    """Columns share the width of their common heading's longest word, so that it is not broken."""
    word = min(max((lettering.width(word, SIZE, STRONG) for word in span.split()), default=0), 64)
    for need in needs:
        floor = (word + GAP) / len(needs)
        need.least, need.wanted, need.stacked = (max(width, floor) for width in (need.least, need.wanted, need.stacked))


class Grid:
    def __init__(self, columns: Sequence[GridColumn], rows: Sequence[GridRow], width: float) -> None:
        self.columns, self.rows, self.width = columns, rows, width
        self.needs = [_need(index, column, rows) for index, column in enumerate(columns)]
        for span, run in groupby(zip(columns, self.needs, strict=True), lambda pair: pair[0].span):
            _make_room_for(span, [need for _, need in run])
        self.stacked = sum(need.least for need in self.needs) > width
        self.widths = self._share([need.stacked if self.stacked else need.least for need in self.needs])
        self.edges = [0.0, *accumulate(self.widths)]

    def _flush(self, index: int) -> bool:
        return index == 0 or self.columns[index].words

    def _share(self, widths: list[float]) -> list[float]:
        """Spare room is shared among the columns that would wrap, more going to those that hold more."""
        spare = self.width - sum(widths)
        if spare < 0:
            return [width * self.width / sum(widths) for width in widths]
        hungry = sorted(range(len(widths)), key=lambda index: self.needs[index].wanted - widths[index])
        if self.stacked:
            hungry = [index for index in hungry if self._flush(index)]
        claims = [min(max(self.needs[index].wanted - widths[index], 0), 400) ** 0.7 + 1e-9 for index in hungry]
        for served, index in enumerate(hungry):
            given = min(self.needs[index].wanted - widths[index], spare * claims[served] / sum(claims[served:]))
            widths[index] += given
            spare -= given
        last_words = max(index for index in range(len(widths)) if self._flush(index))
        # A lone column or two of numbers would otherwise sit a page's width from their labels.
        each = min(spare / len(widths), 26 if last_words or len(widths) > 3 else 140)
        widths = [width + each for width in widths]
        widths[last_words] += spare - each * len(widths)
        return widths

    def parts(self) -> list["Grid"]:
        """The table itself if it fits, or else tables that each repeat its first column."""
        count = len(self.columns)
        spans = [column.span for column in self.columns]
        # Wide sets of columns read better one under the other than squeezed side by side.
        squeezed = self.stacked and count > 9 and all(spans[1:]) and len(set(spans[1:])) > 1
        if count < 3 or (sum(need.stacked for need in self.needs) <= self.width and not squeezed):
            return [self]
        breaks = [index for index in range(2, count) if spans[index] != spans[index - 1]] or list(range(2, count))
        middle = min(breaks, key=lambda index: abs(index - (count + 1) / 2))
        halves = []
        for chosen in ([*range(middle)], [0, *range(middle, count)]):
            rows = [row._replace(cells=[row.cells[i] for i in chosen]) if row.cells[1:] else row for row in self.rows]
            # A row that has its numbers in the other part alone is left out of this one.
            rows = [
                row
                for row, whole in zip(rows, self.rows, strict=True)
                if any(row.cells[1:]) or not any(whole.cells[1:])
            ]
            halves += Grid([self.columns[index] for index in chosen], rows, self.width).parts()
        return halves

    def header(self) -> Band:
        titles = [
            [
                line
                for part in column.title.split("\n")
                for line in lettering.shorten(part, width - GAP + 1, SIZE, STRONG, 8)
            ]
            for column, width in zip(self.columns, self.widths, strict=True)
        ]
        spans = []
        for span, members in groupby(range(len(self.columns)), lambda index: self.columns[index].span):
            indices = list(members)
            left, right = self.edges[indices[0]] + 3, self.edges[indices[-1] + 1] - 3
            if span:
                spans.append((left, right, lettering.shorten(span, right - left, SIZE, STRONG, 5)))
        upper = max((len(lines) * STEP + 4 for _, _, lines in spans), default=0)
        height = upper + max(len(lines) * any(lines) for lines in titles) * STEP
        height += 6 * bool(height)

        def paint(pen: Pen, top: float) -> None:
            pen.box(0, top, self.width, height, WASH)
            pen.rule(0, top, self.width, INK, 0.7)
            for left, right, lines in spans:
                pen.lines((left + right) / 2, top + upper - len(lines) * STEP - 1, lines, SIZE, STRONG, align=0.5)
                pen.rule(left, top + upper, right - left, RULE)
            for index, lines in enumerate(titles):
                align = 0 if self._flush(index) else 0.5
                x = self.edges[index] + (align * self.widths[index] or 3)
                pen.lines(x, top + height - 3 - len(lines) * STEP, lines, SIZE, STRONG, align=align)
            pen.rule(0, top + height, self.width, RULE)

        return Band(height, paint, before=4, keep=True)

    def _pieces(self, row: GridRow) -> Iterator[tuple[float, int, str, float, bool]]:
        """Each piece of text as its x, line, words, alignment, and whether it is a bracket."""
        for index, cell in enumerate(row.cells):
            left, room = self.edges[index], self.widths[index] if row.cells[1:] else self.width
            if self._flush(index):
                indent = INDENT * row.indent * (index == 0)
                for line, text in enumerate(lettering.wrap(cell, room - GAP + 1 - indent, SIZE, row.font)):
                    yield left + 3 + indent, line, text, 0, False
                continue
            need, (head, tail) = self.needs[index], _halves(cell)
            if self.stacked or lettering.width(cell, SIZE, row.font) > room - GAP + 1:
                heads, tails = (lettering.wrap(half, room - 2, SIZE, row.font) if half else [] for half in (head, tail))
                for line, text in enumerate(heads + tails):
                    yield left + room / 2, line, text, 0.5, line >= len(heads)
            else:
                block = need.head + need.tail + 3 * bool(need.tail)
                yield left + (room - block) / 2 + need.head, 0, head, 1, False
                yield left + (room - block) / 2 + need.head + 3, 0, tail, 0, not tail[:1].isalpha()

    def _row_bands(self, row: GridRow, ruled: bool) -> Iterator[Band]:
        pieces = list(self._pieces(row))
        total = 1 + max(piece[1] for piece in pieces)

        def band(first: int, end: int) -> Band:
            above, below = 1.8 * (first == 0), 1.8 * (end == total)

            def paint(pen: Pen, top: float) -> None:
                if ruled and first == 0:
                    pen.rule(0, top, self.width, RULE if row.strong else GRID, 0.4)
                for x, line, text, align, bracket in pieces:
                    if first <= line < end:
                        y = top + above + (line - first) * STEP
                        pen.text(x, y, text, SIZE, row.font, MUTED if bracket else INK, align)

            return Band(above + (end - first) * STEP + below, paint)

        return (band(first, min(first + MOST_LINES, total)) for first in range(0, total, MOST_LINES))

    def body(self, repeat: Sequence[Band]) -> list[Band]:
        bands: list[Band] = []
        # A few indented rows stay on the page of the row that they belong to.
        runs = (
            list(run) for indented, run in groupby(range(len(self.rows)), lambda i: self.rows[i].indent > 0) if indented
        )
        held = {index for run in runs if len(run) <= 9 for index in run}
        for index, row in enumerate(self.rows):
            narrative = len(row.cells) == 1 and not row.strong and len(self.columns) > 1
            if bands and (narrative or index in held or (row.indent and self.rows[index - 1].strong)):
                bands[-1].keep = True
            bands += self._row_bands(row, ruled=index > 0 and not narrative)
            bands[-1].keep = len(row.cells) == 1 and row.strong
        short = sum(band.height for band in bands) < 170
        closing = Band(1, lambda pen, top: pen.rule(0, top, self.width, INK, 0.7))
        kept = [
            replace(band, repeat=repeat, keep=band.keep or short or index < 2 or index >= len(bands) - 2)
            for index, band in enumerate(bands)
        ]
        return [*kept, closing]
