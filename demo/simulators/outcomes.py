"""Suspected endpoint events, and what the committee has made of them so far."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from demo.simulators.trial import YESTERDAY, Array, Trial

# For each event type: what is reported, and the adverse-event term and body system if it leads to an admission.
KNOWN = {
    "dvt": ("Swollen, painful calf", "Deep vein thrombosis", "Vascular disorders"),
    "pe": ("Sudden breathlessness and chest pain", "Pulmonary embolism", "Respiratory disorders"),
    "other_venous": ("Abdominal pain; imaging requested", "Portal vein thrombosis", "Vascular disorders"),
    "stroke": ("Weakness of one side and slurred speech", "Ischaemic stroke", "Nervous system disorders"),
    "mi": ("Chest pain with a raised troponin", "Myocardial infarction", "Cardiac disorders"),
    "other_arterial": ("Cold, painful foot", "Peripheral artery thrombosis", "Vascular disorders"),
    "cp_admission": ("Admitted with worsening breathlessness", "Pneumonia", "Infections"),
    "major_bleed": ("Black stools; transfusion given", "Gastrointestinal haemorrhage", "Gastrointestinal disorders"),
    "crnmb": ("Nosebleed that needed a visit", "", ""),
    "minor_bleed": ("Bleeding gums", "", ""),
    "ventilation": ("Intubated for worsening oxygenation", "Acute respiratory failure", "Respiratory disorders"),
    "death": ("Death", "", ""),
    "admission": ("Admitted to hospital", "", ""),
    "discharge": ("Discharged home", "", ""),
    "return_visit": ("Came back in pain", "", ""),
}
MISTAKEN_FOR = {"pe": "dvt", "crnmb": "major_bleed", "minor_bleed": "crnmb"}
CLOTS = {"dvt": 0.33, "pe": 0.36, "other_venous": 0.04, "stroke": 0.11, "mi": 0.12, "other_arterial": 0.04}


def onset_days(trial: Trial, risk: ArrayLike, first: int, last: int, *, early: float = 1.4) -> Array:
    """A day from `first` to `last` for those who have the event, else NaN. `early` above 1 favours the first days."""
    day = first + np.floor((last - first + 1) * trial.random.random(trial.size) ** early)
    return np.where(trial.chance(risk), day, np.nan)


def relative_risk(log_risk: Array) -> Array:
    """Each participant's risk against the average."""
    risk = np.exp(log_risk)
    return risk / risk.mean()


def report(trial: Trial, kind: str, day: Array, *, verdict: str = "confirmed", plain_fact: bool = False) -> Array:
    """Report those of the days that were observed, and return whose they are. Recent events are still pending.

    A `plain_fact`, such as a discharge, is settled within days and never in doubt.
    """
    who = trial.observed(day)
    onset, count = day[who], len(who)
    decided = onset + trial.random.gamma(4, 0.5 if plain_fact else 8, count) < 0
    verdicts = np.where(trial.chance(0 if plain_fact or kind == "death" else 0.04, count), "insufficient", verdict)
    confirmed = decided & (verdicts == "confirmed")
    mistaken = confirmed & trial.chance(0.1 if MISTAKEN_FOR.get(kind) in trial.study.event_types else 0, count)
    moved = (
        confirmed & (onset > trial.people["randomized"][who] + 3) & trial.chance(0.08 if kind in CLOTS else 0, count)
    )
    trial.add(
        "events",
        who,
        type=np.where(mistaken, MISTAKEN_FOR.get(kind, kind), kind),
        onset=onset,
        verdict=np.where(decided, verdicts, ""),
        adjudicated_type=np.where(mistaken, kind, ""),
        adjudicated_onset=np.where(moved, onset - 1, np.nan),
        description=f"{KNOWN[kind][0]} (simulated)",
    )
    return who


def illness(trial: Trial, kinds: Mapping[str, float], day: Array, *, admitted: float = 0.7) -> None:
    """True events of several types. One that leads to an admission is a serious adverse event as well."""
    picked = trial.pick(kinds)
    for kind in kinds:
        own = np.where(picked == kind, day, np.nan)
        report(trial, kind, own)
        _, term, body_system = KNOWN[kind]
        if term:
            stays = np.where(trial.chance(1 if kind == "cp_admission" else admitted), own, np.nan)
            serious(trial, term, body_system, stays, harm=kind == "major_bleed")


def false_alarms(trial: Trial, kinds: Mapping[str, float], day: Array) -> None:
    picked = trial.pick(kinds)
    for kind in kinds:
        report(trial, kind, np.where(picked == kind, day, np.nan), verdict="disconfirmed")


def serious(trial: Trial, term: str, body_system: str, day: Array, *, harm: bool = False, fatal: bool = False) -> None:
    """A serious adverse event. A `harm` is one that the drug is known to cause."""
    who = trial.observed(day)
    if "admission" in trial.study.event_types and not fatal:
        report(trial, "admission", day, plain_fact=True)
    threatening = trial.chance(0.12, len(who))
    resolves = day[who] + trial.days(3, 14, len(who))
    # A serious event is followed until it resolves, even past the study's end. Nobody recovers just before dying.
    heard_until = np.where(np.isnan(trial.people["completed"]), trial.until, YESTERDAY)[who]
    over = (resolves <= heard_until) & ~(trial.people["died"][who] < resolves + 21) & (not fatal)
    on_drug = ((trial.people["first_dose"] <= day) & ~(trial.people["last_dose"] < day))[who]
    trial.add(
        "adverse_events",
        who,
        term=term,
        body_system=body_system,
        onset=day[who],
        end=day[who] if fatal else np.where(over, resolves, np.nan),
        severity="fatal" if fatal else np.where(threatening, "life_threatening", "severe"),
        serious=True,
        criteria="death" if fatal else np.where(threatening, "hospitalization;life_threatening", "hospitalization"),
        related=trial.chance(0.8 if harm else 0.04, len(who)) & (day[who] >= trial.people["first_dose"][who]),
        action=np.where(on_drug & (not fatal), "interrupted" if harm else "none", "not_applicable"),
        outcome="fatal" if fatal else np.where(over, "recovered", "recovering"),
    )


def deaths(trial: Trial) -> None:
    report(trial, "death", trial.people["died"])
    lungs = trial.chance(0.6)
    serious(
        trial, "Respiratory failure", "Respiratory disorders", np.where(lungs, trial.people["died"], np.nan), fatal=True
    )
    serious(trial, "Cardiac arrest", "Cardiac disorders", np.where(lungs, np.nan, trial.people["died"]), fatal=True)


def bleeding(trial: Trial, relative: Array, course: int, follow_up: int) -> None:
    """Bleeds of each class that the study counts. `relative` multiplies the risk while the drug is taken."""
    first_dose = trial.people["first_dose"]
    for kind, risk in (("major_bleed", 0.003), ("crnmb", 0.011), ("minor_bleed", 0.015)):
        if kind in trial.study.event_types:
            during = onset_days(trial, risk * relative, 1, course, early=1)
            after = onset_days(trial, risk / 2, course + 1, follow_up, early=1)
            illness(trial, {kind: 1}, first_dose + np.fmin(during, after), admitted=1)
    false_alarms(trial, {"crnmb": 1}, first_dose + onset_days(trial, 0.003, 1, follow_up))
