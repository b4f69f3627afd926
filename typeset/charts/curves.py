"""Step curves, lines and scatter plots, with bands or error bars."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.axes import Axis, Scale, upright
from typeset.charts.sketch import LEADING, SIZE, Chart, Key, Point, Sketch
from typeset.style import MUTED, style_of, tint

Numbers = Sequence[float] | np.ndarray
_KEYS: dict[str, Key] = {"step": "line", "line": "line", "both": "both", "points": "marker", "scatter": "marker"}


@dataclass(frozen=True)
class Series:
    label: object
    """Empty to stay out of the legend."""
    x: Numbers
    y: Numbers
    style: int | None = None
    kind: Literal["step", "line", "both", "points", "scatter"] = "line"
    """`both` is a line with markers. `scatter` has small hollow markers, for many points. NaN breaks a line."""
    low: Numbers | None = None
    """With `high`, a band around a line, or an error bar on each point."""
    high: Numbers | None = None
    x_low: Numbers | None = None
    x_high: Numbers | None = None
    thin: bool = False


@dataclass(frozen=True)
class Guide:
    """A dotted line across the plot, at one x or one y."""

    label: object = ""
    x: float | None = None
    y: float | None = None


@dataclass(frozen=True)
class Strip:
    """A row of numbers under the axis, such as one arm's numbers at risk."""

    style: int | None
    cells: Mapping[float, object]


@dataclass(frozen=True)
class Curves(Chart):
    series: Sequence[Series]
    x: Axis
    y: Axis
    guides: Sequence[Guide] = ()
    strips: Sequence[Strip] = ()
    strips_title: str = "At risk"
    height: float = 140
    """Of the plot alone."""

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        top = sketch.legend([(one.label, one.style, _KEYS[one.kind]) for one in self.series if str(one.label)])
        ys: list[Any] = [part for one in self.series for part in (one.y, one.low, one.high)]
        xs: list[Any] = [part for one in self.series for part in (one.x, one.x_low, one.x_high)]
        upward = self.y.fitted([*ys, [guide.y for guide in self.guides]])
        y, left, right = upright(sketch, upward, top, self.height, 38 if self.strips else 0)
        x = Scale(self.x.fitted([*xs, [guide.x for guide in self.guides]], max(3, int(width / 70))), left, right)
        bottom = x.draw_across(sketch, y.end, y.start)
        for one in self.series:
            _spread(sketch, one, x, y)
        for guide in self.guides:
            _guide(sketch, guide, x, y)
        for one in self.series:
            _trace(sketch, one, x, y)
        if self.strips:
            bottom = sketch.lines(0, bottom - 4, [self.strips_title], colour=MUTED)
        for strip in self.strips:
            middle = bottom + LEADING / 2
            sketch.key(0, middle, style_of(strip.style), "line")
            for place, cell in strip.cells.items():
                half = lettering.width(str(cell), SIZE) / 2
                sketch.text(min(float(x(place)), width - half), middle, cell, 0.5)
            bottom += LEADING
        return sketch.finish(bottom + 2)


def _paths(xs: np.ndarray, ys: np.ndarray, step: bool) -> list[list[Point]]:
    if step:
        xs, ys = np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1]
    paths: list[list[Point]] = [[]]
    for point, known in zip(zip(xs.tolist(), ys.tolist(), strict=True), np.isfinite(xs + ys).tolist(), strict=True):
        if known:
            paths[-1].append(point)
        elif paths[-1]:
            paths.append([])
    return paths


def _spread(sketch: Sketch, series: Series, x: Scale, y: Scale) -> None:
    colour = style_of(series.style).colour
    xs, ys = x(series.x), y(series.y)
    bars = []
    if series.x_low is not None and series.x_high is not None:
        bars += list(zip(x(series.x_low), ys, x(series.x_high), ys, strict=True))
    if series.low is not None and series.high is not None:
        low, high = y(series.low), y(series.high)
        if series.kind in ("step", "line"):
            xs = np.where(np.isfinite(low + high), xs, np.nan)
            edges = (_paths(xs, edge, series.kind == "step") for edge in (low, high))
            for lower, upper in zip(*edges, strict=True):
                sketch.area(lower + upper[::-1], colour, 0.11)
        else:
            bars += list(zip(xs, low, xs, high, strict=True))
    sketch.strokes([(bar[:2], bar[2:]) for bar in bars if np.isfinite(bar).all()], colour, 0.9)


def _trace(sketch: Sketch, series: Series, x: Scale, y: Scale) -> None:
    style = style_of(series.style)
    paths = _paths(x(series.x), y(series.y), series.kind == "step")
    if series.kind in ("step", "line", "both"):
        sketch.strokes(paths, tint(style.colour, 0.7 if series.thin else 1), 0.5 if series.thin else 1.3, style.dash)
    if series.kind in ("both", "points", "scatter"):
        radius = {"both": 2.4, "points": 3.2, "scatter": 1.8}[series.kind]
        sketch.markers([point for path in paths for point in path], style, radius, series.kind == "scatter")


def _guide(sketch: Sketch, guide: Guide, x: Scale, y: Scale) -> None:
    if guide.y is not None:
        level = float(y(guide.y))
        sketch.line((x.start, level), (x.end, level), MUTED, 0.6, (1, 2))
        sketch.text(x.end - 2, level + (6 if level < y.end + 10 else -6), guide.label, 1, colour=MUTED)
    if guide.x is not None:
        place = float(x(guide.x))
        sketch.line((place, y.start), (place, y.end), MUTED, 0.6, (1, 2))
        on_left = place + lettering.width(str(guide.label), SIZE) + 3 > x.end
        sketch.text(place + (-3 if on_left else 3), y.end + 6, guide.label, on_left, colour=MUTED)
