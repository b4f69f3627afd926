"""Made-up cuts: small ones written out by hand, and random ones with every frame filled."""

import json
import random
from datetime import UTC, date, datetime, timedelta

from reporting.cut import ClosedPart, Cut
from reporting.packet.build import build_document
from trials.definition import parse_study

START = date(2025, 1, 1)
FROZEN = datetime(2026, 1, 5, 9, 30, tzinfo=UTC)
ARMS = {"PBO": "Placebo", "D1": "Alphamab", "D2": "Betanib", "D3": "Gammastat", "D4": "Deltapril", "D5": "Epsilol"}
TYPES = ["clot", "stroke", "death", "bleed"]
LONG = " with a <b>very</b> long & winding description 心 that goes on and on" * 3 + " " + "W" * 90


def on(day):
    return None if day is None else START + timedelta(day)


def study(arms=2, more="", **keys):
    endpoints = {
        "MAIN": {"name": "Clot, stroke or death" + more, "role": "primary", "events": TYPES[:3], "days": 30},
        "BLEED": {
            "name": "Bleeding" + more,
            "role": "safety",
            "events": ["bleed"],
            "from": "first_dose",
            "population": "treated",
        },
    }
    definition = {
        "code": "MADE-UP",
        "title": "A made-up trial" + more,
        "timezone": "Europe/London",
        "simulated": True,
        "arms": {code: {"name": name + more, "control": code == "PBO"} for code, name in list(ARMS.items())[:arms]},
        "event_types": {code: {"name": code.title() + more} for code in TYPES},
        "endpoints": endpoints,
    }
    return parse_study(json.dumps(definition | keys, ensure_ascii=False))


def person(code, arm="PBO", randomized=0, last_contact=90, **more):
    days = {"randomized": randomized, "first_dose": randomized, "last_contact": last_contact} | more
    return {"participant": code, "site": "S1", "arm": arm} | {
        name: on(value) if isinstance(value, int) else value for name, value in days.items()
    }


def case(reference, participant, kind, onset, verdict="", **more):
    return {"case": reference, "participant": participant, "type": kind, "onset": on(onset), "verdict": verdict} | more


def cut_of(people, definition=None, cutoff=100, kind="quarterly", closed=None, **frames):
    allocation = [{"participant": one["participant"], "arm": one["arm"]} for one in people if one["arm"]]
    participants = [{name: value for name, value in one.items() if name != "arm"} for one in people]
    part = ClosedPart({"allocation": allocation} | (closed or {}))
    return Cut(definition or study(), kind, on(cutoff), FROZEN, {"participants": participants} | frames, part)


class Numbers:
    """The results of a cut, by table, row, statistic and arm."""

    def __init__(self, cut):
        self.document = build_document(cut)
        self.rows = list(self.document.results)

    def line(self, table, row, statistic="n", arm="ALL", basis=None):
        wanted = (table, row, statistic, arm)
        lines = [
            line
            for line, (key, _) in enumerate(self.rows)
            if (key.table, key.row, key.statistic, key.arm) == wanted and basis in (None, key.basis)
        ]
        assert len(lines) < 2, f"{wanted} is ambiguous"
        return lines[0] if lines else None

    def __call__(self, *key, **more):
        line = self.line(*key, **more)
        return None if line is None else self.rows[line][1]


