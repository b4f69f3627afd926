import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.axes import Axis, category_labels, upright
from typeset.charts.sketch import SIZE, Chart, Sketch
from typeset.style import MUTED, style_of, tint


class Box(NamedTuple):
    low: float
    """Where the lower whisker ends."""
    q1: float
    median: float
    q3: float
    high: float


@dataclass(frozen=True)
class BoxSeries:
    label: object
    boxes: Sequence[Box | None]
    """One for each category."""
    style: int | None = None


@dataclass(frozen=True)
class Boxes(Chart):
    categories: Sequence[object]
    series: Sequence[BoxSeries]
    axis: Axis
    category_label: str = ""
    height: float = 120

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        top = sketch.legend([(one.label, one.style, "marker") for one in self.series if str(one.label)])
        fitted = self.axis.fitted(box for one in self.series for box in one.boxes if box)
        y, left, right = upright(sketch, fitted, top, self.height)
        slot = (right - left) / max(len(self.categories), 1)
        lane = min(slot * 0.8 / max(len(self.series), 1), 22)
        for position, one in enumerate(self.series):
            style = style_of(one.style)
            whiskers, medians = [], []
            for category, box in enumerate(one.boxes):
                if box is None or not all(map(math.isfinite, box)):
                    continue
                x = left + (category + 0.5) * slot + (position + 0.5 - len(self.series) / 2) * lane
                low, q1, median, q3, high = y(box).tolist()
                half = lane * 0.4
                sketch.box(x - half, q3, 2 * half, q1 - q3, tint(style.colour, 0.2), style.colour)
                whiskers += [((x, low), (x, q1)), ((x, q3), (x, high)), ((x - half, median), (x + half, median))]
                medians.append((x, median))
            sketch.strokes(whiskers, style.colour, 0.8)
            sketch.markers(medians, style, min(2.3, lane * 0.4))
        bottom = category_labels(sketch, self.categories, left, right, y.start)
        title = lettering.wrap(self.category_label, right - left, SIZE) if self.category_label else []
        return sketch.finish(sketch.lines((left + right) / 2, bottom + 1, title, 0.5, colour=MUTED) + 2)
