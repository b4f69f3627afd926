"""Each participant's value of an endpoint or a derived outcome. Nothing here knows an arm."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from reporting import followup
from reporting.edition import Edition
from reporting.final.readings import anchor_day, readings_of, summarized
from reporting.records import REPORTED
from trials.definition.analyses import Analysis, Outcome
from trials.definition.analyses.methods import Kind
from trials.definition.analyses.standard import definition_of
from trials.definition.protocol import Endpoint


@dataclass(frozen=True, eq=False)
class Observed:
    """An outcome in one population and on one basis. The arrays run over all the cut's participants."""

    code: str
    name: str
    kind: Kind
    population: str
    basis: str
    included: np.ndarray
    values: np.ndarray
    """As recorded. NaN is missing; an infinity is a death that ranks worst. For a series, the number of readings."""
    higher_is_better: bool | None
    unit: str = ""
    log: bool = False
    happened: np.ndarray | None = None
    """For an endpoint: who had an event. The rest count as having none, even if their value is missing."""
    time: np.ndarray | None = None
    """For an endpoint, the day of the event or of censoring. For a count, the days of follow-up."""
    readings: pd.DataFrame | None = field(default=None, repr=False)
    time_unit: str = "day"
    labels: tuple[str, ...] = ()
    """The name of each rank, from 1."""
    pending: np.ndarray | None = None
    """Who has a suspected event in the window that still waits for a verdict."""

    @property
    def binary(self) -> bool:
        return self.kind in ("endpoint", "binary")

    @property
    def missing(self) -> np.ndarray:
        return self.included & np.isnan(self.values)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Values on the scale of the analysis."""
        return np.log(values) if self.log else values


def observed_for(edition: Edition, analysis: Analysis) -> Observed:
    return observe(edition, analysis.endpoint, analysis.population, analysis.basis)


def observe(edition: Edition, code: str, population: str | None = None, basis: str | None = None) -> Observed:
    study, definition = edition.study, definition_of(edition.study, code)
    endpoint = definition if isinstance(definition, Endpoint) else study.endpoints.get(_source(definition))
    population = population or definition.population or (endpoint.population if endpoint else "itt")
    basis = basis or study.analysis.basis
    if endpoint:
        basis = followup.basis_for(endpoint, basis)
    elif not (isinstance(definition, Outcome) and definition.ranks):
        basis = REPORTED
    key = code, population, basis
    if isinstance(definition, Endpoint):
        return edition.once(("observed", *key), lambda: _endpoint(edition, *key))
    return edition.once(("observed", *key), lambda: _derived(edition, definition, *key))


def carried_forward(edition: Edition, observed: Observed) -> np.ndarray:
    outcome = edition.study.analysis.outcomes[observed.code]
    values = summarized(edition.records, outcome, readings_of(edition.records, outcome), carry=True)
    return _finished(edition, outcome, values)


def _source(outcome: Outcome) -> str:
    return outcome.count or outcome.unknown or ""


def _followed(edition: Edition, endpoint: Endpoint, course: followup.FollowUp) -> np.ndarray:
    """Who was seen to the window's end, or died or finished the study before it."""
    records = edition.records
    to_the_end = ~records.left if endpoint.days is None else course.observed >= endpoint.days
    return to_the_end | records.dead | records.reached("completed")


def _pending(edition: Edition, endpoint: Endpoint, population: str, basis: str) -> np.ndarray | None:
    if basis not in ("adjudicated", "sensitivity"):
        return None
    events = followup.follow_up(edition.records, endpoint, "best_available", population).events
    return edition.records.mask(events["who"][events["pending"]])


def _endpoint(edition: Edition, code: str, population: str, basis: str) -> Observed:
    endpoint, course = edition.study.endpoints[code], edition.follow_up(code, basis, population)
    values = np.where(course.event | _followed(edition, endpoint, course), course.event, np.nan)
    found = Observed(code, endpoint.name, "endpoint", population, basis, course.included, values, endpoint.good)
    return replace(
        found, happened=course.event, time=course.time, pending=_pending(edition, endpoint, population, basis)
    )


