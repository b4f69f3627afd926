from collections.abc import Sequence
from dataclasses import dataclass, replace

from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.sketch import LEADING, SIZE, Chart, Sketch
from typeset.text import STRONG

GUTTER = 16


@dataclass(frozen=True)
class Panels(Chart):
    """Several charts in a grid, each under its title."""

    panels: Sequence[tuple[object, Chart]]
    columns: int = 2

    def halves(self) -> tuple[Chart, Chart] | None:
        rows = -(-len(self.panels) // self.columns)
        if rows < 2:
            return None
        middle = rows // 2 * self.columns
        return replace(self, panels=self.panels[:middle]), replace(self, panels=self.panels[middle:])

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        each = (width + GUTTER) / self.columns - GUTTER
        y = 0.0
        for start in range(0, len(self.panels), self.columns):
            row = self.panels[start : start + self.columns]
            titles = [lettering.wrap(str(title), each, SIZE, STRONG) if str(title) else [] for title, _ in row]
            drawings = [chart.draw(each) for _, chart in row]
            top = y + max(map(len, titles)) * LEADING + 2
            for column, (title, drawing) in enumerate(zip(titles, drawings, strict=True)):
                sketch.lines(column * (each + GUTTER), y, title, font=STRONG)
                sketch.place(drawing, column * (each + GUTTER), top)
            y = top + max(drawing.height for drawing in drawings) + 10
        return sketch.finish(max(y - 10, 1))
