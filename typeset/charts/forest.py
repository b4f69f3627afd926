"""Forest plots and dot plots: labelled rows, one or more plots, and columns of text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.axes import Axis, Scale
from typeset.charts.sketch import LEADING, SIZE, Chart, Sketch
from typeset.style import MUTED, RULE, WASH, WHITE, style_of
from typeset.text import STRONG, TEXT


@dataclass(frozen=True)
class Mark:
    value: float
    low: float = math.nan
    high: float = math.nan
    style: int | None = None
    plot: int = 0
    """Which of the chart's axes it lies on."""


@dataclass(frozen=True)
class ForestRow:
    label: object
    marks: Sequence[Mark] = ()
    cells: Sequence[object] = ()
    """One for each of the chart's columns."""
    strong: bool = False
    indent: bool = False

    @property
    def font(self) -> str:
        return STRONG if self.strong else TEXT


@dataclass(frozen=True)
class Forest(Chart):
    rows: Sequence[ForestRow]
    axes: Sequence[Axis]
    """One plot each, side by side. An interval that runs past a given limit ends in an arrow."""
    columns: Sequence[object] = ()
    legend: Sequence[tuple[object, int | None]] = ()
    """Labels with their styles."""
    sides: tuple[str, str] = ("", "")
    """What lying left and right of the last axis's reference means."""

    def _fitted(self) -> list[Axis]:
        marks = [mark for row in self.rows for mark in row.marks]
        return [
            axis.fitted(((mark.value, mark.low, mark.high) for mark in marks if mark.plot == plot), 4)
            for plot, axis in enumerate(self.axes)
        ]

    def halves(self) -> tuple[Chart, Chart] | None:
        if len(self.rows) < 2:
            return None
        starts = [index for index, row in enumerate(self.rows) if index and not row.indent] or [len(self.rows) // 2]
        middle = min(starts, key=lambda index: abs(index - len(self.rows) / 2))
        fixed = replace(self, axes=self._fitted())
        return replace(fixed, rows=self.rows[:middle]), replace(fixed, rows=self.rows[middle:])

    def _column_widths(self, room: float) -> list[float]:
        widths = []
        for index, title in enumerate(self.columns):
            cells = (lettering.widest(str(row.cells[index]), SIZE) for row in self.rows if row.cells)
            word = max((lettering.width(word, SIZE, STRONG) for word in str(title).split()), default=0)
            widths.append(
                max(
                    min(max(word, lettering.widest(str(title), SIZE, STRONG) * (1 if "\n" in str(title) else 0.6)), 62),
                    8,
                    *cells,
                )
                + 9
            )
        return [width * min(1, room / sum(widths)) for width in widths]

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        top = sketch.legend([(label, style, "marker") for label, style in self.legend])
        columns = self._column_widths(width * 0.5)
        wanted = max(
            (lettering.widest(str(row.label), SIZE, row.font) + 8 * row.indent for row in self.rows), default=0
        )
        label_room = min(wanted + 4, (width - sum(columns)) * 0.5)
        each = (width - sum(columns) - label_room) / len(self.axes)
        scales = [
            Scale(axis, label_room + plot * each + 12, label_room + (plot + 1) * each - 10)
            for plot, axis in enumerate(self._fitted())
        ]
        edges = [width - 2 - sum(columns[index + 1 :]) for index in range(len(columns))]
        top = self._head(sketch, top, columns, edges, scales[-1])

        laid = []
        y = top
        for index, row in enumerate(self.rows):
            room = label_room if row.marks else width - 4 - sum(columns) * any(map(str, row.cells))
            label = lettering.shorten(str(row.label), room - 2 - 8 * row.indent, SIZE, row.font, 6)
            cells = [lettering.wrap(str(cell), room - 8, SIZE) for cell, room in zip(row.cells, columns, strict=False)]
            lanes = max(sum(mark.plot == plot and _ranged(mark) for mark in row.marks) for plot in range(len(scales)))
            height = max(max(len(lines) for lines in (label, *cells)) * LEADING, lanes * 6) + 4
            if index % 2 == 0:
                sketch.box(0, y, width, height, WASH)
            laid.append((row, label, cells, y + height / 2))
            y += height
        bottom = max(scale.draw_across(sketch, top, y, grid=True) for scale in scales)
        for index, (row, label, cells, middle) in enumerate(laid):
            reach = 4 + 8 * row.indent + max(lettering.width(line, SIZE, row.font) for line in label)
            if not row.marks and reach > label_room + 10:  # A long heading hides the rules that it runs across.
                high = len(label) * LEADING + 4
                sketch.box(0, middle - high / 2, reach, high, WHITE if index % 2 else WASH)
            sketch.lines(2 + 8 * row.indent, middle - len(label) * LEADING / 2, label, font=row.font)
            for lines, edge in zip(cells, edges, strict=False):
                sketch.lines(edge, middle - len(lines) * LEADING / 2, lines, 1)
            for plot, scale in enumerate(scales):
                _marks(sketch, [mark for mark in row.marks if mark.plot == plot], scale, middle)
        return sketch.finish(bottom + 2)

    def _head(self, sketch: Sketch, top: float, columns: list[float], edges: list[float], scale: Scale) -> float:
        pairs = zip(self.columns, columns, strict=True)
        titles = [lettering.shorten(str(title), room - 7, SIZE, STRONG, 5) for title, room in pairs]
        bottom = top + max([any(self.sides), *map(len, titles)]) * LEADING
        for lines, edge in zip(titles, edges, strict=True):
            sketch.lines(edge, bottom - len(lines) * LEADING, lines, 1, STRONG)
        if any(self.sides) and scale.axis.reference is not None:
            left, right = f"← {self.sides[0]}", f"{self.sides[1]} →"
            limit = sketch.width - sum(columns) - lettering.width(right, SIZE) - 4
            x = max(min(float(scale(scale.axis.reference)), limit), lettering.width(left, SIZE) + 4)
            sketch.text(x - 4, bottom - LEADING / 2, left, 1, colour=MUTED)
            sketch.text(x + 4, bottom - LEADING / 2, right, colour=MUTED)
        sketch.line((0, bottom + 2), (sketch.width, bottom + 2), RULE)
        return bottom + 2.3


def _ranged(mark: Mark) -> bool:
    return not (math.isnan(mark.low) or math.isnan(mark.high))


def _marks(sketch: Sketch, marks: list[Mark], scale: Scale, middle: float) -> None:
    """Marks with intervals get a lane each. Bare dots share the row's middle."""
    lane = middle - 3 * (sum(map(_ranged, marks)) - 1)
    for mark in marks:
        style, y = style_of(mark.style), lane if _ranged(mark) else middle
        if _ranged(mark):
            low, high = scale([mark.low, mark.high]).tolist()
            strokes = [[(low, y), (high, y)]]
            for x, back, beyond in ((low, 3, mark.low < scale.low), (high, -3, mark.high > scale.high)):
                if beyond:
                    strokes.append([(x + back, y - 2), (x, y), (x + back, y + 2)])
            sketch.strokes(strokes, style.colour, 1)
            lane += 6
        if scale.low <= mark.value <= scale.high:
            sketch.markers([(float(scale(mark.value)), y)], style, 2.8)
