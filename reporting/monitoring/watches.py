"""Toxicity boundaries and triggers: the rules that are checked as events arrive, and again in each packet."""

from dataclasses import dataclass

import numpy as np

from biostat.interim.toxicity import first_crossing
from reporting.edition import Edition, Group
from reporting.followup import FollowUp
from reporting.monitoring.contrasts import Contrast, contrast
from reporting.monitoring.design import toxicity_boundary
from reporting.records import Records, folded
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.watches import Toxicity, Trigger

GRADES = {"mild": 1, "moderate": 2, "severe": 3, "life_threatening": 4, "fatal": 5} | {str(n): n for n in range(1, 6)}
COUNTED = {
    "randomized": "been randomized",
    "treated": "been treated",
    "finished": "finished",
    "deaths": "died",
    "events": "had the endpoint",
}


@dataclass(frozen=True, eq=False)
class ToxicityPath:
    arm: Group
    boundary: np.ndarray
    who: np.ndarray
    """The arm's treated participants in order of first dose, as far as the boundary goes."""
    toxic: np.ndarray
    """For each of them."""

    @property
    def crossed_at(self) -> int | None:
        return first_crossing(self.boundary, self.toxic)


def _toxic(records: Records, rule: Toxicity) -> np.ndarray:
    events = records.adverse_events
    # When in doubt it counts: a serious event that has no grade, and any event whose cause is not yet assessed.
    grade = events["severity"].map(GRADES).astype(float).fillna(5 * events["serious"].astype(float))
    counted = events["emergent"] & (grade > rule.above_grade)
    if rule.related_only:
        counted &= events["related"] != "no"
    if rule.terms:
        counted &= folded(events["term"]).isin([" ".join(term.split()).casefold() for term in rule.terms])
    if rule.days is not None:
        counted &= events["earliest"] <= records.day("first_dose")[events["who"].to_numpy()] + rule.days
    return records.mask(events["who"][counted])


def toxicity_paths(edition: Edition, rule: Toxicity) -> list[ToxicityPath]:
    records, boundary = edition.records, toxicity_boundary(rule)
    toxic, order = _toxic(records, rule), np.lexsort((records.day("randomized"), records.day("first_dose")))
    paths = []
    for arm in edition.arms:
        if arm.code in rule.watched_arms(edition.study):
            who = order[(arm.members & records.reached("first_dose"))[order]][: len(boundary)]
            paths.append(ToxicityPath(arm, boundary, who, toxic[who]))
    return paths


def outcome_of(edition: Edition, plan: Monitoring, trigger: Trigger) -> FollowUp:
    return edition.follow_up(trigger.endpoint or "", trigger.basis or plan.basis)


@dataclass(frozen=True, eq=False)
class Excess:
    contrast: Contrast
    counts: tuple[int, int, int, int]
    """Events and participants on treatment, then on control."""
    excess: float | None
    """By how much the treated fare worse."""
    met: bool


def excesses(edition: Edition, plan: Monitoring, trigger: Trigger) -> list[Excess]:
    """Every arm against the control. A dropped arm stays, because its participants can still be harmed."""
    study, outcome = edition.study, outcome_of(edition, plan, trigger)
    sign = -1 if study.endpoints[trigger.endpoint or ""].good else 1
    found = []
    for arm in edition.arms:
        if arm.code != study.control:
            compared = contrast(edition, (arm.code,), study.control)
            x1, n1, x0, n0 = (
                int((group.members & who).sum())
                for group in (arm, compared.control)
                for who in (outcome.event, outcome.included)
            )
            excess = sign * (x1 / n1 - x0 / n0) if n1 and n0 else None
            met = excess is not None and min(n1, n0) >= trigger.minimum and excess > (trigger.above or 0) + 1e-12
            found.append(Excess(compared, (x1, n1, x0, n0), excess, met))
    return found


def early_events(edition: Edition, plan: Monitoring, trigger: Trigger) -> tuple[np.ndarray, np.ndarray, bool]:
    """Who had an early event, who had any, and whether the trigger is met.

    Only those whose window has ended count: recent recruits can have had nothing but early events.
    """
    outcome = outcome_of(edition, plan, trigger)
    endless = edition.study.endpoints[trigger.endpoint or ""].days is None
    events = outcome.event & (outcome.due | endless)
    early = events & (outcome.time <= (trigger.days or 0))
    return (
        early,
        events,
        bool(events.sum() >= trigger.minimum and early.sum() >= (trigger.share or 0) * events.sum() - 1e-9),
    )


def review_counts(edition: Edition, plan: Monitoring, trigger: Trigger) -> dict[str, tuple[np.ndarray, int]]:
    """For each count that the trigger names: who is counted, and how many make the review due."""
    records, randomized = edition.records, edition.population("itt")
    counted = {
        "randomized": randomized,
        "treated": edition.population("treated"),
        "finished": randomized & (records.reached("completed") | records.left | records.dead),
        "deaths": randomized & records.dead,
    }
    if trigger.endpoint:
        counted["events"] = outcome_of(edition, plan, trigger).event
    return {key: (who, getattr(trigger, key)) for key, who in counted.items() if getattr(trigger, key)}


@dataclass(frozen=True)
class Alarm:
    key: str
    """The same for as long as it is the same rule and arm."""
    title: str
    detail: str


def alarms(edition: Edition, plan: Monitoring) -> list[Alarm]:
    """Every rule that is met. All of it is for unblinded eyes."""
    found = []
    for code, rule in plan.toxicity.items():
        for path in toxicity_paths(edition, rule):
            if size := path.crossed_at:
                counts = f"{path.toxic[:size].sum()} of the first {size} on {path.arm.label}"
                detail = f"{counts} had a toxicity, which reaches the stopping boundary."
                found.append(Alarm(f"toxicity:{code}:{path.arm.code}", rule.name, detail))
    for code, trigger in plan.triggers.items():
        if trigger.kind == "risk_difference":
            for one in excesses(edition, plan, trigger):
                if one.met:
                    (x1, n1, x0, n0), treated, control = one.counts, one.contrast.treated, one.contrast.control
                    counts = f"{x1} of {n1} on {treated.label} against {x0} of {n0} on {control.label}"
                    detail = f"{counts}: more than {100 * (trigger.above or 0):g} points worse."
                    found.append(Alarm(f"trigger:{code}:{treated.code}", trigger.name, detail))
        elif trigger.kind == "early_events":
            early, events, met = early_events(edition, plan, trigger)
            if met:
                detail = f"{early.sum()} of {events.sum()} first events fell by day {trigger.days}."
                found.append(Alarm(f"trigger:{code}", trigger.name, detail))
        else:
            limits = review_counts(edition, plan, trigger).items()
            if reached := [f"{who.sum()} have {COUNTED[key]}" for key, (who, limit) in limits if who.sum() >= limit]:
                found.append(Alarm(f"trigger:{code}", trigger.name, f"The review is due: {' and '.join(reached)}."))
    return found
