"""Charts as plain descriptions. `chart.draw(width)` gives a ReportLab drawing for a PDF, or for `typeset.svg.to_svg`.

A label may be any object: it is printed with `str`. A `style` is an arm's position, or None for pooled data.
A value that is NaN is not drawn.
"""

from typeset.charts.axes import Axis
from typeset.charts.bars import Bars, BarSeries
from typeset.charts.boxes import Box, Boxes, BoxSeries
from typeset.charts.curves import Curves, Guide, Series, Strip
from typeset.charts.flow import Flow, Node
from typeset.charts.forest import Forest, ForestRow, Mark
from typeset.charts.heat import HeatGrid
from typeset.charts.panels import Panels
from typeset.charts.sketch import Chart

__all__ = [
    "Axis", "BarSeries", "Bars", "Box", "BoxSeries", "Boxes", "Chart", "Curves", "Flow", "Forest", "ForestRow", "Guide",
    "HeatGrid", "Mark", "Node", "Panels", "Series", "Strip",
]  # fmt: skip
