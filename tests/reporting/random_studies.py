"""Random studies as plain files, thick with edge cases, and their counts worked out one participant at a time."""

import calendar
import csv
import random
from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction

import yaml

START, CUTOFF = date(2024, 1, 20), date(2024, 4, 30)
TYPES = ("mi", "bleed", "death", "never")
TERMS = {"Rash": "SKIN", "Itch": "SKIN", "Nausea": "GUT", "Odd feeling": ""}
BASES = ("suspected", "adjudicated", "best_available", "sensitivity")


def later(day, days):
    return day + timedelta(days)


class RandomStudy:
    def __init__(self, seed, beyond_r=False):
        """With `beyond_r` it also has what the R baseline cannot read: terms, no window, and days from 1."""
        self.random = draw = random.Random(seed)
        self.code = f"R{seed}"
        self.arms = draw.sample(["01", "2", "z", "Lo_5", "B", "hi-dose", "a"], draw.randint(2, 6))
        self.control = draw.choice(self.arms[1:])
        self.people = [self._person(number) for number in range(len(self.arms) * draw.choice([2, 6, 15]))]
        self.events, self.adverse = [], []
        for person in self.people:
            self._events(person)
            self._adverse_events(person)
        rules = [
            ("randomization", "itt"),
            ("first_dose", "treated"),
            ("first_dose", "itt"),
            ("randomization", "treated"),
        ]
        self.endpoints = {
            f"E{number}": {"name": f"Endpoint {number}", "from": anchor, "population": population}
            | {"events": draw.sample(TYPES, draw.randint(1, 3)), "days": draw.choice([1, 14, 30])}
            for number, (anchor, population) in enumerate(rules)
        }
        if beyond_r:
            del self.endpoints["E0"]["days"], self.endpoints["E1"]["events"], self.endpoints["E1"]["days"]
            self.endpoints["E1"] |= {"terms": ["RASH", "Nausea"], "first_day": 1}
            self.endpoints["E2"]["first_day"] = 1

    def _person(self, number):
        draw, sure = self.random, number < len(self.arms)  # R needs someone treated in each arm.
        randomized = later(START, draw.choice([0, 11, 70] if sure else [0, 11, 40, 71, 87, 100, 101, 102]))
        dosed = later(randomized, draw.choice([0, 0, 1, 3])) if sure or draw.random() < 0.8 else None
        seen = later(randomized, draw.choice([0, 1, 13, 14, 15, 30, 31, 200])) if draw.random() < 0.85 else None
        return {
            "participant": f"{number:03}",
            "site": f"S{number % 3}",
            "randomized": randomized,
            "first_dose": dosed,
            "last_contact": seen,
            "withdrawn": seen if draw.random() < 0.1 else None,
            "arm": self.arms[number % len(self.arms)],
        }

    def _day(self, person):
        anchor = self.random.choice([person["randomized"], person["first_dose"] or person["randomized"], CUTOFF])
        return later(anchor, self.random.choice([-1, 0, 0, 1, 2, 5, 13, 14, 15, 29, 30, 31, 60]))

    def _events(self, person):
        draw, rows = self.random, []
        if person["arm"] == self.arms[0] and len(self.arms) > 2:
            return
        if person["arm"] == self.arms[-1] and len(self.arms) % 2:
            rows.append(("mi", person["first_dose"] or person["randomized"], "confirmed", None, None))
        for _ in range(draw.choice([0, 1, 2, 4])):
            verdict = draw.choice(["confirmed", "confirmed", "disconfirmed", "insufficient", None])
            retyped = draw.choice(TYPES[:3]) if verdict and draw.random() < 0.3 else None
            moved = self._day(person) if verdict and draw.random() < 0.3 else None
            rows += [(draw.choice(TYPES[:3]), self._day(person), verdict, retyped, moved)] * draw.choice([1, 1, 1, 2])
        for row in rows:
            columns = ("type", "onset", "verdict", "adjudicated_type", "adjudicated_onset")
            names = {"event": f"V{len(self.events)}", "participant": person["participant"]}
            self.events.append(names | dict(zip(columns, row, strict=True)))

    def _adverse_events(self, person):
        draw = self.random
        for _ in range(draw.choice([0, 1, 3])):
            term, onset = draw.choice(list(TERMS)), str(self._day(person))[: draw.choice([10, 10, 10, 7, 4, 0])]
            row = {"participant": person["participant"], "verbatim": term, "term": term if TERMS[term] else ""}
            row |= {"body_system": TERMS[term], "onset": onset, "serious": draw.choice(["yes", "no", "no"])}
            self.adverse += [row] * draw.choice([1, 1, 1, 2])

    def write(self, folder):
        folder.mkdir(parents=True)
        keys = {
            "code": self.code,
            "title": "A random study",
            "timezone": self.random.choice(["Pacific/Auckland", "America/Los_Angeles"]),
            "arms": {arm: {"name": f"Potion {arm}", "control": arm == self.control} for arm in self.arms},
            "event_types": {kind: {"name": kind.title()} for kind in TYPES},
            "endpoints": self.endpoints,
        }
        (folder / "study.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
        for name, rows, columns in (
            ("participants", self.people, list(self.people[0])[:-1]),
            ("allocation", self.people, ["participant", "arm"]),
            ("events", self.events, self.events[0]),
            ("adverse_events", self.adverse, self.adverse[0]),
        ):
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(columns), extrasaction="ignore")
                writer.writeheader()
                writer.writerows(rows)

    def _population(self, code, arm):
        entry = "first_dose" if code == "treated" else "randomized"
        return [one for one in self.people if one[entry] and one[entry] <= CUTOFF and arm in (one["arm"], "ALL")]

    def _emergent(self, person):
        """Each emergent adverse event, with the first day from the first dose on that it could have begun."""
        for row in self.adverse:
            first, last = _span(row["onset"])
            if row["participant"] == person["participant"] and first <= CUTOFF and last >= person["first_dose"]:
                yield row, max(first, person["first_dose"])

    def _onsets(self, person, endpoint, basis):
        if basis == "reported":
            return [day for row, day in self._emergent(person) if row["term"] in ("Rash", "Nausea")]
        decided = {"adjudicated": ["confirmed"], "best_available": ["confirmed"]}
        onsets = []
        for row in self.events:
            if basis == "suspected" or (basis == "best_available" and not row["verdict"]):
                kind, onset = row["type"], row["onset"]
            elif row["verdict"] in decided.get(basis, ["confirmed", "insufficient"]):
                kind, onset = row["adjudicated_type"] or row["type"], row["adjudicated_onset"] or row["onset"]
            else:
                continue
            if row["participant"] == person["participant"] and kind in endpoint["events"] and onset <= CUTOFF:
                onsets.append(onset)
        return onsets

    def _follow(self, person, endpoint, basis):
        anchor = person["first_dose" if endpoint["from"] == "first_dose" else "randomized"]
        first, last = endpoint.get("first_day", 0), endpoint.get("days", 10**6)
        if not anchor:
            return first, False
        days = [(onset - anchor).days + first for onset in self._onsets(person, endpoint, basis)]
        if inside := [day for day in days if first <= day <= last]:
            return min(inside), True
        seen = min(person["last_contact"] or anchor, CUTOFF)
        return min(max((seen - anchor).days, 0) + first, last), False

    def by_hand(self):
        """`n`, `N`, `events`, `km_risk` and `km_median`, by their keys in the results."""
        found = {}
        for arm in (*self.arms, "ALL"):
            for code, endpoint in self.endpoints.items():
                for basis in ("reported",) if "terms" in endpoint else BASES:
                    cohort = self._population(endpoint["population"], arm)
                    for name, value in _survival([self._follow(one, endpoint, basis) for one in cohort]).items():
                        found["outcomes", code, endpoint["population"], basis, arm, "", name] = value
            for table in ("adverse_events", "serious_adverse_events"):
                rows = defaultdict(list, ANY=[])
                for person in self._population("treated", "ALL"):
                    for row, _ in self._emergent(person):
                        system = row["body_system"] or "UNCODED"
                        if table == "adverse_events" or row["serious"] == "yes":
                            for key in ("ANY", system, f"{system} / {row['verbatim']}"):
                                rows[key] += [person["participant"]] * (arm in (person["arm"], "ALL"))
                for key, who in rows.items():
                    counts = {"n": len(set(who)), "events": len(who), "N": len(self._population("treated", arm))}
                    found |= {(table, key, "treated", "reported", arm, "", name): n for name, n in counts.items()}
        return found


def _span(text):
    if not text:
        return date.min, date.max
    year, month, day = [*map(int, text.split("-")), None, None][:3]
    return date(year, month or 1, day or 1), date(year, month or 12, day or calendar.monthrange(year, month or 12)[1])


def _survival(followed):
    alive, halved = Fraction(1), []
    for day in sorted({day for day, event in followed if event}):
        alive *= 1 - Fraction(followed.count((day, True)), sum(time >= day for time, _ in followed))
        if alive <= Fraction(1, 2):
            halved.append((day, alive))
    found = {"n": sum(event for _, event in followed), "N": len(followed), "km_risk": float(1 - alive)}
    if halved:
        days = [day for day, _ in halved[: 2 if halved[0][1] == Fraction(1, 2) else 1]]
        found["km_median"] = sum(days) / len(days)
    return found
