"""A simulated trial as it is built up. Days are floats counted from today, so the past is negative and NaN is never."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from trials.definition import StudyDefinition

Array = NDArray[Any]
YESTERDAY = -1.0
# Long enough for the slowest verdict.
CLOSE_OUT_DAYS = 150
EXCLUSIONS = {
    "Declined": 0.45,
    "Criteria not met": 0.3,
    "Needs an excluded medicine": 0.15,
    "Could not be reached": 0.1,
}
# The column that shows that a participant was seen or heard of, in each table that does.
SIGHTINGS = {
    "events": "onset",
    "visits": "date",
    "adverse_events": "onset",
    "measurements": "taken",
    "deviations": "date",
}


class Trial:
    """Randomized participants are rows 0 to `size` - 1 of `people`, in order of randomization."""

    def __init__(self, study: StudyDefinition, size: int, seed: int, finished: bool = False) -> None:
        self.finished = finished
        self.study, self.size, self.random = study, size, np.random.default_rng(seed)
        self.everyone = np.arange(size)
        self.people: dict[str, Array] = {}
        self.arm: Array = np.empty(size, dtype=object)
        self.until: Array = np.full(size, YESTERDAY)
        """The last day on which anything can be learnt of each participant."""
        self._sites = pd.DataFrame()
        self._rows: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def chance(self, probability: ArrayLike, size: int | None = None) -> Array:
        return self.random.random(self.size if size is None else size) < np.asarray(probability)

    def pick(self, shares: Mapping[str, float], size: int | None = None) -> Array:
        return self.random.choice(
            np.array(list(shares), object), self.size if size is None else size, p=[*shares.values()]
        )

    def days(self, first: int, last: int, size: int | None = None) -> Array:
        return self.random.integers(first, last + 1, self.size if size is None else size).astype(float)

    def normal(self, mean: ArrayLike, sd: float, low: float, high: float, decimals: int = 0) -> Array:
        return (np.asarray(mean) + sd * self.random.standard_normal(self.size)).clip(low, high).round(decimals)

    def skewed(self, median: float, log_sd: float, decimals: int) -> Array:
        return np.maximum(self.random.lognormal(np.log(median), log_sd, self.size).round(decimals), 10.0**-decimals)

    def by_arm(self, **values: float) -> Array:
        return pd.Series(self.arm).map(values).to_numpy(float)

    def blank(self, variable: str, share: float) -> None:
        self.people[variable] = np.where(self.chance(share), np.nan, self.people[variable])

    def enrol(
        self, *, days_open: int, follow_up: int, sites: int, countries: Mapping[str, float] | None = None
    ) -> Array:
        """Sites open one after another and differ in pace. Returns the country of each participant."""
        if self.finished and (plan := self.study.enrolment) and plan.months:
            days_open = round(30.4 * plan.months)
        count = max(min(sites, self.size // 12), 1)
        opened = np.sort(np.floor(-days_open * (1 - 0.5 * self.random.random(count) ** 2)))
        pace = self.random.gamma(3, size=count) * -opened
        site = self.random.choice(count, self.size, p=pace / pace.sum())
        randomized = np.minimum(np.floor((opened[site] + 3) * self.random.random(self.size)), YESTERDAY)
        if self.finished:
            opened, randomized = (days - follow_up - CLOSE_OUT_DAYS for days in (opened, randomized))
        order = np.argsort(randomized, kind="stable")
        codes = np.array([f"S{number:03}" for number in range(1, count + 1)], dtype=object)
        country = self.pick(countries or {"US": 1}, count)
        names = [f"Simulated site {number}" for number in range(1, count + 1)]
        self._sites = pd.DataFrame({"site": codes, "name": names, "country": country, "activated": opened})
        consented = randomized[order] - self.days(0, 1)
        self.people |= {"site": codes[site[order]], "screened": consented - self.days(0, 1), "consented": consented}
        self.people["randomized"] = randomized[order]
        return country[site[order]]

    def describe(self, *, age: float, age_sd: float = 14, youngest: int = 18) -> None:
        self.people["age"] = self.normal(age, age_sd, youngest, 89)
        self.people["sex"] = self.pick({"F": 0.5, "M": 0.5})
        if "race" in self.study.variables:
            self.people["race"] = self.pick({"white": 0.6, "black": 0.24, "asian": 0.07, "other": 0.09})

    def allocate(self) -> None:
        """Permuted blocks within the study's strata."""
        block = np.array([code for code, arm in self.study.arms.items() for _ in range(2 * arm.ratio)], dtype=object)
        strata = pd.DataFrame({name: self.people[name] for name in self.study.strata} or {"all": np.zeros(self.size)})
        for _, members in strata.groupby(list(strata)):
            blocks = np.tile(block, (len(members) // len(block) + 1, 1))
            self.arm[members.index] = self.random.permuted(blocks, axis=1).ravel()[: len(members)]

    def follow(self, *, first_dose: Array, course: int, ends: Array, dies: Array, leaves: float = 0.04) -> None:
        """Settle each participant's disposition. `leaves` is the share who withdraw or are lost."""
        start = self.people["randomized"]
        left = np.where(
            self.chance(leaves), start + np.floor((ends - start) * self.random.random(self.size) ** 1.6), np.nan
        )
        self.until = np.fmin.reduce([np.full(self.size, YESTERDAY), ends, dies, left])
        died = dies == self.until
        gone, withdrew = (left == self.until) & ~died, self.chance(0.4)
        first_dose = np.where(first_dose <= self.until, first_dose, np.nan)
        planned = first_dose + course - 1
        stops = np.where(self.chance(0.08), first_dose + self.days(0, max(course - 2, 0)), np.nan)
        stopped = (stops < planned) & (stops <= self.until)
        last_dose = np.minimum(np.where(stopped, stops, planned), self.until)
        on_drug = ~stopped & (planned > YESTERDAY) & ~died & ~gone
        reasons = self.pick({"Adverse event": 0.35, "Participant's choice": 0.45, "Physician's decision": 0.2})
        self.people |= {
            "first_dose": first_dose,
            "last_dose": np.where(on_drug, np.nan, last_dose),
            "withdrawn": np.where(gone & withdrew, left, np.nan),
            "died": np.where(died, dies, np.nan),
            "completed": np.where((ends == self.until) & ~died & ~gone, ends, np.nan),
            "discontinued": np.where(gone, left, np.nan),
            "discontinued_reason": np.where(gone, np.where(withdrew, "Withdrew consent", "Lost to follow-up"), ""),
            "drug_stopped": np.where(stopped, stops, np.nan),
            "drug_stopped_reason": np.where(stopped, reasons, ""),
            "limited_contact": np.where(self.chance(0.015) & ~gone, "yes", "no"),
        }
        dosed = np.flatnonzero(~np.isnan(first_dose))
        self.add("exposure", dosed, start=first_dose[dosed], end=self.people["last_dose"][dosed])

    def observed(self, day: Array) -> Array:
        """Those whose day, of one for each participant, came while they were followed."""
        return np.flatnonzero(np.floor(day) <= self.until)

    def add(self, table: str, who: Array, **columns: Any) -> None:
        self._rows[table].append(pd.DataFrame({"participant": who, **columns}))

    def rows(self, table: str) -> pd.DataFrame:
        parts = self._rows[table]
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: self.rows(name) for name in list(self._rows)}
        people = pd.DataFrame(self.people)
        ends = ["randomized", "first_dose", "last_dose", "died", "completed", "discontinued"]
        last_contact = people[ends].max(axis=1).to_numpy(copy=True)
        for name in SIGHTINGS.keys() & tables.keys():
            np.fmax.at(last_contact, tables[name]["participant"], np.floor(tables[name][SIGHTINGS[name]].to_numpy()))
        people.insert(people.columns.get_loc("last_dose") + 1, "last_contact", last_contact)

        failures = people.iloc[self.random.integers(self.size, size=self.size // 6)][["site", "screened"]]
        people = pd.concat([people, failures.assign(exclusion_reason=self.pick(EXCLUSIONS, len(failures)))])
        numbers = people["screened"].rank(method="first").to_numpy(int)
        codes = np.array([f"P{number:0{max(len(str(len(people))), 4)}}" for number in numbers], dtype=object)
        people.insert(0, "participant", codes)
        tables["allocation"] = pd.DataFrame({"participant": self.everyone, "arm": self.arm})
        for name, table in tables.items():
            table = table.assign(participant=codes[table["participant"].to_numpy(int)])
            tables[name] = _numbered(name, table)
        return tables | {"participants": people.sort_values("participant"), "sites": self._sites}


def _numbered(name: str, table: pd.DataFrame) -> pd.DataFrame:
    if name == "events":
        table = table.sort_values(["onset", "participant"], kind="stable")
        table.insert(0, "event", [f"E{number:05}" for number in range(1, len(table) + 1)])
        return table
    if name == "submissions":
        return table.drop(columns="participant").sort_values(["sent", "case"], kind="stable")
    return table.sort_values("case" if name == "saes" else "participant", kind="stable")


def spread(who: Array, times: Sequence[float] | Array) -> tuple[Array, Array]:
    """Every pairing of a participant with a time."""
    return np.repeat(who, len(times)), np.tile(np.asarray(times, float), len(who))
