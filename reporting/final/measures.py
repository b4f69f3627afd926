"""The measures of effect: their names in the results file and on the page, and their scales."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from biostat.models.fit import Estimate
from reporting import formats
from reporting.final.outcomes import Observed
from reporting.packet.document import Text, interval
from reporting.results import Place
from typeset.charts import Axis, ForestRow, Mark
from typeset.charts.axes import round_ticks

FARTHEST_RATIO = 50
CLOSE_TICKS = (0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5)


@dataclass(frozen=True)
class Measure:
    code: str
    name: str
    ratio: bool = False
    null: float = 0
    """No effect, on the scale of the analysis."""
    scale: float = 1
    """What the printed number is multiplied by."""

    def natural(self, estimate: Estimate) -> tuple[float, float, float]:
        """The estimate and its 95% interval, as a reader sees them."""
        value, low, high = estimate.value, *estimate.interval()
        if self.ratio:
            return math.exp(value), math.exp(low), math.exp(min(high, 700))
        return (value, max(low, 0), min(high, 1)) if self.code == "probability_higher" else (value, low, high)

    def put(self, place: Place, estimate: Estimate) -> Text:
        names = self.code, f"{self.code}_lo", f"{self.code}_hi"
        values = self.natural(estimate)
        form = formats.estimate if self.ratio else formats.alike(values, self.scale)
        return interval(*(place.put(*pair, form) for pair in zip(names, values, strict=True)))

    def mark(self, estimate: Estimate, style: int | None) -> Mark:
        return Mark(*self.natural(estimate), style=style)

    def axis(self, rows: Iterable[ForestRow], label: str = "") -> Axis:
        """Leaves room on both sides of no effect, and cuts off a ratio's far ends rather than squeeze the rest."""
        ends = np.array([end for row in rows for mark in row.marks for end in (mark.low, mark.high)] or [1.0])
        ends = np.log(ends.clip(1 / FARTHEST_RATIO, FARTHEST_RATIO)) if self.ratio else ends - self.null
        reach = float(np.abs(ends).max()) or 1
        limits = np.array([min(ends.min(), -reach / 2), max(ends.max(), reach / 2)])
        ticks: list[float] | None
        if not self.ratio:
            ticks = round_ticks(limits[0] + self.null, limits[1] + self.null)
            name = "Risk difference" if self.code == "rd" else label or self.name
            return Axis(name, ticks[0], ticks[-1], ticks, percent=self.code == "rd", reference=self.null)
        low, high = np.exp(limits * 1.05)
        ticks = round_ticks(low, high) if high / low < 2 else [*CLOSE_TICKS] if high / low < 12 else None
        return Axis(label or self.name, low, high, ticks, log=True, reference=1)


RISK_RATIO = Measure("rr", "Risk ratio", ratio=True)
_MEASURES = {
    measure.code: measure
    for measure in (
        RISK_RATIO,
        Measure("or", "Odds ratio", ratio=True),
        Measure("hr", "Hazard ratio", ratio=True),
        Measure("rate_ratio", "Rate ratio", ratio=True),
        Measure("common_or", "Odds ratio of a higher value", ratio=True),
        Measure("rd", "Risk difference, points", scale=100),
        Measure("difference", "Difference in means"),
        Measure("probability_higher", "Chance of the higher value", null=0.5),
    )
}


def measure_of(code: str, observed: Observed) -> Measure:
    """A difference of logarithms is shown as a ratio."""
    if code == "slope_difference":
        if observed.log:
            return Measure("slope_ratio", f"Ratio of change per {observed.time_unit}", ratio=True)
        return Measure(code, f"Difference in change per {observed.time_unit}")
    if code == "difference" and observed.log:
        return Measure("geometric_mean_ratio", "Ratio of geometric means", ratio=True)
    return _MEASURES[code]


def sides(observed: Observed, arm: str, comparator: str) -> tuple[str, str]:
    """What lying left and right of no effect means."""
    if observed.higher_is_better is None:
        return "Lower", "Higher"
    favoured = f"Favours {arm}", f"Favours {comparator}"
    return (favoured[1], favoured[0]) if observed.higher_is_better else favoured
