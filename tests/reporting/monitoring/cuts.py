"""Cuts for the monitoring tests: from a simulator's files, or from counts."""

from datetime import UTC, date, datetime, timedelta

import pandas as pd
import yaml

from demo.simulators import write_study
from reporting.cut import ClosedPart, Cut, schema
from reporting.edition import Edition
from reporting.packet.document import Statement
from reporting.packet.sections.monitoring import blocks
from tests.support.trial import DEFINITION
from trials.definition import parse_study

CUTOFF = date(2025, 6, 30)
FROZEN = datetime(2025, 7, 1, 12, tzinfo=UTC)
START = date(2025, 1, 1)


def simulated_cut(name, folder, participants=None, *, kind="quarterly"):
    study = parse_study(write_study(name, folder, participants, today=FROZEN.date()).read_bytes())
    files = {path.stem: pd.read_csv(path, dtype=str) for path in folder.glob("*.csv")}
    people, events, readings = files["participants"], files.get("adverse_events"), files.get("measurements")
    frames = {
        "participants": people,
        "baseline": people[["participant", *study.variables]],
        "cases": files["events"].rename(columns={"event": "case"}),
        "visits": files.get("visits", pd.DataFrame()).rename(columns={"visit": "name"}),
        "adverse_events": None if events is None else events.rename(columns={"onset": "start"}),
    }
    if readings is not None:
        taken = pd.to_datetime(readings["taken"], format="ISO8601")
        frames["measurements"] = readings.assign(minute=taken.dt.hour * 60 + taken.dt.minute)
    for name, frame in frames.items():
        if name != "baseline" and frame is not None:
            kinds = {column: kind for column, kind in schema.OPEN[name].items() if column in frame}
            frames[name] = frame[list(kinds)].assign(**{c: frame[c] == "yes" for c in kinds if kinds[c] == "flag"})
    return Cut(study, kind, CUTOFF, FROZEN, frames, ClosedPart({"allocation": files["allocation"]}))


def counted_cut(monitoring, counts, *, kind="quarterly", looks=(), cutoff=CUTOFF, frames=None, recent=0, **keys):
    """`counts` gives each arm's events and size. Participant PBO-000 is the first of its arm, and has an event first.

    The last `recent` of each arm were randomized the day before the cutoff.
    """
    study = parse_study(yaml.safe_dump({"code": "T", **DEFINITION, "monitoring": monitoring, **keys}, sort_keys=False))
    people, allocation, cases = [], [], []
    for arm, (events, size) in counts.items():
        for number in range(size):
            code, start = f"{arm}-{number:03}", START if number < size - recent else cutoff - timedelta(1)
            people.append({"participant": code, "randomized": start, "first_dose": start, "last_contact": cutoff})
            allocation.append({"participant": code, "arm": arm})
            if number < events:
                onset = start + timedelta(number % 30 + 1)
                cases.append({"case": code, "participant": code, "type": "dvt", "onset": onset, "verdict": "confirmed"})
    letters = [{"letter": letter, "arm": arm} for letter, arm in zip("ABCDE", study.arms, strict=False)]
    closed = ClosedPart({"allocation": allocation, "looks": list(looks), "letters": letters})
    return Cut(study, kind, cutoff, FROZEN, {"participants": people, "cases": cases, **(frames or {})}, closed)


class Written:
    """The monitoring section of a cut."""

    def __init__(self, cut):
        edition = Edition(cut)
        self.blocks = list(blocks(edition))
        self.results = list(edition.results)
        self.statements = [block for block in self.blocks if isinstance(block, Statement)]
        self.text = " ".join(str(statement.text) for statement in self.statements)
        self.alert = any(statement.alert for statement in self.statements)

    def get(self, statistic, table="monitoring", **key):
        wanted = {"table": table, "statistic": statistic, **key}.items()
        found = [value for row, value in self.results if wanted <= row._asdict().items()]
        assert len(found) < 2, found
        return found[0] if found else None
