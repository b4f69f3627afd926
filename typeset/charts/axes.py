import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from typeset import lettering
from typeset.charts.sketch import LEADING, SIZE, Sketch
from typeset.style import GRID, MUTED, RULE


@dataclass(frozen=True)
class Axis:
    label: str = ""
    low: float | None = None
    """By default, a round number beyond the data. Data beyond a given limit are drawn at it."""
    high: float | None = None
    ticks: Sequence[float] | Mapping[float, str] | None = None
    """Where the ticks are, and optionally what they say."""
    percent: bool = False
    """The data are proportions, and the ticks are percentages."""
    log: bool = False
    whole: bool = False
    """Ticks fall on whole numbers only."""
    reference: float | None = None
    """Where a line marks no effect, or a limit."""

    def fitted(self, data: Iterable[Any], steps: int = 5) -> "Axis":
        """The axis with its limits and ticks settled. `data` holds numbers, or arrays of them."""
        given = [self.low, self.high, self.reference, list(self.ticks or ())]
        values = np.concatenate([np.asarray(part, dtype=float).ravel() for part in (*data, *given)])
        values = values[np.isfinite(values) & ((values > 0) | (not self.log))]
        least, most = (float(values.min()), float(values.max())) if len(values) else (float(self.log),) * 2
        least = least if self.low is None else self.low
        most = most if self.high is None else self.high
        if most - least <= 1e-9 * abs(least):
            spread = least if self.log else 0.01 if self.percent else max(1, abs(least) / 10)
            least, most = least - spread / 2 * (self.low is None), least + spread
        ticks = self.ticks
        if ticks is None:
            ticks = _log_ticks(least, most) if self.log else round_ticks(least, most, steps, self.whole)
            least = ticks[0] if self.low is None else least
            most = ticks[-1] if self.high is None else most
        labels = ticks if isinstance(ticks, Mapping) else {tick: self._say(tick) for tick in ticks}
        slack = 1e-9 * (most - least)
        inside = {tick: label for tick, label in labels.items() if least - slack <= tick <= most + slack}
        return replace(self, low=least, high=most, ticks=inside)

    def _say(self, tick: float) -> str:
        text = f"{tick * 100:,.8g}%" if self.percent else f"{tick + 0:,.10g}"
        return text.replace("-", "−")


def round_ticks(least: float, most: float, steps: int = 5, whole: bool = False) -> list[float]:
    """Round numbers from at most `least` to at least `most`."""
    rough = (most - least) / steps
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.85)
    step = max(step, 1) if whole else step
    multiples = range(math.floor(least / step + 1e-9), math.ceil(most / step - 1e-9) + 1)
    return [float(f"{multiple * step:.12g}") for multiple in multiples]


def _log_ticks(least: float, most: float) -> list[float]:
    decades = math.log10(most / least)
    factors = (1, 1.25, 1.5, 2, 3, 5, 6.5, 8) if decades < 0.55 else (1, 2, 5) if decades < 2.7 else (1,)
    powers = range(math.floor(math.log10(least)) - 1, math.ceil(math.log10(most)) + 2)
    ticks = [float(f"{factor}e{power}") for power in powers for factor in factors]
    first = max(index for index, tick in enumerate(ticks) if tick <= least)
    return ticks[first : next(index for index, tick in enumerate(ticks) if tick >= most) + 1]


class Scale:
    """A fitted axis laid between two places on the sketch."""

    def __init__(self, axis: Axis, start: float, end: float) -> None:
        assert axis.low is not None
        assert axis.high is not None
        self.axis, self.start, self.end = axis, start, end
        self.low, self.high = axis.low, axis.high
        self.ticks = labels_of(axis)

    def __call__(self, values: Any) -> Any:
        warp = np.log if self.axis.log else np.asarray
        inside = warp(np.clip(np.asarray(values, dtype=float), self.low, self.high))
        return self.start + (inside - warp(self.low)) / (warp(self.high) - warp(self.low)) * (self.end - self.start)

    def draw_across(self, sketch: Sketch, top: float, bottom: float, grid: bool = False) -> float:
        """As the horizontal axis of a plot from `top` to `bottom`. Returns where its labels end."""
        places = self(list(self.ticks)).tolist()
        if grid:
            sketch.strokes([((x, top), (x, bottom)) for x in places], GRID, 0.5)
        marks = [((x, bottom), (x, bottom + 2.5)) for x in places]
        sketch.strokes([((self.start, bottom), (self.end, bottom)), *marks], RULE)
        taken = -math.inf
        for x, label in zip(places, self.ticks.values(), strict=True):
            half = lettering.width(label, SIZE) / 2
            x = min(max(x, half), sketch.width - half)
            if x - half > taken + 3:
                sketch.text(x, bottom + 8.5, label, 0.5, colour=MUTED)
                taken = x + half
        if self.axis.reference is not None:
            x = self(self.axis.reference)
            sketch.line((x, top), (x, bottom), MUTED, 0.7)
        title = lettering.wrap(self.axis.label, self.end - self.start + 12, SIZE) if self.axis.label else []
        return sketch.lines((self.start + self.end) / 2, bottom + 14, title, 0.5, colour=MUTED)

    def draw_upward(self, sketch: Sketch, left: float, right: float) -> None:
        places = self(list(self.ticks)).tolist()
        sketch.strokes([((left, y), (right, y)) for y in places], GRID, 0.5)
        taken = math.inf
        for y, label in zip(places, self.ticks.values(), strict=True):
            if y < taken - SIZE:
                sketch.text(left - 4, y, label, 1, colour=MUTED)
                taken = y
        if self.axis.reference is not None:
            y = self(self.axis.reference)
            sketch.line((left, y), (right, y), MUTED, 0.7)


def labels_of(fitted: Axis) -> Mapping[float, str]:
    assert isinstance(fitted.ticks, Mapping)
    return fitted.ticks


def upright(sketch: Sketch, fitted: Axis, top: float, height: float, margin: float = 0) -> tuple[Scale, float, float]:
    """Draw a vertical axis under its level title. Returns its scale, and the plot's left and right edges."""
    title = lettering.wrap(fitted.label, sketch.width, SIZE) if fitted.label else []
    top = sketch.lines(0, top, title, colour=MUTED) + 7
    left = max([margin, *(lettering.width(label, SIZE) + 6 for label in labels_of(fitted).values())])
    scale = Scale(fitted, top + height, top)
    scale.draw_upward(sketch, left, sketch.width - 10)
    return scale, left, sketch.width - 10


def category_labels(sketch: Sketch, labels: Sequence[object], left: float, right: float, top: float) -> float:
    """Labels under equal slots, leaving some out where slots are narrow. Returns where they end."""
    sketch.line((left, top), (right, top), RULE)
    slot = (right - left) / max(len(labels), 1)
    longest = max((lettering.width(word, SIZE) for label in labels for word in str(label).split()), default=0)
    every = max(1, math.ceil((min(longest, 60) + 4) / slot))
    bottom = top + LEADING
    for index in range(0, len(labels), every):
        lines = lettering.shorten(str(labels[index]), slot * every - 3, SIZE, lines=4)
        half = max(lettering.width(line, SIZE) for line in lines) / 2
        x = min(max(left + (index + 0.5) * slot, half), sketch.width - half)
        bottom = max(bottom, sketch.lines(x, top + 3, lines, 0.5, colour=MUTED))
    return bottom
