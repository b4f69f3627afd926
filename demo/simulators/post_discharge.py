"""The drug lowers the risk of a clot while it is taken, and raises that of a bleed."""

import numpy as np

from demo.simulators import outcomes, routine
from demo.simulators.outcomes import CLOTS, onset_days
from demo.simulators.safety_cases import safety_cases
from demo.simulators.trial import Trial

OTHER_ADMISSIONS = {
    "Pneumonia": "Infections",
    "Cardiac failure": "Cardiac disorders",
    "Acute kidney injury": "Renal disorders",
}


def simulate(trial: Trial) -> None:
    people = trial.people
    trial.enrol(days_open=520, follow_up=90, sites=120)
    trial.describe(age=56)
    people["bmi"] = trial.normal(31, 6.5, 16, 60, decimals=1)
    people["d_dimer"] = trial.skewed(1.6, 0.7, decimals=2)
    people["antiplatelet"] = trial.pick({"no": 0.84, "yes": 0.16})
    people["severity"] = trial.pick({"moderate": 0.7, "severe": 0.3})
    severe = people["severity"] == "severe"
    people["icu"] = np.where(trial.chance(np.where(severe, 0.35, 0.03)), "yes", "no")
    trial.allocate()

    start = people["randomized"]
    frailty = outcomes.relative_risk(0.025 * people["age"] + 0.4 * np.log(people["d_dimer"]) + 0.4 * severe)
    dies = onset_days(trial, frailty * trial.by_arm(PBO=0.011, APX=0.009), 2, 30)
    dies = np.fmin(dies, onset_days(trial, frailty * 0.007, 31, 90))
    days = routine.contact_days(trial)
    first_dose = np.where(trial.chance(0.97), start + trial.chance(0.3), np.nan)
    trial.follow(first_dose=first_dose, course=30, ends=days["D90"], dies=start + dies)

    outcomes.deaths(trial)
    outcomes.illness(trial, CLOTS, start + onset_days(trial, frailty * trial.by_arm(PBO=0.031, APX=0.018), 1, 30))
    outcomes.illness(trial, CLOTS, start + onset_days(trial, frailty * 0.011, 31, 90))
    outcomes.false_alarms(trial, CLOTS, start + onset_days(trial, 0.016, 1, 90))
    outcomes.bleeding(trial, trial.by_arm(PBO=1, APX=1.7) * np.where(people["antiplatelet"] == "yes", 1.8, 1), 30, 90)
    for term, body_system in OTHER_ADMISSIONS.items():
        outcomes.serious(trial, term, body_system, start + onset_days(trial, frailty * 0.005, 1, 90))

    made = routine.contacts(trial, days)
    health = trial.normal(0.8 - 0.002 * (people["age"] - 56) - 0.05 * severe, 0.14, -0.1, 1.1, decimals=3)
    for visit, recovery in (("D30", 0.0), ("D90", 0.04)):
        index = trial.normal(health + recovery + trial.by_arm(PBO=0, APX=0.01), 0.08, -0.1, 1, decimals=2)
        routine.measure(trial, "EQ5D", trial.everyone, np.where(trial.chance(0.91), made[visit], np.nan), index, visit)
    routine.laboratory(trial, made, ["D30", "D90"], share=0.2)
    routine.common_events(trial, 45, {"Contusion": trial.by_arm(PBO=1, APX=2.5)})
    routine.deviations(trial, 90)
    routine.background(trial)
    safety_cases(trial)
    trial.blank("bmi", 0.02)
    trial.blank("d_dimer", 0.04)
