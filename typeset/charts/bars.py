from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.colors import Color

from typeset import lettering
from typeset.charts.axes import Axis, Scale, category_labels, upright
from typeset.charts.sketch import LEADING, SIZE, Chart, Sketch
from typeset.style import ACCENT, INK, MUTED, WHITE, Style, style_of


@dataclass(frozen=True)
class BarSeries:
    label: object
    values: Sequence[float] | np.ndarray
    """One for each category."""
    style: int | None = None
    texts: Sequence[object] = ()
    """Printed at the end of each bar, or inside a stacked one where it fits."""


@dataclass(frozen=True)
class Bars(Chart):
    categories: Sequence[object]
    series: Sequence[BarSeries]
    axis: Axis
    horizontal: bool = False
    """Better for long or many labels."""
    stacked: bool = False
    graded: bool = False
    """The series are ordered levels rather than arms, and are shaded from light to dark."""
    category_label: str = ""
    height: float = 120
    """Of the plot alone, when upright."""

    def _style(self, position: int) -> Style:
        if self.graded:
            return Style(ACCENT, (), "square", 0.12 + 0.88 * position / max(len(self.series) - 1, 1))
        return style_of(self.series[position].style)

    def _ends(self) -> tuple[np.ndarray, np.ndarray]:
        values = np.array([one.values for one in self.series], dtype=float)
        values = values.reshape(len(self.series), len(self.categories))
        starts = np.nancumsum(values, axis=0) - values if self.stacked else np.zeros_like(values)
        return starts, starts + values

    def _axis(self) -> Axis:
        ends = self._ends()[1]
        from_zero = self.axis.low is None and not (ends < 0).any()
        return replace(self.axis, low=0 if from_zero else self.axis.low).fitted([ends, 0])

    def _bars(self, category: int, scale: Scale) -> Iterator[tuple[int, float, float, Style, str]]:
        starts, ends = self._ends()
        for position, one in enumerate(self.series):
            if np.isfinite(ends[position, category]):
                start, end = scale([starts[position, category], ends[position, category]]).tolist()
                text = str(one.texts[category]) if len(one.texts) else ""
                yield 0 if self.stacked else position, start, end, self._style(position), text

    def halves(self) -> tuple[Chart, Chart] | None:
        if not self.horizontal or len(self.categories) < 2:
            return None

        def part(rows: slice) -> Chart:
            series = [replace(one, values=one.values[rows], texts=one.texts[rows]) for one in self.series]
            return replace(self, categories=self.categories[rows], series=series, axis=self._axis())

        middle = len(self.categories) // 2
        return part(slice(middle)), part(slice(middle, None))

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        named = [(one.label, self._style(index)) for index, one in enumerate(self.series) if str(one.label)]
        top = sketch.legend([(label, style, "fill") for label, style in named])
        lanes = 1 if self.stacked else max(len(self.series), 1)
        return sketch.finish((self._lying if self.horizontal else self._standing)(sketch, top, lanes) + 2)

    def _standing(self, sketch: Sketch, top: float, lanes: int) -> float:
        y, left, right = upright(sketch, self._axis(), top + 3, self.height)
        slot = (right - left) / max(len(self.categories), 1)
        thickness = min(slot * 0.76 / lanes, 34)
        for category in range(len(self.categories)):
            edge = left + (category + 0.5) * slot - lanes * thickness / 2
            for lane, start, end, style, text in self._bars(category, y):
                x = edge + lane * thickness
                if start != end:
                    sketch.box(x, min(start, end), thickness * 0.92, abs(end - start), style.fill, style.colour)
                if lettering.width(text, SIZE) > (slot if lanes == 1 and not self.stacked else thickness + 1):
                    continue
                if not self.stacked:
                    sketch.text(x + thickness * 0.46, min(start, end) - 5, text, 0.5)
                elif abs(end - start) > LEADING:
                    sketch.text(x + thickness * 0.46, (start + end) / 2, text, 0.5, colour=_on(style))
        bottom = category_labels(sketch, self.categories, left, right, y.start)
        title = lettering.wrap(self.category_label, right - left, SIZE) if self.category_label else []
        return sketch.lines((left + right) / 2, bottom + 1, title, 0.5, colour=MUTED)

    def _lying(self, sketch: Sketch, top: float, lanes: int) -> float:
        labels = [lettering.shorten(str(label), sketch.width * 0.36, SIZE, lines=4) for label in self.categories]
        left = 8 + max((lettering.width(line, SIZE) for lines in labels for line in lines), default=0)
        texts = (lettering.width(str(text), SIZE) for one in self.series for text in one.texts if not self.stacked)
        x = Scale(self._axis(), left, sketch.width - max(texts, default=0) - 12)
        thickness = 13 if lanes == 1 else 9.5
        heights = [max(lanes * thickness, len(lines) * LEADING) + 6 for lines in labels]
        bottom = x.draw_across(sketch, top, top + sum(heights), grid=True)
        for category, (lines, height) in enumerate(zip(labels, heights, strict=True)):
            sketch.lines(left - 6, top + (height - len(lines) * LEADING) / 2, lines, 1)
            for lane, start, end, style, text in self._bars(category, x):
                y = top + (height - lanes * thickness) / 2 + lane * thickness
                if start != end:
                    sketch.box(min(start, end), y + 0.7, abs(end - start), thickness - 1.4, style.fill, style.colour)
                if not self.stacked:
                    sketch.text(max(start, end) + 3, y + thickness / 2, text)
                elif lettering.width(text, SIZE) + 3 < abs(end - start):
                    sketch.text((start + end) / 2, y + thickness / 2, text, 0.5, colour=_on(style))
            top += height
        return bottom


def _on(style: Style) -> Color:
    return WHITE if sum(style.fill.rgb()) < 1.6 else INK
