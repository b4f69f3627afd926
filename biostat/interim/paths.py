"""The recursion of Armitage, McPherson and Rowe (1969): follow the trials that have not stopped from look to look.

The score B(t) = Z √t is Brownian motion with a drift, which is the expected Z at full information.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

# Eight Gauss-Legendre nodes on panels two standard deviations wide integrate a normal kernel to about 1e-11.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
OPEN_SIDE = 8.5
FARTHEST = 38.0  # Beyond this a normal tail is below the smallest float.


def rising_root(function: Callable[[float], float], low: float, high: float) -> float:
    """The zero of a rising function within a bracket, by the Anderson-Björck method.

    Importing scipy.optimize would take far longer than the whole design does.
    """
    a, b, at_a, at_b = low, high, function(low), function(high)
    if at_a >= 0 or at_b <= 0:
        return low if at_a >= 0 else high
    for _ in range(200):
        guess = b - at_b * (b - a) / (at_b - at_a) if math.isfinite(at_a - at_b) else (a + b) / 2
        value = function(guess)
        if abs(value) < 1e-10 or abs(b - a) < 1e-12:
            return guess
        if (value > 0) == (at_b > 0):
            shrink = 1 - value / at_b
            at_a *= shrink if shrink > 0 else 0.5
        else:
            a, at_a = b, at_b
        b, at_b = guess, value
    raise ArithmeticError("The search for a boundary did not converge.")


@dataclass(frozen=True)
class Paths:
    """The trials still running at `time`: the probability that sits on each node of the score."""

    drift: float = 0.0
    time: float = 0.0
    scores: NDArray[np.float64] = field(default_factory=lambda: np.zeros(1))
    mass: NDArray[np.float64] = field(default_factory=lambda: np.ones(1))

    def _gaps(self, time: float, z: float) -> NDArray[np.float64]:
        step = time - self.time
        return (z * math.sqrt(time) - self.drift * step - self.scores) / math.sqrt(step)

    def above(self, time: float, z: float) -> float:
        """The chance of running until `time` and then having at least `z`."""
        return float(self.mass @ ndtr(-self._gaps(time, z)))

    def below(self, time: float, z: float) -> float:
        return float(self.mass @ ndtr(self._gaps(time, z)))

    def upper_bound(self, time: float, chance: float) -> float:
        return self._bound(self.above, time, chance, side=1)

    def lower_bound(self, time: float, chance: float) -> float:
        return self._bound(self.below, time, chance, side=-1)

    def _bound(self, tail: Callable[[float, float], float], time: float, chance: float, side: int) -> float:
        running = float(self.mass.sum())
        if chance < 1e-300:
            return side * math.inf
        if chance >= running:
            return -side * math.inf
        centre, target = self.drift * math.sqrt(time), float(ndtri(chance))
        # The bound lies between those that hold if all, and if none, of the stopped trials would have crossed.
        nearest = -float(ndtri(min(chance + max(1 - running, 0), 1 - 1e-16)))
        # On the probit scale the tail is nearly a straight line, so the root takes few steps.
        distance = rising_root(lambda x: target - float(ndtri(min(tail(time, centre + side * x), 1))), nearest, -target)
        return centre + side * distance

    def continuing(self, time: float, low: float, high: float, next_time: float) -> "Paths":
        """The trials whose Z at `time` is between `low` and `high`, on a grid fine enough to reach `next_time`."""
        if low == -math.inf and high == math.inf:
            return self
        root, step = math.sqrt(time), time - self.time
        centre = self.drift * root
        start = root * (centre - OPEN_SIDE if low == -math.inf else max(low, centre - FARTHEST))
        end = root * (centre + OPEN_SIDE if high == math.inf else min(high, centre + FARTHEST))
        if end <= start:
            return Paths(self.drift, time, np.zeros(1), np.zeros(1))
        panels = math.ceil((end - start) / (2 * math.sqrt(min(step, next_time - time))))
        half = (end - start) / panels / 2
        scores = (start + half * (2 * np.arange(panels)[:, None] + 1 + NODES)).ravel()
        gaps = scores[:, None] - (self.scores + self.drift * step)
        density = np.exp(gaps * gaps / (-2 * step)) @ self.mass / math.sqrt(2 * math.pi * step)
        return Paths(self.drift, time, scores, density * half * np.tile(WEIGHTS, panels))
