"""Endpoint, basis and population in; each participant's time and event out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from reporting.records import BASES, REPORTED, Records, folded
from trials.definition.protocol import Endpoint


class Events(NamedTuple):
    """Columns of events. Selecting from a frame takes fifty times as long, and the live tables do it often."""

    case: np.ndarray
    who: np.ndarray
    type: np.ndarray
    day: np.ndarray
    pending: np.ndarray

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Events":
        return cls(*(frame[column].to_numpy() for column in cls._fields))

    def where(self, chosen: np.ndarray) -> "Events":
        return Events(*(column[chosen] for column in self))

    def cases(self, among: np.ndarray) -> list[str]:
        return self.case[among[self.who]].tolist()


@dataclass(frozen=True, eq=False)
class FollowUp:
    """The arrays run over all the cut's participants: select with `included`."""

    included: np.ndarray
    """In the population at the cutoff."""
    event: np.ndarray
    """Has a counted event. False for anyone not included."""
    time: np.ndarray
    """The day of the first counted event, or else of censoring."""
    observed: np.ndarray
    """The last day observed within the window, whatever happened before it."""
    due: np.ndarray
    """Included, and the window had ended by the cutoff, or they had left or died."""
    counted: Events
    """Every counted event, repeats too, with its day of the window."""

    @cached_property
    def events(self) -> pd.DataFrame:
        return pd.DataFrame(self.counted._asdict())

    def cases(self, among: np.ndarray) -> list[str]:
        return self.counted.cases(among)


def bases_of(endpoint: Endpoint) -> tuple[str, ...]:
    return (REPORTED,) if endpoint.terms else BASES


def basis_for(endpoint: Endpoint, basis: str) -> str:
    """Adverse-event terms are not adjudicated, so an endpoint made of them has one basis."""
    return REPORTED if endpoint.terms else basis


def primary_endpoint(records: Records) -> str | None:
    return next((code for code, endpoint in records.study.endpoints.items() if endpoint.role == "primary"), None)


def anchor_of(records: Records, endpoint: Endpoint) -> np.ndarray:
    return records.day("first_dose" if endpoint.anchor == "first_dose" else "randomized")


def population(records: Records, code: str) -> np.ndarray:
    """Who is in a population at the cutoff."""
    rule = records.study.all_populations[code]
    included = records.reached("first_dose" if rule.base == "treated" else "randomized")
    for variable, levels in rule.where.items():
        included &= pd.Series(records.variable(variable)).isin(levels).to_numpy()
    if rule.contacted:
        visits = records.frame("visits", "date")
        later = ~(visits["day"] <= records.day("randomized")[visits["who"].to_numpy()])
        included &= records.mask(visits["who"][visits["completed"] & later])
    if rule.adherence and rule.adherence_days:
        included &= _share_taken(records, rule.adherence_days, rule.pills_per_day) >= rule.adherence - 1e-12
    return included


def _share_taken(records: Records, length: int, pills_per_day: float) -> np.ndarray:
    """Pills taken of those due, from the first dose to the period's end, the cutoff, death or a primary event."""
    start = records.day("first_dose")
    end = np.fmin(np.minimum(start + length - 1, records.cutoff), records.death_day)
    if primary := primary_endpoint(records):
        endpoint = records.study.endpoints[primary]
        outcome = follow_up(records, endpoint, basis_for(endpoint, "best_available"), "itt")
        end = np.fmin(
            end, np.where(outcome.event, anchor_of(records, endpoint) + outcome.time - endpoint.first_day, end)
        )
    last_dose = np.fmin(records.day("last_dose"), records.day("drug_stopped"))
    dosed = np.maximum(np.fmin(last_dose, end) - start + 1, 0)

    # A contact reports the pills missed since the one before. One that straddles the end counts in proportion.
    visits = records.frame("visits", "date").dropna(subset=["day", "missed_pills"])
    who, day = visits["who"].to_numpy(), visits["day"].to_numpy()
    since = np.fmax(visits.groupby("who")["day"].shift().to_numpy(), start[who] - 1)
    inside = np.where(day <= end[who], 1, np.clip((end[who] - since) / np.maximum(day - since, 1), 0, 1))
    missed = np.bincount(who, np.nan_to_num(inside) * visits["missed_pills"].to_numpy(), records.size)
    return (dosed - missed / pills_per_day) / np.maximum(end - start + 1, 1)


def _candidates(records: Records, endpoint: Endpoint, basis: str, opens: np.ndarray) -> Events:
    if basis not in bases_of(endpoint):
        raise ValueError(f"The endpoint '{endpoint.name}' has no basis '{basis}'.")
    if endpoint.events:
        found = records.once(("event columns", basis), lambda: Events.of(records.events(basis)))
        return found.where(np.logical_or.reduce([found.type == kind for kind in endpoint.events]))
    events = records.adverse_events
    terms = dict(zip(folded(pd.Series(endpoint.terms)), endpoint.terms, strict=True))
    events = events.assign(type=folded(events["term"]).map(terms)).dropna(subset="type")
    if endpoint.anchor == "first_dose":
        events = events[events["emergent"]]
    # A partial date counts on the first day that it could be and that the window allows.
    day = np.minimum(np.fmax(events["earliest"], opens[events["who"].to_numpy()]), events["latest"])
    events = events[["who", "type"]].assign(case=events["event"], day=day, pending=False)
    return Events.of(events[events["day"] <= records.cutoff])


def follow_up(records: Records, endpoint: Endpoint, basis: str, population_code: str | None = None) -> FollowUp:
    """Time to the first counted event, or else to the earliest of last contact, cutoff and the window's end."""
    included = population(records, population_code or endpoint.population)
    zero = anchor_of(records, endpoint) - endpoint.first_day
    first = max(endpoint.from_day or 0, endpoint.first_day)
    last = np.inf if endpoint.days is None else endpoint.days

    events = _candidates(records, endpoint, basis, zero + first)
    who, day = events.who, events.day - zero[events.who]
    counted = included[who] & (day >= first) & (day <= last)
    first_event = np.full(records.size, np.inf)
    np.minimum.at(first_event, who[counted], day[counted])
    event = np.isfinite(first_event)

    seen = np.minimum(records.day("last_contact"), records.cutoff) - zero
    observed = np.clip(np.nan_to_num(seen), endpoint.first_day, last)
    ended = (zero + last <= records.cutoff) | records.left | records.dead | records.reached("completed")
    return FollowUp(
        included=included,
        event=event,
        time=np.where(event, first_event, observed),
        observed=observed,
        due=included & ended,
        counted=events._replace(day=day).where(counted),
    )
