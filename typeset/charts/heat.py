from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.axes import category_labels
from typeset.charts.sketch import LEADING, SIZE, Chart, Sketch
from typeset.style import ACCENT, INK, MUTED, WHITE, Style, tint


@dataclass(frozen=True)
class HeatGrid(Chart):
    rows: Sequence[object]
    """Labels, from the top."""
    columns: Sequence[object]
    shades: Sequence[Sequence[float]] | np.ndarray
    """For each row and column, from 0 (white) to 1 (dark)."""
    texts: Sequence[Sequence[object]] = ()
    """Printed in each cell that has room."""
    row_label: str = ""
    column_label: str = ""
    legend: Sequence[tuple[object, float]] = ()
    """What shades mean."""

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        top = sketch.legend([(label, Style(ACCENT, (), "square", shade), "fill") for label, shade in self.legend])
        top = (
            sketch.lines(0, top, lettering.wrap(self.row_label, width, SIZE) if self.row_label else [], colour=MUTED)
            + 2
        )
        labels = [lettering.shorten(str(label), width * 0.28, SIZE, lines=3) for label in self.rows]
        left = 6 + max((lettering.width(line, SIZE) for lines in labels for line in lines), default=0)
        cell = min((width - left - 1) / max(len(self.columns), 1), 80)
        right = left + cell * len(self.columns)
        for row, lines in enumerate(labels):
            height = len(lines) * LEADING + (7 if len(labels) < 16 else 1)
            sketch.lines(left - 5, top + (height - len(lines) * LEADING) / 2, lines, 1)
            for column, shade in enumerate(np.clip(np.nan_to_num(self.shades[row]), 0, 1).tolist()):
                sketch.box(left + column * cell, top, cell, height, tint(ACCENT, max(shade, 0.04)), WHITE)
                text = str(self.texts[row][column]) if len(self.texts) else ""
                if lettering.width(text, SIZE) < cell - 1:
                    ink = WHITE if shade > 0.6 else INK
                    sketch.text(left + (column + 0.5) * cell, top + height / 2, text, 0.5, colour=ink)
            top += height
        bottom = category_labels(sketch, self.columns, left, max(right, left + 1), top)
        title = lettering.wrap(self.column_label, width - left, SIZE) if self.column_label else []
        widest = max((lettering.width(line, SIZE) for line in title), default=0)
        middle = left + max(right - left, widest) / 2
        return sketch.finish(sketch.lines(middle, bottom + 1, title, 0.5, colour=MUTED) + 2)
