"""From events and readings to how each participant stood at the end of each day: the levels of a hierarchy.

Every function gives a matrix of participants by days, from day 0. Time is in days from the start of day 0.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Records:
    """Events or readings, sorted by participant and then time. `who` counts participants from 0."""

    who: NDArray[np.intp]
    time: Floats
    value: Floats
    participants: int
    last_day: int

    @classmethod
    def of(cls, who: ArrayLike, time: ArrayLike, value: ArrayLike, *, participants: int, last_day: int) -> "Records":
        people, times, values = np.asarray(who, np.intp), np.asarray(time, float), np.asarray(value, float)
        order = np.lexsort((values, times, people))
        order = order[np.isfinite(values[order]) & (times[order] < last_day + 1)]
        return cls(people[order], times[order], values[order], participants, last_day)

    @cached_property
    def day(self) -> NDArray[np.intp]:
        return np.maximum(np.floor(self.time), 0).astype(np.intp)

    @cached_property
    def first(self) -> NDArray[np.bool_]:
        return np.diff(self.who, prepend=-1) != 0

    def daily_sum(self, amounts: ArrayLike) -> Floats:
        shape = self.participants, self.last_day + 1
        weights = np.broadcast_to(np.asarray(amounts, float), self.who.shape)
        return np.bincount(self.who * shape[1] + self.day, weights, shape[0] * shape[1]).astype(float).reshape(shape)

    def unknown_until_read(self, standing: Floats) -> Floats:
        return np.where(self.daily_sum(1).cumsum(axis=1) > 0, standing, np.nan)

    @cached_property
    def baseline(self) -> NDArray[np.intp]:
        """For each record, where its participant's baseline is: the last reading before day 0, or else the first."""
        first = np.flatnonzero(self.first)[np.cumsum(self.first) - 1]
        earlier = np.bincount(self.who[self.time < 0], minlength=self.participants)
        return first + np.maximum(earlier[self.who] - 1, 0)


def event_count(events: Records) -> Floats:
    return events.daily_sum(events.time >= 0).cumsum(axis=1)


def first_event_day(events: Records) -> Floats:
    """The day of the first event, and infinity for as long as there has been none."""
    happened = event_count(events) > 0
    return np.where(happened, happened.argmax(axis=1)[:, None], np.inf)


def days_at_or_above(readings: Records, threshold: float) -> Floats:
    reached = readings.daily_sum((readings.value >= threshold) & (readings.time >= 0)) > 0
    return readings.unknown_until_read(reached.cumsum(axis=1).astype(float))


def sustained_fall(readings: Records, by: float, running: int) -> Floats:
    """1 once `running` readings in a row have been `by` or more below the baseline, and 0 until then."""
    position, baseline = np.arange(len(readings.who)), readings.baseline
    low = (readings.value <= readings.value[baseline] - by + 1e-9) & (position > baseline)
    streak = position - np.maximum.accumulate(np.where(low, -1, position))
    return readings.unknown_until_read((readings.daily_sum(streak >= running).cumsum(axis=1) > 0).astype(float))


def _steps(readings: Records) -> Floats:
    return np.where(readings.first, readings.value, np.diff(readings.value, prepend=0))


def latest_value(readings: Records) -> Floats:
    return readings.unknown_until_read(readings.daily_sum(_steps(readings)).cumsum(axis=1))


def change_from_baseline(readings: Records) -> Floats:
    baselines = np.full(readings.participants, np.nan)
    baselines[readings.who] = readings.value[readings.baseline]
    return latest_value(readings) - baselines[:, None]


def time_weighted_sum(readings: Records) -> Floats:
    """Score-days: each reading holds until the next, and the first holds from the start of day 0."""
    steps, since = _steps(readings), np.where(readings.first, 0, np.maximum(readings.time, 0))
    held = readings.daily_sum(steps).cumsum(axis=1) * np.arange(1, readings.last_day + 2)
    return readings.unknown_until_read(held - readings.daily_sum(steps * since).cumsum(axis=1))
