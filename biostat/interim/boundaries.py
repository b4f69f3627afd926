"""One-sided group-sequential designs with error spending and non-binding futility (Jennison and Turnbull 2000, ch. 7).

A look with no boundary has an infinite one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from scipy.special import ndtri

from biostat.interim.parameters import CLOSEST_LOOKS, check_looks, check_plan, require_error_rates
from biostat.interim.paths import Paths, rising_root
from biostat.interim.spending import Spending


@dataclass(frozen=True)
class Look:
    information: float
    efficacy: float
    futility: float

    def crossed(self, z: float) -> str | None:
        return "efficacy" if z >= self.efficacy else "futility" if z <= self.futility else None


def stopping_chances(looks: Sequence[Look], drift: float, *, futility: bool = True) -> list[tuple[float, float]]:
    """For each look, the chances of stopping there for efficacy and for futility."""
    paths, chances = Paths(drift), []
    for look, following in zip(looks, [*looks[1:], None], strict=True):
        low = look.futility if futility else -math.inf
        chances.append((paths.above(look.information, look.efficacy), paths.below(look.information, low)))
        if following:
            paths = paths.continuing(look.information, low, look.efficacy, following.information)
    return chances


@dataclass(frozen=True)
class Design:
    """`alpha` is one-sided, under 0.5. `planned` rises to 1. Without `efficacy`, only the last look tests for it."""

    alpha: float
    power: float
    planned: tuple[float, ...] = (1.0,)
    efficacy: Spending | None = None
    futility: Spending | None = None

    def __post_init__(self) -> None:
        require_error_rates(self.alpha, self.power)
        check_plan(
            self.planned, *(spending.from_look if spending else 1 for spending in (self.efficacy, self.futility))
        )

    @cached_property
    def drift(self) -> float:
        """The expected Z at full information that gives the power, if every futility boundary is obeyed."""
        upper = self._efficacy_bounds(self.planned, ())
        target = float(ndtri(1 - self.power))

        def surplus(drift: float) -> float:
            return target - float(ndtri(min(self._futility_bounds(self.planned, upper, drift, ())[1], 1)))

        high = 1.3 * self.fixed_drift
        while surplus(high) < 0:
            high *= 1.5
        return rising_root(surplus, self.fixed_drift, high)

    @property
    def fixed_drift(self) -> float:
        return float(ndtri(self.power) - ndtri(self.alpha))

    @property
    def inflation(self) -> float:
        """The largest size, as a multiple of what a trial with no interim look needs."""
        return (self.drift / self.fixed_drift) ** 2

    @cached_property
    def looks(self) -> list[Look]:
        return self.boundaries(self.planned)

    def boundaries(self, upcoming: Sequence[float], taken: Sequence[Look] = ()) -> list[Look]:
        """The looks `taken`, unchanged, then new ones at the `upcoming` information. The last is the final analysis.

        What the taken looks spent is worked out from the boundaries that they used, so it stays spent even if the plan
        has been amended since. The final analysis spends all that is left, whether it falls short of 1 or overruns.
        """
        times = [*(look.information for look in taken), *upcoming]
        check_looks(times)
        upper = self._efficacy_bounds(times, taken)
        lower, _ = self._futility_bounds(times, upper, self.drift, taken)
        return [Look(*look) for look in zip(times, upper, lower, strict=True)]

    def remaining(self, after: float) -> list[float]:
        """The planned looks still to come. A look in the last quarter of the way to a planned one stands in for it."""
        steps = pairwise([0, *self.planned[:-1]])
        return [time for earlier, time in steps if after < time - max((time - earlier) / 4, CLOSEST_LOOKS)] + [1.0]

    def expected_information(self, drift: float) -> float:
        """The mean information at stopping, if every boundary is obeyed."""
        stops = stopping_chances(self.looks, drift)
        return 1 - sum(sum(chances) * (1 - time) for chances, time in zip(stops, self.planned, strict=True))

    def _allowed(self, spending: Spending | None, error: float, index: int, time: float) -> float:
        # A look that comes as late as the first one planned to test does test, even if earlier ones were missed.
        if spending and (index + 1 >= spending.from_look or time >= self.planned[spending.from_look - 1]):
            return spending.spent(error, time)
        return 0.0

    def _efficacy_bounds(self, times: Sequence[float], taken: Sequence[Look]) -> list[float]:
        """Futility is left out, which is what makes it non-binding."""
        paths, spent, bounds = Paths(), 0.0, []
        for index, time in enumerate(times):
            last = index == len(times) - 1
            allowed = self.alpha if last else self._allowed(self.efficacy, self.alpha, index, time)
            bounds.append(taken[index].efficacy if index < len(taken) else paths.upper_bound(time, allowed - spent))
            if not last:
                spent += paths.above(time, bounds[-1])
                paths = paths.continuing(time, -math.inf, bounds[-1], times[index + 1])
        return bounds

    def _futility_bounds(
        self, times: Sequence[float], upper: Sequence[float], drift: float, taken: Sequence[Look]
    ) -> tuple[list[float], float]:
        """The bounds, and the chance that a trial with this drift never shows efficacy."""
        paths, spent, bounds = Paths(drift), 0.0, []
        for index, (time, next_time) in enumerate(pairwise(times)):
            if index < len(taken):
                bound = taken[index].futility
            else:
                allowed = self._allowed(self.futility, 1 - self.power, index, time)
                bound = min(paths.lower_bound(time, allowed - spent), upper[index])
            bounds.append(bound)
            spent += paths.below(time, bound)
            paths = paths.continuing(time, bound, upper[index], next_time)
        return [*bounds, -math.inf], spent + paths.below(times[-1], upper[-1])
