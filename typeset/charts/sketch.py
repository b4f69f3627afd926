"""The marks that every chart is made of. Distances are in points, and y runs down from the top."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from reportlab.graphics import shapes
from reportlab.lib.colors import Color

from typeset import lettering
from typeset.style import INK, WHITE, Style, style_of
from typeset.text import TEXT, coverage, runs

SIZE = 8.0
LEADING = 9.8
Point = tuple[float, float]
Key = Literal["line", "marker", "both", "fill"]

_OUTLINES: dict[str, Sequence[Point]] = {
    "square": ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    "triangle": ((-1.15, -0.85), (1.15, -0.85), (0, 1.2)),
    "wedge": ((-1.15, 0.85), (1.15, 0.85), (0, -1.2)),
    "diamond": ((-1.25, 0), (0, -1.25), (1.25, 0), (0, 1.25)),
    "cross": tuple(
        point
        for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))
        for point in (
            (1.2 * x + 0.4 * y, 1.2 * y - 0.4 * x),
            (1.2 * x - 0.4 * y, 1.2 * y + 0.4 * x),
            (0.4 * (x - y), 0.4 * (y + x)),
        )
    ),
}


class Chart(ABC):
    @abstractmethod
    def draw(self, width: float) -> shapes.Drawing: ...

    def halves(self) -> "tuple[Chart, Chart] | None":
        """The chart in two parts, if it can be divided when it is too tall for a page."""
        return None


class Sketch:
    def __init__(self, width: float) -> None:
        self.width = width
        self.shapes: list[Any] = []

    def finish(self, height: float) -> shapes.Drawing:
        coverage(TEXT)
        group = shapes.Group(*self.shapes, transform=(1, 0, 0, 1, 0, height))
        return shapes.Drawing(self.width, height, group, initialFontName=TEXT)

    def place(self, drawing: shapes.Drawing, x: float, y: float) -> None:
        self.shapes.append(shapes.Group(*drawing.contents, transform=(1, 0, 0, 1, x, -y - drawing.height)))

    def text(
        self,
        x: float,
        y: float,
        label: object,
        align: float = 0,
        font: str = TEXT,
        colour: Color = INK,
        size: float = SIZE,
    ) -> None:
        """One line, centred on y. `align` is 0 for flush left, 0.5 for centred and 1 for flush right."""
        line = " ".join(str(label).splitlines())
        x -= align * lettering.width(line, size, font)
        for name, part in runs(line, font) if line else ():
            self.shapes.append(shapes.String(x, -y - 0.33 * size, part, fontName=name, fontSize=size, fillColor=colour))
            x += lettering.width(part, size, name)

    def lines(
        self, x: float, top: float, lines: Sequence[str], align: float = 0, font: str = TEXT, colour: Color = INK
    ) -> float:
        """Lines from `top` down. Returns where they end."""
        for number, line in enumerate(lines):
            self.text(x, top + (number + 0.5) * LEADING, line, align, font, colour)
        return top + len(lines) * LEADING

    def strokes(
        self, paths: Iterable[Sequence[Point]], colour: Color, weight: float = 0.6, dash: Sequence[float] = ()
    ) -> None:
        self._path(
            paths, False, strokeColor=colour, strokeWidth=weight, strokeDashArray=list(dash) or None, fillColor=None
        )

    def line(self, start: Point, end: Point, colour: Color, weight: float = 0.6, dash: Sequence[float] = ()) -> None:
        self.strokes([(start, end)], colour, weight, dash)

    def area(self, outline: Sequence[Point], colour: Color, opacity: float = 1) -> None:
        self._path([outline], True, fillColor=colour, fillOpacity=opacity, strokeColor=None)

    def _path(self, paths: Iterable[Sequence[Point]], closed: bool, **paint: Any) -> None:
        points: list[float] = []
        operators: list[int] = []
        for path in paths:
            if len(path) > 1:
                points += (np.array(path, dtype=float) * (1, -1)).round(2).ravel().tolist()
                operators += [0, *[1] * (len(path) - 1), *[3] * closed]
        if operators:
            self.shapes.append(shapes.Path(points, operators, strokeLineJoin=1, fillMode=1, **paint))

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        fill: Color | None,
        edge: Color | None = None,
        radius: float = 0,
    ) -> None:
        paint = {"fillColor": fill, "strokeColor": edge, "strokeWidth": 0.6}
        self.shapes.append(
            shapes.Rect(float(x), float(-y - height), float(width), float(height), radius, radius, **paint)
        )

    def markers(self, points: Iterable[Point], style: Style, radius: float = 2.4, hollow: bool = False) -> None:
        paint = {"fillColor": None if hollow else style.colour, "strokeColor": style.colour if hollow else WHITE}
        # Markers that would cover each other are drawn once, which keeps a large trial's file small.
        spots = dict.fromkeys((round(x), round(y)) if hollow else (float(x), float(y)) for x, y in points)
        if style.marker == "circle":
            self.shapes += [shapes.Circle(x, -y, radius, strokeWidth=0.5, **paint) for x, y in spots]
        else:
            outlines = ([(x + radius * dx, y - radius * dy) for dx, dy in _OUTLINES[style.marker]] for x, y in spots)
            self._path(outlines, True, strokeWidth=0.5, **paint)

    def key(self, x: float, y: float, style: Style, kind: Key) -> float:
        """A legend's sample of a style. Returns its width."""
        if kind == "fill":
            self.box(x, y - 3.5, 9, 7, style.fill, style.colour)
            return 9
        span = 7 if kind == "marker" else 20
        if kind != "marker":
            self.line((x, y), (x + span, y), style.colour, 1.3, style.dash)
        if kind != "line":
            self.markers([(x + span / 2, y)], style)
        return span

    def legend(
        self, entries: Sequence[tuple[object, Style | int | None, Key]], left: float = 0, top: float = 0
    ) -> float:
        """Entries in rows from `top` down. Returns where they end."""
        x, y, bottom = left, top, top
        for label, style, kind in entries:
            lines = lettering.wrap(str(label), self.width - left - 26, SIZE)
            needed = max(lettering.width(line, SIZE) for line in lines)
            if x > left and x + 24 + needed > self.width:
                x, y = left, bottom
            x += 4 + self.key(x, y + LEADING / 2, style if isinstance(style, Style) else style_of(style), kind)
            bottom = max(bottom, self.lines(x, y, lines) + 1)
            x += needed + 12
        return bottom + 3 if entries else top
