"""Each participant's illness is a random walk, from which the scores and readings follow. The drug speeds recovery."""

import numpy as np

from demo.simulators import outcomes, routine
from demo.simulators.outcomes import onset_days
from demo.simulators.safety_cases import safety_cases
from demo.simulators.trial import Array, Trial, spread

DAYS = 28
HOME, VENTILATED, DEAD = 2, 6, 8


def _first_day(happens: Array) -> Array:
    """From readings taken twice a day."""
    return np.where(happens.any(axis=1), happens.argmax(axis=1) // 2, np.nan)


def simulate(trial: Trial) -> None:
    people, random = trial.people, trial.random
    trial.enrol(days_open=300, follow_up=28, sites=2)
    trial.describe(age=61)
    people["age_group"] = np.where(people["age"] < 65, "under_65", "from_65")
    people["bmi"] = trial.normal(32, 7, 16, 60, decimals=1)
    trial.allocate()

    start, readings = people["randomized"], 2 * (DAYS + 1)
    trend = trial.normal(trial.by_arm(PBO=-0.055, DIP=-0.135) + 0.002 * (people["age"] - 61), 0.12, -1, 1, decimals=4)
    steps = trend[:, None] + random.normal(0, 0.2, (trial.size, readings))
    illness = trial.normal(3.9, 0.5, 3, 5, decimals=2)[:, None] + steps.cumsum(axis=1) - steps[:, :1]
    home = np.maximum.accumulate(illness < HOME + 0.5, axis=1)
    score = np.where(home, HOME, illness.round().clip(HOME, DEAD))
    dead = np.maximum.accumulate(score == DEAD, axis=1)
    home &= ~dead

    days = routine.contact_days(trial)
    trial.follow(first_dose=start, course=14, ends=days["D28"], dies=start + _first_day(dead), leaves=0.06)
    outcomes.deaths(trial)
    outcomes.report(trial, "discharge", start + _first_day(home), plain_fact=True)
    outcomes.illness(trial, {"ventilation": 1}, start + _first_day(score >= VENTILATED), admitted=1)
    outcomes.illness(
        trial, {"dvt": 0.5, "pe": 0.5}, start + onset_days(trial, trial.by_arm(PBO=0.08, DIP=0.05), 1, DAYS)
    )
    outcomes.false_alarms(trial, {"dvt": 0.5, "pe": 0.5}, start + onset_days(trial, 0.04, 1, DAYS))
    outcomes.bleeding(trial, trial.by_arm(PBO=3, DIP=4), 14, DAYS)

    # Scores are read at 09:00 and 18:00, up to and including the one that records discharge or death.
    who, reading = spread(trial.everyone, np.arange(readings))
    day = reading // 2
    taken = start[who] + day + np.where(reading % 2, 18, 9) / 24
    label = np.array([f"Day {number}" for number in range(DAYS + 1)], dtype=object)[day.astype(int)]
    ward = ~(home | dead)
    scored = np.column_stack([np.ones(trial.size, dtype=bool), ward[:, :-1]]).ravel()
    routine.measure(trial, "ORDINAL", who[scored], taken[scored], score.ravel()[scored], label[scored])
    oxygenation = (560 - 58 * illness + random.normal(0, 14, illness.shape)).clip(70, 476).round().ravel()
    stay = ward.ravel()
    routine.measure(trial, "SF", who[stay], taken[stay], oxygenation[stay], label[stay])
    slope = trial.normal(trial.by_arm(PBO=0.035, DIP=0) + 0.2 * (trend + 0.08), 0.06, -1, 1, decimals=4)
    d_dimer = trial.skewed(1.1, 0.6, decimals=2)[who] * np.exp(slope[who] * day + random.normal(0, 0.15, len(who)))
    drawn = stay & (reading % 2 == 0) & (day <= 8)
    routine.measure(trial, "DDIMER", who[drawn], taken[drawn], d_dimer.round(2).clip(0.01)[drawn], label[drawn])

    supported = ((score >= VENTILATED) & ~dead)[:, 2:].reshape(trial.size, -1, 2).max(axis=2).sum(axis=1)
    settled = np.fmin(start + DAYS, people["died"])
    routine.measure(trial, "VENT_DAYS", trial.everyone, settled, supported, "D28")
    routine.measure(trial, "SUPPORT_FREE", trial.everyone, settled, np.where(dead[:, -1], 0, DAYS - supported), "D28")

    routine.laboratory(trial, routine.contacts(trial, days, pills_per_day=4), ["D7", "D14"])
    routine.common_events(trial, 14, {"Headache": trial.by_arm(PBO=1, DIP=3)}, scale=3)
    routine.deviations(trial, DAYS)
    routine.background(trial)
    safety_cases(trial)
