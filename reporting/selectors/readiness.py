"""What a cut made now would be unsure of. It reads no arm."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from adjudication.models import Case
from reporting.findings import data_findings
from reporting.selectors.records import gather
from safety.models import AdverseEvent, SafetyCase, SafetyQuery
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


def addresses(study: Study, participants: Collection[str]) -> dict[tuple[str, str], dict[str, str]]:
    """The pages of these participants' records: by participant and record as a cut names them, and then by route.

    A participant's own page is under the empty record. Records of different kinds can share a code.
    """
    theirs = {"participant__study": study, "participant__code__in": participants}
    events = AdverseEvent.objects.filter(**theirs).values_list("participant__code", "pk")
    people = study.participants.filter(code__in=participants).values_list("code", "pk")
    kinds: dict[str, Any] = {
        "adjudication:case": Case.objects.filter(**theirs).values_list("participant__code", "code", "pk"),
        "safety:case": SafetyCase.objects.filter(**theirs).values_list("participant__code", "code", "pk"),
        "safety:adverse_event": [(who, f"AE{pk}", pk) for who, pk in events],
        "trials:participant": [(who, "", pk) for who, pk in people],
    }
    found: dict[tuple[str, str], dict[str, str]] = {}
    for route, rows in kinds.items():
        for who, record, pk in rows:
            found.setdefault((who, record), {})[route] = study.url(route, pk)
    return found
