"""What is known about a case, its merged duplicates included."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Max, Q, QuerySet

from adjudication.models import Case, Escalation, MonitorReview, Reading, Report
from adjudication.rules import classes, triggers
from documents.models import Document
from trials.models import Participant

UNDER_WAY = (Document.State.PROCESSING, Document.State.PROPOSED, Document.State.RELEASING)


def with_duplicates(case: Case) -> QuerySet[Case]:
    return Case.objects.filter(Q(pk=case.pk) | Q(merged_into=case))


def reports(case: Case) -> QuerySet[Report]:
    return Report.objects.filter(case__in=with_duplicates(case))


def escalations(case: Case) -> QuerySet[Escalation]:
    return Escalation.objects.filter(pk__in=reports(case).values("escalation")).order_by("pk")


def documents(case: Case) -> QuerySet[Document]:
    return Document.objects.filter(exhibits__case__in=with_duplicates(case)).distinct().order_by("pk")


def released(case: Case) -> list[Document]:
    return list(documents(case).filter(state=Document.State.RELEASED))


def open_reading(case: Case) -> Reading | None:
    return case.readings.filter(state__in=Reading.OPEN).first()


def monitor_review(case: Case) -> MonitorReview | None:
    return case.monitor_reviews.last()


def sae_cases(case: Case) -> list[str]:
    return sorted(set(reports(case).exclude(sae_case="").values_list("sae_case", flat=True)))


def seriousness(case: Case) -> set[str]:
    """The criteria that a safety report or a medical monitor's latest review has given."""
    latest = dict(MonitorReview.objects.filter(case__in=with_duplicates(case)).values_list("case", "criteria"))
    return {name for names in (*reports(case).values_list("criteria", flat=True), *latest.values()) for name in names}


def care(case: Case) -> set[str]:
    """The kinds of care received. A pharmacist's finding replaces what was first reported."""
    rows = reports(case).values_list("care", "escalation__care", "escalation__assessed_at")
    return {assessed if at else reported for reported, assessed, at in rows} - {""}


def is_referable(case: Case) -> bool:
    """Whether the charter, or the medical monitor, sends it to the committee."""
    review, study = monitor_review(case), case.study.definition
    types = [case.working_type, *with_duplicates(case).values_list("reported_type", flat=True)]
    criteria = seriousness(case)
    asked = bool(case.verdict or (review and review.refer))
    return asked or any(triggers.refers(study, types=types, care=kind, criteria=criteria) for kind in {"", *care(case)})


@dataclass(frozen=True)
class Item:
    key: str
    name: str
    received: bool
    waived: str

    @property
    def settled(self) -> bool:
        return self.received or bool(self.waived)


def checklist(case: Case) -> list[Item]:
    """Without a checklist in the charter, any one released document will do."""
    kinds = {document.kind for document in released(case)}
    wanted = classes.checklist(case.study.definition, case.working_type)
    if not wanted:
        return [Item("records", "Medical records", bool(kinds), case.waived.get("records", case.unobtainable))]
    return [Item(key, name, key in kinds, case.waived.get(key, case.unobtainable)) for key, name in wanted.items()]


def document_kinds(case: Case) -> dict[str, str]:
    return {item.key: item.name for item in checklist(case)} | {"other": "Other records"}


def gaps(case: Case) -> list[str]:
    """Why the dossier is not yet complete."""
    found = [f"{item.name}: neither released nor marked unobtainable." for item in checklist(case) if not item.settled]
    if documents(case).filter(state__in=UNDER_WAY).exists():
        found.append("A document is still to be redacted and released.")
    return found


def release_expiry(participant: Participant) -> date | None:
    """The last day on which records may be asked for, if there is one."""
    days, start = participant.study.definition.adjudication.release_days, participant.randomized
    if days is None or start is None:
        return None
    renewed = participant.releases.aggregate(last=Max("expires"))["last"]
    return max(start + timedelta(days), renewed or start)
