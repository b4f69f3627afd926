"""The few distribution functions that every packet needs.

SciPy has them, and the tests check against it, but importing it is a tenth of the time that a monthly packet takes.
"""

import math
from functools import cache, lru_cache

import numpy as np


@cache
def _log_factorials(size: int) -> np.ndarray:
    return np.fromiter(map(math.lgamma, range(1, size + 1)), float, size)


def log_choose(total: int, chosen: np.ndarray) -> np.ndarray:
    logs = _log_factorials(1 << int(total).bit_length())
    return logs[total] - logs[chosen] - logs[total - chosen]


@lru_cache(maxsize=4096)
def binomial_limit(events: int, total: int, tail: float) -> float:
    """The log odds at which at most `events` of `total` has probability `tail`, for 0 <= events < total.

    The log of that probability is concave in the log odds, so Newton's method converges from any start.
    """
    # The root lies above the observed share, where terms more than twelve deviations below it are negligible.
    counts = np.arange(max(0, events - 40 - int(12 * math.sqrt(events))), events + 1)
    coefficients = log_choose(total, counts)
    odds = math.log((events + 1) / (total - events))
    for _ in range(100):
        logs = coefficients + counts * odds
        weights = np.exp(logs - (top := logs.max()))
        mass = weights.sum()
        miss = top + math.log(mass / tail) - total * np.logaddexp(0, odds)
        step = float(miss / (weights @ counts / mass - total / (1 + math.exp(-odds))))
        odds -= step
        if abs(step) < 1e-9:
            return odds
    raise ArithmeticError(f"No exact limit was found for {events} of {total}.")


def chi_square_tail(statistic: float, freedom: int) -> float:
    """P(X > statistic), by the finite series for whole degrees of freedom (Abramowitz and Stegun 26.4.4 and 26.4.5)."""
    if statistic <= 0:
        return 1.0
    half = statistic / 2
    powers = (freedom / 2 - step for step in range(1, freedom // 2 + 1))
    series = sum(math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(1.0, series + math.erfc(math.sqrt(half)) * (freedom % 2))
