"""From a participant's measurements to one value, or to a series."""

import numpy as np
import pandas as pd

from biostat.models.utility import index_value
from reporting.records import Records
from trials.definition.analyses import Outcome
from trials.definition.analyses.outcomes import Questionnaire


def anchor_day(records: Records, outcome: Outcome) -> np.ndarray:
    return records.day("first_dose" if outcome.anchor == "first_dose" else "randomized")


def readings_of(records: Records, outcome: Outcome) -> pd.DataFrame:
    """The readings inside the outcome's window, in order: `who`, `visit`, `value`, and from the anchor `day` and
    `time`, which is in days, or in hours from the first reading for an outcome with `hours`.

    Readings before the anchor's day are left out, but for the last of them where an outcome in days needs a baseline.
    """
    rows = records.frame("measurements", "taken").dropna(subset=["value", "day"])
    form = outcome.questionnaire
    rows = _indices(rows, form) if form else rows[rows["code"] == outcome.measurement]
    day = rows["day"] - anchor_day(records, outcome)[rows["who"].to_numpy()]
    rows = rows[["who", "visit", "value"]].assign(day=day, time=day + rows["minute"].fillna(0) / 1440)
    rows = rows[rows["day"] <= (np.inf if outcome.days is None else outcome.days)]
    rows = rows.sort_values(["who", "time"], kind="stable")
    if outcome.take in ("first", "rise", "fall") and outcome.hours is None:
        rows = rows[~(rows.groupby("who")["day"].shift(-1) < 0)]
    elif outcome.hours is not None or not outcome.visit:
        rows = rows[rows["day"] >= 0]
    if outcome.hours is not None:
        rows = rows.assign(time=(24 * (rows["time"] - rows.groupby("who")["time"].transform("first"))).round(6))
        rows = rows[rows["time"] <= outcome.hours]
    return rows


def _indices(rows: pd.DataFrame, form: Questionnaire) -> pd.DataFrame:
    """One row for each questionnaire: a participant's answers of one day and visit."""
    keys = ["who", "day", "visit"]
    rows = rows[rows["code"].isin(form.dimensions)].drop_duplicates([*keys, "code"], keep="last")
    answers = rows.pivot(index=keys, columns="code", values="value").reindex(columns=list(form.dimensions))
    decrements = [form.decrements[code] for code in form.dimensions] if form.decrements else []
    values = [
        index_value(row, states=form.states, decrements=decrements, constant=form.constant)
        for row in answers.to_numpy().tolist()
    ]
    return answers.index.to_frame(index=False).assign(value=values, minute=np.nan).dropna(subset="value")


def summarized(records: Records, outcome: Outcome, rows: pd.DataFrame, *, carry: bool = False) -> np.ndarray:
    """Each participant's value. With `carry`, one who lacks the wanted reading gets the last before it was due."""
    contact = records.study.contacts.get(outcome.visit or "")
    wanted = pd.Series(True, rows.index)
    if outcome.visit:
        wanted = rows["visit"].isin([outcome.visit, *([contact.name] if contact else [])])
    if outcome.take in ("rise", "fall"):
        wanted &= rows["who"].duplicated()
    if carry:
        day = rows["day"] + (anchor_day(records, outcome) - records.day("randomized"))[rows["who"].to_numpy()]
        earlier = day <= (contact.day + contact.window if contact else np.inf)
        wanted |= earlier & ~rows["who"].isin(rows["who"][wanted])
    chosen = rows[wanted]

    if outcome.counts_days:
        reached = (chosen["value"] >= outcome.at_least) & (chosen["day"] >= 1)
        values = chosen["day"].where(reached).groupby(chosen["who"]).nunique()
    elif outcome.take in ("rise", "fall"):
        rise = chosen.groupby("who")["value"].last() - rows.groupby("who")["value"].first()
        values = (rise if outcome.take == "rise" else -rise).round(10)
    else:
        values = chosen.groupby("who")["value"].agg(outcome.take)
    found = values.reindex(range(records.size)).to_numpy(float, copy=True)
    if outcome.counts_days and outcome.days is not None:
        anchor = anchor_day(records, outcome)
        lived = np.clip(np.fmin(records.death_day - anchor - 1, outcome.days), 0, None)
        followed = np.minimum(records.day("last_contact"), records.cutoff) - anchor >= outcome.days
        found = np.where(outcome.take == "days_free", np.maximum(lived - found, 0), found)
        found[~(followed | records.dead)] = np.nan
    return found
