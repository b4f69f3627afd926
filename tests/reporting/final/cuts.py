"""Final cuts for these tests: the trial that R analysed, or a few participants written out by hand."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pandas as pd
import yaml

from reporting.cut import ClosedPart, Cut
from reporting.edition import Edition
from reporting.packet.document import Statement, texts
from reporting.packet.sections import final
from trials.definition import parse_study

REFERENCE = Path(__file__).parents[2] / "biostat" / "models"
R = json.loads((REFERENCE / "reference.json").read_text())
TRIAL = pd.read_csv(REFERENCE / "trial.csv")
START = date(2025, 1, 1)

STUDY = """
code: T
title: A made-up trial
timezone: UTC
arms: {A: {name: Dummy, control: true}, B: {name: Drug}}
variables:
  age: {name: Age, kind: number}
  bmi: {name: BMI, kind: number}
  stratum: {name: Stratum}
  rare: {name: Rare}
subgroups: {stratum: {name: Stratum, variable: stratum}, rare: {name: Rare, variable: rare}}
measurements:
  {SCORE: {name: Score}, UTILITY: {name: Utility}, GRADE: {name: Grade}, Y: {name: Y}, Q1: {name: Q1}, Q2: {name: Q2}}
contacts: {D30: {name: Day 30, day: 30, window: 5}}
event_types:
  {event: {name: Event}, common: {name: Common}, status: {name: Status}, count: {name: Count}, death: {name: Death}}
endpoints:
  EVENT: {name: Event, role: primary, events: [event], days: 30}
  COMMON: {name: Common, events: [common], days: 30}
  STATUS: {name: Status, events: [status], days: 30}
  COUNT: {name: Count, events: [count], days: 30, from_day: 1}
"""


def day(number):
    return START + timedelta(int(number))


def study_with(analysis, **keys):
    plan = yaml.safe_load(analysis) if isinstance(analysis, str) else analysis
    return parse_study(yaml.safe_dump(yaml.safe_load(STUDY) | {"analysis": plan} | keys, sort_keys=False))


def cut_of(study, people, events=(), readings=(), *, locked=False, looks=()):
    """`people` have an `arm` and may have `followed` days. Events are (who, type, day[, verdict]), and readings
    (who, code, day, value[, visit]), with `who` a position.
    """
    people = pd.DataFrame(people).reset_index(drop=True)
    people = people.assign(participant=[f"{who:03}" for who in people.index], randomized=START, first_dose=START)
    people["last_contact"] = [day(days) for days in people.get("followed", pd.Series(90, people.index)).fillna(90)]
    codes = people["participant"]
    frames = {
        "participants": people.filter(["participant", "site", "randomized", "first_dose", "last_contact"]),
        "baseline": people.filter(["participant", *study.variables]),
        "cases": [
            {"case": str(number), "participant": codes[who], "type": kind, "onset": day(onset)}
            | {"verdict": verdict[0] if verdict else "confirmed"}
            for number, (who, kind, onset, *verdict) in enumerate(events)
        ],
        "measurements": [
            {"participant": codes[who], "code": code, "taken": day(when // 1), "minute": round(when % 1 * 1440)}
            | {"value": value, "visit": visit[0] if visit else ""}
            for who, code, when, value, *visit in readings
        ],
    }
    letters = [{"letter": letter, "arm": arm} for letter, arm in zip("ZYX", study.arms, strict=False)]
    closed = ClosedPart({"allocation": people[["participant", "arm"]], "letters": letters, "looks": list(looks)})
    return Cut(study, "final", day(200), datetime(2025, 8, 1, tzinfo=UTC), frames, closed, locked)


def reference_cut(analysis, *, arm="arm", locked=False, looks=(), **keys):
    events = [(who, kind, 1) for kind in ("event", "common") for who in TRIAL.index[TRIAL[kind] == 1]]
    events += [(who, "status", TRIAL.time[who]) for who in TRIAL.index[TRIAL.status == 1]]
    events += [(who, "count", 1) for who in TRIAL.index.repeat(TRIAL["count"])]
    readings = [
        (who, code.upper(), 1, value) for code in ("score", "utility", "grade") for who, value in TRIAL[code].items()
    ]
    people = TRIAL.assign(arm=TRIAL[arm], followed=TRIAL.exposure)
    return cut_of(study_with(analysis, **keys), people, events, readings, locked=locked, looks=looks)


class Report:
    """The final report's own sections of a cut."""

    def __init__(self, cut):
        self.edition = edition = Edition(cut)
        writers = [final.primary, final.secondary, final.safety, final.exploratory]
        self.blocks = [block for write in writers + [final.formal_tests] * edition.closed for block in write(edition)]
        self.text = "\n".join(str(text) for block in self.blocks for text in texts(block))
        self.statements = [block for block in self.blocks if isinstance(block, Statement)]

    def rows(self, row, table="analyses", **key):
        """The statistics of one place in the results."""
        wanted = {"table": table, "row": row, **key}.items()
        found = [(at.statistic, value) for at, value in self.edition.results if wanted <= at._asdict().items()]
        assert len(dict(found)) == len(found), found
        return dict(found)