def random_cut(arms=2, size=60, sites=3, more="", kind="quarterly", events=True, shuffle=0, filled=None, packets=None):
    """`shuffle` changes the allocation and nothing else. `filled` is how many of the arms get participants."""
    draw, allot = random.Random(1), random.Random(shuffle)
    definition = study(
        arms,
        more,
        enrolment={"target": 500, "months": 12, "sites": 20},
        variables={
            "age": {"name": "Age" + more, "kind": "number"},
            "sex": {"name": "Sex", "levels": {"F": "Female" + more}},
        },
        subgroups={
            "age": {"name": "Age" + more, "variable": "age", "cuts": [65]},
            "sex": {"name": "Sex", "variable": "sex"},
        },
        measurements={"ALT": {"name": "ALT" + more, "high": 40}, "BILI": {"name": "Bilirubin", "high": 1.2}},
        contacts={"D30": {"name": "Day 30" + more, "day": 30, "window": 5}},
        landmarks=[14, 30],
        packets=packets or {},
    )
    codes = list(definition.arms)
    names = "baseline cases reviews adverse_events sae_cases reports visits deviations measurements history medications"
    people, frames = [], {name: [] for name in names.split()}
    for number in range(size):
        code, day = f"P{number:03}", draw.randrange(150)
        who = {"participant": code}
        one = person(code, allot.choice(codes[:filled]), day, day + draw.randrange(20, 90), screened=day - 2)
        if number % 11 == 10:
            one = person(code, "", None, None, screened=day, exclusion_reason=f"Reason {number % 5}{more}")
        if number % 13 == 12:
            one |= {"discontinued": on(day + 9), "discontinued_reason": "Moved" + more}
        people.append(one | {"site": f"S{number % sites}"})
        frames["baseline"].append(who | {"age": str(draw.randrange(40, 90)), "sex": draw.choice(["F", "M", ""])})
        if not (events and one["arm"]) or number >= 60:
            continue
        for again in range(draw.choice([0, 1, 2])):
            verdict, onset = (
                draw.choice(["", "confirmed", "confirmed", "disconfirmed", "insufficient"]),
                day + draw.randrange(35),
            )
            dates = {
                "reported": on(onset + 1),
                "referred": on(onset + 2),
                "decided": on(onset + 9),
                "stage": "Awaiting records" + more,
            }
            frames["cases"].append(case(f"C{number}-{again}", code, draw.choice(TYPES), onset, verdict, **dates))
            frames["reviews"] += [
                {"case": f"C{number}-{again}", "verdict": draw.choice([verdict, "confirmed"])} for _ in "ab"
            ]
        term = draw.choice(["=Headache", "Rash", "Nausea"]) + more
        flags = {
            "serious": number % 7 == 0,
            "stopped_drug": number % 9 == 0,
            "severity": draw.choice(["mild", "3", ""]),
        }
        start = str(on(day + 3))[: draw.choice([7, 10])]
        frames["adverse_events"].append(
            who | flags | {"event": f"A{number}", "term": term, "body_system": "General" + more, "start": start}
        )
        if number % 15 == 0:
            story = {"narrative": "Was given Alphamab." + more * 30, "criteria": "hospitalization", "version": 2}
            frames["sae_cases"].append(
                who | story | {"case": f"S{number}", "kind": "sae", "term": term, "onset": start}
            )
            frames["reports"].append(
                {"case": f"S{number}", "rule": "partner", "due": on(day + 4), "sent": on(day + number % 7)}
            )
            frames["deviations"].append(who | {"date": on(day), "category": "Dosing" + more, "major": number % 2 == 0})
        frames["visits"].append(
            who | {"name": "D30", "date": on(day + 31), "completed": True, "missed_pills": draw.randrange(7)}
        )
        frames["measurements"] += [
            who | {"code": test, "taken": on(day + later), "value": round(usual * draw.lognormvariate(0, 0.7), 1)}
            for test, usual in (("ALT", 30), ("BILI", 0.8))
            for later in (0, 14, 28)
        ]
        frames["history"].append(who | {"term": "Asthma" + more})
        frames["medications"].append(who | {"name": "Statin" + more})
    if size and events:
        frames["previous"] = [{"kind": "monthly", "cutoff": on(120)}]
        frames["previous_cases"] = [one | {"verdict": "confirmed"} for one in frames["cases"][:8]]
        frames["unblindings"] = [
            {"participant": "P000", "date": on(150), "reason": "Needed to know about Alphamab" + more}
        ]
        frames["recommendations"] = [{"date": on(130), "recommendation": "continue", "text": "Go on" + more}]
    letters = [{"letter": letter, "arm": arm} for letter, arm in zip("ABCDEF", reversed(codes), strict=False)]
    return cut_of(people, definition, 180, kind, {"letters": letters}, **frames)
