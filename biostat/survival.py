"""Kaplan-Meier and Nelson-Aalen estimates and the log-rank test. Someone censored on a day is at risk on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from biostat.distributions import chi_square_tail
from biostat.proportions import Estimate

Z95 = 1.959963984540054


def _at_risk(sorted_times: np.ndarray, when: np.ndarray | float) -> np.ndarray:
    return len(sorted_times) - np.searchsorted(sorted_times, when)


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    times: np.ndarray
    """The distinct event times."""
    risk: np.ndarray
    """One minus survival, from each of them on."""
    low: np.ndarray
    """The 95% interval, by Greenwood's variance on the log(-log) scale. NaN once survival is zero."""
    high: np.ndarray
    last: float
    """The longest follow-up. NaN if there is nobody."""

    def at(self, time: float) -> Estimate:
        """The risk by a time, carried forward beyond the last follow-up. It has no interval before the first event."""
        if math.isnan(self.last):
            return Estimate()
        index = int(np.searchsorted(self.times, time, side="right")) - 1
        if index < 0:
            return Estimate(0.0)
        return Estimate(float(self.risk[index]), float(self.low[index]), float(self.high[index]))

    @property
    def median(self) -> float:
        """When risk first reaches one half. If it rests exactly there until a later event, the midpoint of the two."""
        reached = np.flatnonzero(self.risk >= 0.5 - 1e-9)
        if not len(reached):
            return math.nan
        resting = abs(self.risk[reached[0]] - 0.5) < 1e-9
        return float(self.times[reached[: 2 if resting else 1]].mean())


def kaplan_meier(time: np.ndarray, event: np.ndarray) -> KaplanMeier:
    time, event = np.asarray(time, dtype=float), np.asarray(event, dtype=bool)
    times, events = np.unique(time[event], return_counts=True)
    at_risk = _at_risk(np.sort(time), times).astype(float)
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.cumsum(events / (at_risk * (at_risk - events)))) / -np.log(survival)
        low, high = (1 - survival ** np.exp(sign * Z95 * error) for sign in (-1, 1))
    return KaplanMeier(times, 1 - survival, low, high, float(time.max()) if len(time) else math.nan)


def logrank_p(samples: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
    """One test across groups, each given as (time, event). A group with nobody at risk at any event is left out."""
    if len(samples) < 2:
        return math.nan
    failures = [np.asarray(time, dtype=float)[np.asarray(event, dtype=bool)] for time, event in samples]
    times, events = np.unique(np.concatenate(failures), return_counts=True)
    at_risk = np.array([_at_risk(np.sort(time), times) for time, _ in samples], dtype=float)
    total = at_risk.sum(axis=0)
    share = at_risk / total
    excess = np.array([len(group) for group in failures]) - share @ events
    weight = events * (total - events) / np.maximum(total - 1, 1)
    variance = np.diag(share @ weight) - (share * weight) @ share.T
    kept = np.flatnonzero(np.diag(variance) > 1e-12)[1:]
    if not len(kept):
        return math.nan
    statistic = excess[kept] @ np.linalg.solve(variance[np.ix_(kept, kept)], excess[kept])
    return chi_square_tail(float(statistic), len(kept))


def nelson_aalen(event_times: np.ndarray, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean number of repeated events per participant, at each distinct event time.

    `observed` is how long each participant was followed, which must reach their last event.
    """
    times, events = np.unique(np.asarray(event_times, dtype=float), return_counts=True)
    at_risk = _at_risk(np.sort(observed), times)
    if (at_risk == 0).any():
        raise ValueError("An event lies beyond everyone's follow-up.")
    return times, np.cumsum(events / at_risk)
