"""The oversight page's charts, as SVG to put in the page."""

import math
from collections.abc import Mapping, Sequence

from django.utils.safestring import SafeString, mark_safe

from adjudication.rules.stages import Stage
from adjudication.selectors.oversight import Measure, Span
from typeset.charts import Axis, Bars, BarSeries, Chart, Forest, ForestRow, Mark
from typeset.svg import to_svg

WIDTH = 280


def _svg(chart: Chart, title: str) -> SafeString:
    return mark_safe(to_svg(chart, WIDTH, title))  # `to_svg` escapes every label.


def backlog(counts: Mapping[Stage, Sequence[int]], ages: Sequence[str]) -> SafeString:
    series = [BarSeries(age, [row[index] for row in counts.values()]) for index, age in enumerate(ages)]
    chart = Bars(
        [stage.label for stage in counts], series, Axis("Cases", whole=True), horizontal=True, stacked=True, graded=True
    )
    return _svg(chart, "Open cases by stage and by time at that stage")


def turnaround(spans: Sequence[Span]) -> SafeString:
    rows = [ForestRow(span.label, [Mark(span.median, span.q1, span.q3)]) for span in spans]
    return _svg(Forest(rows, [Axis("Days: median and quartiles", low=0, whole=True)]), "Turnaround in days")


def agreement(measures: Sequence[Measure], title: str) -> SafeString:
    def marks(measure: Measure) -> list[Mark]:
        found = measure.result
        kappa, low, high = (math.nan if value is None else value for value in (found.kappa, found.lo, found.hi))
        return [Mark(kappa, low, high)]

    lowest = min([0.0, *(one.result.lo or one.result.kappa or 0.0 for one in measures)])
    axis = Axis("Kappa, with its 95% interval", low=math.floor(lowest * 2) / 2, high=1, reference=0)
    return _svg(Forest([ForestRow(one.label, marks(one)) for one in measures], [axis]), f"{title}: kappa")
