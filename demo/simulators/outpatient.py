"""The anticoagulant helps, the antiplatelet drug barely does, and bleeding rises with the dose."""

import numpy as np

from demo.simulators import outcomes, routine
from demo.simulators.outcomes import onset_days
from demo.simulators.safety_cases import safety_cases
from demo.simulators.trial import Trial

EVENTS = {"cp_admission": 0.55, "dvt": 0.16, "pe": 0.17, "mi": 0.06, "stroke": 0.04, "other_arterial": 0.02}


def simulate(trial: Trial) -> None:
    people = trial.people
    country = trial.enrol(days_open=300, follow_up=75, sites=50, countries={"US": 0.8, "CA": 0.2})
    trial.describe(age=56, age_sd=10, youngest=40)
    people["country"] = country
    people["weight"] = trial.normal(np.where(people["sex"] == "M", 92, 79), 17, 42, 180)
    people["d_dimer"] = trial.skewed(0.8, 0.6, decimals=2)
    people["crp"] = trial.skewed(5, 1, decimals=1)
    people["crcl"] = trial.normal(165 - people["age"], 22, 30, 200)
    trial.allocate()

    start = people["randomized"]
    frailty = outcomes.relative_risk(
        0.03 * people["age"] + 0.7 * np.log(people["d_dimer"]) + 0.2 * np.log(people["crp"])
    )
    days = routine.contact_days(trial)
    # The drug comes by post, and some never start it.
    first_dose = np.where(trial.chance(0.9), start + trial.days(1, 3), np.nan)
    dies = start + onset_days(trial, frailty * 0.005, 4, 75)
    trial.follow(first_dose=first_dose, course=45, ends=days["D75"], dies=dies)

    risk = frailty * trial.by_arm(PBO=0.078, ASA=0.074, LOW=0.054, FULL=0.052)
    outcomes.deaths(trial)
    outcomes.illness(trial, EVENTS, start + onset_days(trial, risk, 4, 46, early=1.5), admitted=0.6)
    outcomes.false_alarms(trial, {"dvt": 0.5, "pe": 0.4, "mi": 0.1}, start + onset_days(trial, 0.015, 1, 75))
    bleeds = trial.by_arm(PBO=1, ASA=1.6, LOW=1.9, FULL=2.8)
    outcomes.bleeding(trial, bleeds, 45, 75)

    routine.contacts(trial, days)
    routine.common_events(trial, 45, {"Contusion": bleeds, "Dyspepsia": trial.by_arm(PBO=1, ASA=3, LOW=1, FULL=1)})
    routine.deviations(trial, 75)
    routine.background(trial)
    safety_cases(trial)
    for variable, share in (("d_dimer", 0.04), ("crp", 0.12), ("weight", 0.01), ("crcl", 0.05)):
        trial.blank(variable, share)
