"""One proportion, and two compared. What cannot be estimated is NaN."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from biostat.distributions import binomial_limit, log_choose


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def _critical(level: float) -> float:
    return NormalDist().inv_cdf((1 + level) / 2)


def _check(events: int, total: int) -> None:
    if not 0 <= events <= total:
        raise ValueError(f"{events} events among {total} is not a proportion.")


def clopper_pearson(events: int, total: int, level: float = 0.95) -> Estimate:
    """The proportion with its exact interval, which inverts two binomial tails (Clopper and Pearson 1934)."""
    _check(events, total)
    if not total:
        return Estimate()
    events, total, tail = int(events), int(total), (1 - level) / 2
    low = 1 / (1 + math.exp(binomial_limit(total - events, total, tail))) if events else 0
    high = 1 / (1 + math.exp(-binomial_limit(events, total, tail))) if events < total else 1
    return Estimate(events / total, float(low), float(high))


def wilson(events: int, total: int, level: float = 0.95) -> Estimate:
    """The proportion with its score interval, without continuity correction (Wilson 1927)."""
    _check(events, total)
    if not total:
        return Estimate()
    z = _critical(level)
    centre = (events + z * z / 2) / (total + z * z)
    half = z * math.sqrt(events * (total - events) / total + z * z / 4) / (total + z * z)
    return Estimate(events / total, centre - half if events else 0.0, centre + half if events < total else 1.0)


def risk_difference(x1: int, n1: int, x0: int, n0: int, level: float = 0.95) -> Estimate:
    """x1/n1 - x0/n0, with the interval that combines two Wilson intervals (Newcombe 1998, method 10)."""
    one, other = wilson(x1, n1, level), wilson(x0, n0, level)
    difference = one.value - other.value
    return Estimate(
        difference,
        difference - math.hypot(one.value - one.low, other.high - other.value),
        difference + math.hypot(one.high - one.value, other.value - other.low),
    )


def risk_ratio(x1: int, n1: int, x0: int, n0: int, level: float = 0.95) -> Estimate:
    """(x1/n1) / (x0/n0), with a Wald interval on the log scale. Needs an event in each group."""
    _check(x1, n1)
    _check(x0, n0)
    if not (x1 and x0):
        return Estimate()
    ratio = x1 / n1 / (x0 / n0)
    spread = math.exp(_critical(level) * math.sqrt((1 / x1 - 1 / n1) + (1 / x0 - 1 / n0)))
    return Estimate(ratio, ratio / spread, ratio * spread)


def pooled_z(x1: float, n1: float, x0: float, n0: float) -> float:
    """(p0 - p1) over its standard error under the null: positive when the first group has fewer events."""
    if not (n1 and n0 and 0 < x1 + x0 < n1 + n0):
        return math.nan
    pooled = (x1 + x0) / (n1 + n0)
    return (x0 / n0 - x1 / n1) / math.sqrt(pooled * (1 - pooled) * (1 / n1 + 1 / n0))


@lru_cache(maxsize=4096)
def fisher_p(x1: int, n1: int, x0: int, n0: int) -> float:
    """Fisher's exact two-sided p: the probability of all tables with these margins that are no likelier than this."""
    _check(x1, n1)
    _check(x0, n0)
    if not (n1 and n0):
        return math.nan
    x1, n1, n0, events = int(x1), int(n1), int(n0), int(x1 + x0)
    first = np.arange(max(0, events - n0), min(events, n1) + 1)
    logs = log_choose(n1, first) + log_choose(n0, events - first)
    weights = np.exp(logs - logs.max())
    # Tables that are equally likely must not be told apart by rounding.
    return min(1.0, float(weights[logs <= logs[x1 - first[0]] + 1e-7].sum() / weights.sum()))
