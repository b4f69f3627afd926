"""About half come to the emergency department. Dosing by the patient's own history relieves pain somewhat more."""

import numpy as np

from demo.simulators import outcomes, routine
from demo.simulators.outcomes import onset_days
from demo.simulators.safety_cases import safety_cases
from demo.simulators.trial import Trial, spread

# Each sign's mean, its SD between participants, its change over a visit, and its highest value.
VITAL_SIGNS = {
    "PULSE": (92, 11, -9, 180),
    "SYSBP": (124, 12, -7, 220),
    "RESP": (18, 2, -2, 40),
    "SPO2": (96.5, 1.5, -0.5, 100),
}
EXPECTED_EVENTS = {
    "Nausea": ("Gastrointestinal disorders", 0.22),
    "Vomiting": ("Gastrointestinal disorders", 0.07),
    "Pruritus": ("Skin disorders", 0.28),
    "Sedation": ("Nervous system disorders", 0.1),
    "Hypotension": ("Vascular disorders", 0.03),
    "Respiratory depression": ("Respiratory disorders", 0.02),
}


def simulate(trial: Trial) -> None:
    people, random = trial.people, trial.random
    trial.enrol(days_open=640, follow_up=365, sites=6)
    trial.describe(age=31, age_sd=9)
    people["genotype"] = trial.pick({"SS": 0.66, "SC": 0.22, "SB": 0.12})
    people["weight"] = trial.normal(72, 14, 42, 150)
    trial.allocate()

    start = people["randomized"]
    visit = start + onset_days(trial, 0.52 if trial.finished else 0.62, 1, 300, early=2)
    never = np.full(trial.size, np.nan)
    trial.follow(first_dose=visit, course=1, ends=np.fmin(visit + 7, start + 365), dies=never, leaves=0.02)
    visit = people["first_dose"]
    arrives = visit + trial.days(32, 64) / 96
    half_hours = trial.normal(9, 2.5, 3, 12)

    who, step = spread(np.flatnonzero(~np.isnan(visit)), np.arange(13))
    who, step = who[step <= half_hours[who]], step[step <= half_hours[who]]
    taken, progress = arrives[who] + step / 48, np.sqrt(step / half_hours[who])
    label = np.array([f"{30 * number} min" for number in range(13)], dtype=object)[step.astype(int)]
    first_pain = trial.normal(82, 12, 40, 100)
    fall = trial.normal(trial.by_arm(WEIGHT=27, OWN=38) + 0.4 * (first_pain - 82), 31, -30, 100)
    pain = (first_pain[who] - fall[who] * progress + (step > 0) * random.normal(0, 5, len(who))).clip(0, 100).round()
    asked = (step == 0) | (trial.chance(0.92)[who] & trial.chance(0.95, len(who)))
    routine.measure(trial, "PAIN", who[asked], taken[asked], pain[asked], label[asked])
    for code, (mean, sd, change, highest) in VITAL_SIGNS.items():
        value = trial.normal(mean, sd, 0, highest, 1)[who] + change * progress + random.normal(0, sd / 2, len(who))
        routine.measure(trial, code, who, taken, value.clip(0, highest).round(), label)

    # Doses are drawn alike in both arms, because blinded staff can see measurements.
    dose = trial.normal(0.11 * people["weight"], 2, 2, 20)
    stronger = np.where((step > 0) & (pain > 70), 1.25, 1)
    given = (step == 0) | ((step <= 6) & (step % 2 == 0) & (pain > 45))
    routine.measure(
        trial, "DOSE", who[given], taken[given] + 5 / 1440, (dose[who] * stronger).round()[given], label[given]
    )
    routine.measure(trial, "DOSE_AGREED", trial.everyone, arrives + 5 / 1440, trial.chance(0.85))
    stay = (half_hours / 2 + random.gamma(2, 0.4, trial.size)).round(1)
    routine.measure(trial, "LOS", trial.everyone, arrives + half_hours / 48, stay)

    admitted = trial.chance((0.62 - 0.007 * fall).clip(0.05, 0.9))
    chest = admitted & trial.chance(0.1)
    outcomes.report(trial, "admission", np.where(admitted & ~chest, visit, np.nan), plain_fact=True)
    outcomes.serious(trial, "Acute chest syndrome", "Respiratory disorders", np.where(chest, visit, np.nan))
    outcomes.report(trial, "return_visit", visit + onset_days(trial, ~admitted * 0.25, 1, 7), plain_fact=True)
    for term, (body_system, risk) in EXPECTED_EVENTS.items():
        day = np.where(trial.chance(risk * trial.by_arm(WEIGHT=1, OWN=1.15)), visit, np.nan)
        routine.adverse_event(trial, term, body_system, day, related=0.9, lasts=1)
    routine.deviations(trial, 30)
    routine.background(trial)
    safety_cases(trial)
    for code, day in routine.contact_days(trial).items():
        called = trial.observed(day)
        trial.add("visits", called, visit=code, date=day[called], completed=True)
