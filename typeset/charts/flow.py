"""A flow chart shaped like CONSORT's: a trunk that divides into columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from reportlab.graphics.shapes import Drawing

from typeset import lettering
from typeset.charts.sketch import LEADING, SIZE, Chart, Sketch
from typeset.style import MUTED, RULE, WASH, WHITE, style_of
from typeset.text import STRONG, TEXT

GAP = 16
PAD = 5


@dataclass(frozen=True)
class Node:
    lines: Sequence[tuple[object, object]]
    """Each a label and its count. The first is the node's title."""
    style: int | None = None
    aside: "Node | None" = None
    """Those who left the trunk after this node."""

    def wrapped(self, width: float) -> list[tuple[list[str], object, str]]:
        rows = []
        for index, (label, number) in enumerate(self.lines):
            font = TEXT if index else STRONG
            room = width - 2 * PAD - lettering.width(str(number), SIZE, font) - 4
            rows.append((lettering.shorten(str(label), room, SIZE, font, 6), number, font))
        return rows

    def height(self, width: float) -> float:
        return sum(len(lines) * LEADING + 1 for lines, _, _ in self.wrapped(width)) + 2 * PAD

    def paint(self, sketch: Sketch, x: float, y: float, width: float, height: float, plain: bool = False) -> None:
        sketch.box(x, y, width, height, WHITE if plain else WASH, RULE, 2)
        if self.style is not None:
            sketch.box(x, y, width, 2, style_of(self.style).colour)
        y += PAD + 0.5
        for lines, number, font in self.wrapped(width):
            sketch.text(x + width - PAD, y + LEADING / 2, number, 1, font)
            y = sketch.lines(x + PAD, y, lines, font=font) + 1


@dataclass(frozen=True)
class Flow(Chart):
    trunk: Sequence[Node]
    branches: Sequence[Sequence[Node]]
    """Columns of equal length."""

    def draw(self, width: float) -> Drawing:
        sketch = Sketch(width)
        middle, wide, y = width / 2, min(170, width * 0.4), 1.0
        for index, node in enumerate(self.trunk):
            node.paint(sketch, middle - wide / 2, y, wide, node.height(wide))
            y = start = y + node.height(wide)
            if node.aside:
                room = width / 2 - 41
                height = node.aside.height(room)
                node.aside.paint(sketch, middle + 40, y + 8, room, height, plain=True)
                sketch.line((middle, y + 8 + height / 2), (middle + 40, y + 8 + height / 2), MUTED)
                y += height
            if index < len(self.trunk) - 1:
                y += GAP
                _arrow(sketch, middle, start, y)
        if not self.branches:
            return sketch.finish(y + 1)
        slot = min((width + 6) / len(self.branches), 220)
        centres = [middle + (index + 0.5 - len(self.branches) / 2) * slot for index in range(len(self.branches))]
        wide = slot - (8 if len(self.branches) > 3 else 20)
        sketch.strokes([((middle, y), (middle, y + 8)), ((centres[0], y + 8), (centres[-1], y + 8))], MUTED)
        y += 8
        for level in zip(*self.branches, strict=True):
            height = max(node.height(wide) for node in level)
            for node, centre in zip(level, centres, strict=True):
                _arrow(sketch, centre, y, y + GAP - 3)
                node.paint(sketch, centre - wide / 2, y + GAP - 3, wide, height)
            y += GAP - 3 + height
        return sketch.finish(y + 1)


def _arrow(sketch: Sketch, x: float, start: float, end: float) -> None:
    sketch.line((x, start), (x, end - 3), MUTED)
    sketch.area([(x - 2.3, end - 4.5), (x + 2.3, end - 4.5), (x, end)], MUTED)
