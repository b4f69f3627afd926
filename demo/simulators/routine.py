"""What every trial collects: contacts, deviations, common adverse events, laboratory values and background."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from demo.simulators.outcomes import onset_days
from demo.simulators.trial import Array, Trial

COMMON_EVENTS = {
    "Headache": ("Nervous system disorders", 0.035),
    "Dizziness": ("Nervous system disorders", 0.02),
    "Nausea": ("Gastrointestinal disorders", 0.025),
    "Diarrhoea": ("Gastrointestinal disorders", 0.018),
    "Dyspepsia": ("Gastrointestinal disorders", 0.01),
    "Cough": ("Respiratory disorders", 0.025),
    "Fatigue": ("General disorders", 0.03),
    "Rash": ("Skin disorders", 0.01),
    "Contusion": ("Skin disorders", 0.012),
    "Urinary tract infection": ("Infections", 0.01),
}
DEVIATIONS = {
    "Contact outside its window": (0.04, False),
    "Excluded medicine taken": (0.012, True),
    "Dosing error": (0.008, False),
    "Eligibility": (0.004, True),
}
# Each condition's body system and frequency, and the medicine that goes with it.
CONDITIONS = {
    "Hypertension": ("Vascular disorders", 0.4, "Lisinopril", "ACE inhibitors"),
    "Type 2 diabetes": ("Metabolic disorders", 0.22, "Metformin", "Glucose-lowering drugs"),
    "Hyperlipidaemia": ("Metabolic disorders", 0.2, "Atorvastatin", "Statins"),
    "Asthma": ("Respiratory disorders", 0.1, "Salbutamol", "Bronchodilators"),
}
# The median, the SDs of the logarithm between and within participants, and the decimals.
LABORATORY = {"HGB": (13.8, 0.07, 0.03, 1), "ALT": (24, 0.38, 0.22, 0), "BILI": (0.6, 0.3, 0.18, 1)}


def contact_days(trial: Trial) -> dict[str, Array]:
    """The day on which each scheduled contact is tried. Most come early in their window."""
    return {
        code: trial.people["randomized"]
        + contact.day
        + np.floor((contact.window + 1) * trial.random.random(trial.size) ** 4)
        for code, contact in trial.study.contacts.items()
    }


def contacts(trial: Trial, days: Mapping[str, Array], *, pills_per_day: int = 2) -> dict[str, Array]:
    """Record the contacts, and return the days of those that were completed."""
    forgetful = np.where(trial.chance(0.07), 0.4, trial.random.beta(0.5, 20, trial.size))
    first_dose, last_dose = trial.people["first_dose"], np.fmin(trial.people["last_dose"], trial.until)
    counted, made = first_dose - 1, {}
    for code, day in days.items():
        completed = trial.chance(0.94) | (day == trial.people["completed"])
        dosing = np.nan_to_num(np.minimum(day, last_dose) - counted).clip(0).astype(int)
        missed = np.where(completed & (dosing > 0), trial.random.binomial(dosing * pills_per_day, forgetful), np.nan)
        counted = np.where(completed, np.maximum(day, counted), counted)
        made[code] = np.where(completed, day, np.nan)
        who = trial.observed(day)
        interrupted = np.where(np.isnan(missed), "", np.where((missed > 4) & trial.chance(0.4), "yes", "no"))
        trial.add(
            "visits",
            who,
            visit=code,
            date=made[code][who],
            completed=completed[who],
            missed_pills=missed[who],
            interrupted=interrupted[who],
        )
    return made


def adverse_event(
    trial: Trial,
    term: str,
    body_system: str,
    day: Array,
    *,
    related: float = 0.25,
    severe: float = 0.04,
    lasts: int = 10,
    stops_drug: ArrayLike = False,
) -> None:
    who = trial.observed(day)
    ends = day[who] + trial.days(0, lasts, len(who))
    over = ends <= trial.until[who]
    trial.add(
        "adverse_events",
        who,
        term=term,
        body_system=body_system,
        onset=day[who],
        end=np.where(over, ends, np.nan),
        severity=trial.pick({"mild": 0.7 * (1 - severe), "moderate": 0.3 * (1 - severe), "severe": severe}, len(who)),
        serious=False,
        criteria="",
        related=trial.chance(related, len(who)),
        action=np.where(np.broadcast_to(stops_drug, trial.size)[who], "withdrawn", "none"),
        outcome=np.where(over, "recovered", "not_recovered"),
    )


def common_events(trial: Trial, days: int, relative: Mapping[str, ArrayLike], *, scale: float = 1) -> None:
    """`relative` raises the risk of the terms that the drug causes."""
    stopped_by = np.where(
        trial.people["drug_stopped_reason"] == "Adverse event", trial.pick({"Nausea": 0.6, "Rash": 0.4}), ""
    )
    for term, (body_system, risk) in COMMON_EVENTS.items():
        day = trial.people["first_dose"] + onset_days(trial, scale * risk * np.asarray(relative.get(term, 1)), 0, days)
        stops = stopped_by == term
        adverse_event(trial, term, body_system, np.where(stops, trial.people["drug_stopped"], day), stops_drug=stops)


def deviations(trial: Trial, days: int) -> None:
    for category, (risk, major) in DEVIATIONS.items():
        day = trial.people["randomized"] + onset_days(trial, risk, 0, 0 if category == "Eligibility" else days, early=1)
        who = trial.observed(day)
        trial.add("deviations", who, date=day[who], category=category, major=major, description="Simulated deviation")


def background(trial: Trial) -> None:
    for term, (body_system, share, medicine, drug_class) in CONDITIONS.items():
        has = trial.chance(share * trial.people["age"] / 58)
        trial.add("history", np.flatnonzero(has), term=term, body_system=body_system)
        who = np.flatnonzero(has & trial.chance(0.75))
        start = trial.people["randomized"][who] - trial.days(60, 2000, len(who))
        trial.add("medications", who, name=medicine, drug_class=drug_class, start=start)


def measure(trial: Trial, code: str, who: Array, taken: Array, value: Array, visit: ArrayLike = "") -> None:
    seen = np.floor(taken) <= trial.until[who]
    visits = np.broadcast_to(np.asarray(visit, dtype=object), seen.shape)
    trial.add(
        "measurements", who[seen], code=code, taken=taken[seen], visit=visits[seen], value=value[seen].astype(float)
    )


def laboratory(
    trial: Trial, made: Mapping[str, Array], visits: Iterable[str], *, share: float = 1, hepatitis: Array | None = None
) -> None:
    """The study's laboratory tests at baseline and these visits, in a `share` of participants.

    `hepatitis` is the day on which a participant's ALT jumps. It then settles over some weeks.
    """
    who = np.flatnonzero(trial.chance(share))
    schedule = {"Baseline": trial.people["randomized"]} | {visit: made[visit] for visit in visits}
    for code, (median, between, within, decimals) in LABORATORY.items():
        if code in trial.study.measurements:
            usual = trial.random.lognormal(np.log(median), between, len(who))
            for visit, day in schedule.items():
                value = usual * trial.random.lognormal(0, within, len(who))
                if code == "ALT" and hepatitis is not None:
                    since = (day - hepatitis)[who]
                    value *= 1 + np.where(since >= 0, 11 * 0.5 ** (since / 8), 0)
                measure(trial, code, who, day[who], value.round(decimals), visit)
