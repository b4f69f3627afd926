"""Measurements arranged over time, each against its participant's baseline."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biostat.descriptive import decimals_of
from reporting.records import Records

BASELINE = "Baseline"
MOST_POINTS = 12
_BINS = {"Hour": (0.5, 1, 2, 4, 6), "Day": (1, 2, 7, 14, 30, 60, 90, 180, 365, 3650)}


@dataclass(frozen=True, eq=False)
class Course:
    """One measurement, in one unit, among the randomized."""

    key: str
    code: str
    name: str
    unit: str
    decimals: int
    clock: str
    """Day, or Hour where everything happens within two days."""
    values: pd.DataFrame
    """Each value from baseline on: `who`, `time`, `value`, `low`, `high`, `later` (than baseline) and `visit`."""

    @property
    def label(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name

    def points(self) -> dict[str, pd.Series]:
        """For baseline and each later point in time, the mean of each participant's values there.

        The points are the named visits that a tenth of those measured attended, from the first to the last, or
        else equal spans of time.
        """
        first, later = self.values[~self.values["later"]], self.values[self.values["later"]]
        attended = (
            later[~later["visit"].isin(["", BASELINE])]
            .groupby("visit")
            .agg(n=("who", "nunique"), time=("time", "median"))
        )
        attended = attended[attended["n"] >= later["who"].nunique() / 10]
        if len(attended) and (later["visit"] != "").mean() > 0.5:
            visits = attended.sort_values("time", kind="stable").index
            spread = np.linspace(0, len(visits) - 1, min(len(visits), MOST_POINTS)).round().astype(int)
            names = visits[spread].tolist()
            labels = later["visit"]
        else:
            span = later["time"].max() if len(later) else 0
            step = next((step for step in _BINS[self.clock] if span / step <= MOST_POINTS), _BINS[self.clock][-1])
            ends = np.ceil(later["time"] / step) * step
            named = {end: self._span(end, step) for end in sorted(set(ends))}
            names, labels = list(named.values()), ends.map(named)
        found = {BASELINE: first, **{name: later[labels == name] for name in names}}
        return {name: rows.groupby("who")["value"].mean() for name, rows in found.items() if len(rows)}

    def _span(self, end: float, step: float) -> str:
        return (
            f"Days {end - step + 1:g}–{end:g}" if self.clock == "Day" and step > 1 and end else f"{self.clock} {end:g}"
        )


def courses(records: Records) -> Iterator[Course]:
    """The study's own measurements first, then any others in the data."""
    everything = records.frame("measurements", "taken").dropna(subset=["value", "day"])
    everything = everything[records.reached("randomized")[everything["who"].to_numpy()]]
    start = np.where(records.reached("first_dose"), records.day("first_dose"), records.day("randomized"))
    contacts = {code: contact.name for code, contact in records.study.contacts.items()}
    by_code = dict(iter(everything.groupby("code")))
    for code in (code for code in {**records.study.measurements, **by_code} if code in by_code):
        rows, declared = by_code[code], records.study.measurements.get(code)
        rows = rows.assign(visit=[contacts.get(visit, visit) for visit in rows["visit"]])
        stated = rows["unit"][rows["unit"] != ""]
        usual = (declared and declared.unit) or (stated.mode().iloc[0] if len(stated) else "")
        for unit, values in rows.groupby(rows["unit"].replace("", usual)):
            if declared and unit == usual:
                limits = {"low": declared.low, "high": declared.high}
                values = values.fillna({name: limit for name, limit in limits.items() if limit is not None})
            places = (
                declared.decimals
                if declared and declared.decimals is not None
                else decimals_of(values["value"].to_numpy())
            )
            key = code if unit == usual else f"{code} ({unit})"
            yield Course(key, code, declared.name if declared else code, str(unit), places, *_timed(values, start))


def _timed(values: pd.DataFrame, start: np.ndarray) -> tuple[str, pd.DataFrame]:
    """Baseline is the first value on the day of the first dose, or else the last one before that day."""
    who = values["who"].to_numpy()
    day = values["day"].to_numpy() - start[who]
    moment = day + np.nan_to_num(values["minute"].to_numpy()) / 1440
    first, last = np.full(len(start), np.inf), np.full(len(start), -np.inf)
    np.minimum.at(first, who[day == 0], moment[day == 0])
    np.maximum.at(last, who[day < 0], moment[day < 0])
    baseline = np.where(np.isfinite(first), first, last)[who]
    later = (moment > baseline) & (day >= 0)
    hourly = later.any() and day.max() <= 1 and values["minute"].notna().all()
    time = np.round(24 * (moment - np.maximum(baseline, 0)), 6) if hourly else day
    timed = values[["who", "value", "low", "high", "visit"]].assign(time=np.where(later, time, 0), later=later)
    return "Hour" if hourly else "Day", timed[later | (moment == baseline)]
