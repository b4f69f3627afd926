"""What a cut made now would be unsure of. It reads no arm."""

from dataclasses import dataclass
from typing import Any

from reporting.findings import data_findings
from reporting.selectors.records import gather
from safety.models import SafetyQuery
from trials.models import Study

FRAMES = ("participants", "cases", "adverse_events", "sae_cases", "visits", "findings")


@dataclass(frozen=True)
class Question:
    record: str
    participant: str
    asker: str


@dataclass(frozen=True)
class Readiness:
    pending: list[Any]
    queries: list[Question]
    findings: list[Any]


def readiness(study: Study) -> Readiness:
    cut = gather(study, only=FRAMES)
    cases = cut["cases"]
    pending = cases[(cases["verdict"] == "") | (cases["stage"] != "")].sort_values("onset", kind="stable")
    unanswered = SafetyQuery.objects.filter(case__study=study, answered=None).order_by("pk")
    queries = [
        *(Question(case.case, case.participant, "Committee") for case in cases[cases["open_queries"] > 0].itertuples()),
        *(Question(*row, "Safety") for row in unanswered.values_list("case__code", "case__participant__code")),
    ]
    pending = pending.assign(onset=pending["onset"].dt.date.where(pending["onset"].notna(), None))
    return Readiness(list(pending.itertuples()), queries, list(data_findings(cut).itertuples()))
