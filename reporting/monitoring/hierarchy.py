"""A hierarchical endpoint, from the cut's events and measurements."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biostat.interim import courses
from biostat.interim.conditional_power import decision_band, re_estimated_size
from biostat.interim.wins import Level, WinStatistics, win_statistics
from reporting.edition import Edition
from reporting.monitoring.contrasts import full_size, monitored_contrasts, strata_of
from reporting.monitoring.design import design_of
from reporting.monitoring.stages import MAIN, Finding, Stage
from reporting.records import Records
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.methods import Hierarchy, HierarchyLevel


@dataclass(frozen=True, eq=False, kw_only=True)
class Wins(Finding):
    hierarchy: Hierarchy
    analysed: np.ndarray
    pooled: WinStatistics | None
    stratified: WinStatistics | None
    tested: WinStatistics | None
    """Whichever of the two the plan tests."""

    @property
    def advice(self) -> str:
        power, bands = self.conditional_power(), self.hierarchy.bands
        if (crossed := super().advice) or power is None or not bands or not self.stage.new:
            return crossed
        band = decision_band(power, bands.futility, bands.re_estimate, bands.benefit)
        return {"benefit": "efficacy", "continue": ""}.get(band, band)

    @property
    def pressing(self) -> bool:
        # The bands are meant for the planned look. Before it, the trend is mostly noise.
        return bool(self.advice if self.stage.due else super().advice)

    @property
    def re_estimated(self) -> int | None:
        """The size that this comparison would need for the planned power, within the study's limit."""
        stage, largest = self.stage, self.hierarchy.largest
        if self.advice != "re_estimate" or self.z is None or not largest or not stage.size:
            return None
        limits = math.ceil(stage.size), math.ceil(largest * stage.contrast.share)
        return re_estimated_size(self.z, stage.participants, *limits, self.critical, stage.design.power)


def readings(records: Records, code: str) -> pd.DataFrame:
    """A measurement's values, with `time` in days from the start of the day of randomization."""
    rows = records.frame("measurements", "taken")
    rows = rows[rows["code"] == code]
    time = rows["day"] + rows["minute"].fillna(0) / 1440 - records.day("randomized")[rows["who"].to_numpy()]
    return rows.assign(time=time).dropna(subset=["time", "value"])


def _counts_deaths(records: Records, level: HierarchyLevel) -> bool:
    types = records.study.event_types
    return any(code == "death" if types[code].death is None else types[code].death for code in level.events)


def _events(records: Records, level: HierarchyLevel, basis: str) -> pd.DataFrame:
    events = records.events(basis)
    events = events[events["type"].isin(level.events)][["who", "day"]]
    if level.compare == "time_to_event" and _counts_deaths(records, level):
        # Somebody whom any record shows to have died must not win on survival for want of a case.
        dead = np.flatnonzero(~np.isnan(records.death_day))
        events = pd.concat([events, pd.DataFrame({"who": dead, "day": records.death_day[dead]})])
    return events.assign(time=events["day"] - records.day("randomized")[events["who"].to_numpy()], value=1)


def _standing(level: HierarchyLevel, course: courses.Records) -> np.ndarray:
    if level.compare == "days_at":
        return courses.days_at_or_above(course, level.at_least or 0)
    if level.compare == "fall":
        return courses.sustained_fall(course, level.by or 0, level.readings)
    return {
        "time_to_event": courses.first_event_day,
        "event_count": courses.event_count,
        "time_weighted_sum": courses.time_weighted_sum,
        "last_value": courses.latest_value,
        "change": courses.change_from_baseline,
    }[level.compare](course)


def _levels(records: Records, hierarchy: Hierarchy, basis: str) -> tuple[list[Level], np.ndarray]:
    """The levels, and each participant's last day of known status."""
    followed = np.nan_to_num(np.minimum(records.day("last_contact"), records.cutoff) - records.day("randomized"))
    levels = []
    for level in hierarchy.levels:
        rows = readings(records, level.measurement) if level.measurement else _events(records, level, basis)
        course = courses.Records.of(
            rows["who"], rows["time"], rows["value"], participants=records.size, last_day=hierarchy.days
        )
        np.maximum.at(followed, course.who, course.day)
        if _counts_deaths(records, level):
            followed[~np.isnan(records.death_day)] = hierarchy.days
        sign = 1 if level.higher_is_better else -1
        levels.append(Level(sign * _standing(level, course), level.margin, level.ties_outright))
    return levels, followed.clip(0, hierarchy.days)


def findings(edition: Edition, plan: Monitoring) -> list[Wins]:
    hierarchy, records, design = plan.hierarchy, edition.records, design_of(plan)
    assert hierarchy
    levels, followed = _levels(records, hierarchy, plan.basis)
    finished = (records.day("randomized") + hierarchy.days <= records.cutoff) | records.left | records.dead
    analysed = edition.population(hierarchy.population) & (finished | (edition.cut.kind == "final"))
    layouts = [None, strata_of(edition)] if edition.study.strata else [None]
    found = []
    for compared in monitored_contrasts(edition, plan):
        rows = analysed & compared.members
        own = [Level(level.standing[rows], level.margin, level.final) for level in levels]
        pooled, stratified, *_ = [
            win_statistics(
                own,
                followed[rows],
                compared.treated.members[rows],
                None if strata is None else strata[rows],
                resamples=hierarchy.resamples,
                seed=plan.seed,
            )
            for strata in layouts
        ] + [None]
        tested = stratified if plan.stratified else pooled
        found.append(
            Wins(
                stage=Stage(MAIN, compared, design, int(rows.sum()), full_size(plan, compared, int(rows.sum()))),
                z=tested.z if tested else None,
                error=tested.error if tested else None,
                hierarchy=hierarchy,
                analysed=analysed,
                pooled=pooled,
                stratified=stratified,
                tested=tested,
            )
        )
    return found
