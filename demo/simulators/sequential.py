"""The drug brings discharge forward, at the cost of some liver toxicity."""

import numpy as np

from demo.simulators import outcomes, routine
from demo.simulators.outcomes import onset_days
from demo.simulators.safety_cases import safety_cases
from demo.simulators.trial import Trial


def simulate(trial: Trial) -> None:
    people = trial.people
    trial.enrol(days_open=330, follow_up=30, sites=6)
    trial.describe(age=62)
    people["risk"] = np.where(trial.chance(people["age"] / 200), "high", "intermediate")
    trial.allocate()

    start, high = people["randomized"], people["risk"] == "high"
    early = onset_days(trial, trial.by_arm(SOC=0.4, AV=0.57) + np.where(high, -0.14, 0.06), 4, 15, early=1)
    dies = onset_days(trial, np.isnan(early) * np.where(high, 0.4, 0.06) * trial.by_arm(SOC=1, AV=0.85), 3, 30, early=1)
    late = onset_days(trial, np.isnan(dies) * 0.75, 16, 30)
    days = routine.contact_days(trial)
    trial.follow(first_dose=start, course=10, ends=days["D30"], dies=start + dies, leaves=0.02)

    outcomes.deaths(trial)
    outcomes.report(trial, "discharge", start + np.fmin(early, late), plain_fact=True)
    outcomes.serious(trial, "Sepsis", "Infections", start + onset_days(trial, np.isnan(early) * 0.08, 2, 15))
    toxic = start + onset_days(trial, trial.by_arm(SOC=0.05, AV=0.22), 1, 10)
    routine.adverse_event(trial, "Transaminases increased", "Investigations", toxic, related=0.9, severe=0.7)

    routine.laboratory(trial, routine.contacts(trial, days), ["D7", "D15", "D30"], hepatitis=toxic)
    routine.common_events(trial, 15, {"Nausea": trial.by_arm(SOC=1, AV=2.5)}, scale=2.5)
    routine.deviations(trial, 30)
    routine.background(trial)
    safety_cases(trial)