def _derived(edition: Edition, outcome: Outcome, code: str, population: str, basis: str) -> Observed:
    study, records = edition.study, edition.records
    source = study.measurements.get(outcome.measurement or "") or study.variables.get(outcome.variable or "")
    found = Observed(
        code,
        outcome.name,
        outcome.kind,
        population,
        basis,
        edition.population(population),
        np.full(records.size, np.nan),
        higher_is_better=outcome.better == "higher" if outcome.better else None,
        unit="days" if outcome.counts_days else source.unit if source else "",
        log=outcome.log,
    )
    if outcome.unknown:
        return replace(found, values=observe(edition, outcome.unknown, population, basis).missing.astype(float))
    if outcome.count:
        endpoint, course = study.endpoints[outcome.count], edition.follow_up(outcome.count, basis, population)
        who, last = course.events["who"].to_numpy(), course.observed.copy()
        np.maximum.at(last, who, course.events["day"].to_numpy())
        days = last - max(endpoint.from_day or 0, endpoint.first_day) + 1
        counts = np.where(days > 0, np.bincount(who, minlength=records.size), np.nan)
        return replace(found, values=counts, time=days, pending=_pending(edition, endpoint, population, basis))
    if outcome.ranks:
        return _ranked(edition, outcome, found)
    if outcome.variable:
        return replace(found, values=_finished(edition, outcome, records.number(outcome.variable)))
    rows = readings_of(records, outcome)
    if outcome.kind != "repeated":
        return replace(found, values=_finished(edition, outcome, summarized(records, outcome, rows)))
    rows = rows[rows["value"] > 0] if outcome.log else rows
    counts = np.bincount(rows["who"], minlength=records.size)
    unit = "day" if outcome.hours is None else "hour"
    return replace(found, values=np.where(counts > 0, counts, np.nan), readings=rows, time_unit=unit)


def _finished(edition: Edition, outcome: Outcome, values: np.ndarray) -> np.ndarray:
    if outcome.kind != "repeated" and outcome.at_least is not None and not outcome.counts_days:
        values = np.where(np.isnan(values), np.nan, values >= outcome.at_least)
    if outcome.death_by is not None:
        records = edition.records
        worst = -np.inf if outcome.better == "higher" else np.inf
        # A death without a date counts if nobody heard from the participant after the day in question.
        died = np.where(np.isnan(records.death_day), records.day("last_contact"), records.death_day)
        dead = records.dead & ~(died - anchor_day(records, outcome) > outcome.death_by)
        values = np.where(dead, worst if outcome.death_value is None else outcome.death_value, values)
    return np.where(values > 0, values, np.nan) if outcome.log else values


def _ranked(edition: Edition, outcome: Outcome, found: Observed) -> Observed:
    types = tuple({code for rank in outcome.ranks for code in rank.events})
    window = {"name": outcome.name, "events": types, "from": outcome.anchor, "days": outcome.days}
    endpoint = Endpoint.model_validate(window)
    counted = followup.follow_up(edition.records, endpoint, found.basis, found.population).events
    others = edition.records.events(found.basis)
    others = others.assign(day=others["day"] - anchor_day(edition.records, outcome)[others["who"].to_numpy()])
    scores = np.ones(edition.records.size)
    for score, rank in enumerate(outcome.ranks, start=1):
        events = counted[counted["type"].isin(rank.events)]
        if rank.along_with:
            both = events.merge(others[others["type"].isin(rank.along_with)], on="who")
            events = both[(both["day_x"] - both["day_y"]).abs() <= rank.within]
        scores[events["who"].to_numpy()] = score
    return replace(
        found,
        values=scores,
        higher_is_better=False,
        labels=tuple(rank.name for rank in outcome.ranks),
        pending=_pending(edition, endpoint, found.population, found.basis),
    )
