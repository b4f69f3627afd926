"""Everything about one case that a person may see: the source of its page and of its printed record."""

from dataclasses import dataclass
from datetime import date, datetime

from adjudication import permissions
from adjudication.models import Case, Escalation, Lookalike, MonitorReview, RecordsRequest, Report, Verdict
from adjudication.rules.stages import Stage
from adjudication.selectors import cases, dossiers, opinions
from audit import events, signatures
from audit.encoding import reference
from audit.models import Entry
from documents.models import Document
from trials.access import Access
from trials.roles import COMMITTEE


@dataclass(frozen=True)
class CaseFile:
    reports: list[Report]
    escalations: list[Escalation]
    checklist: list[dossiers.Item]
    gaps: list[str]
    documents: list[Document]
    requests: list[RecordsRequest]
    release_expiry: date | None
    monitor_reviews: list[MonitorReview]
    readings: list[opinions.ReadingView]
    # Newest first.
    verdicts: list[Verdict]
    altered_verdicts: list[Verdict]
    others: list[Case]
    lookalikes: list[Lookalike]
    # False for the committee, which is not told where a participant was treated.
    names_facilities: bool
    minutes_shown: bool


def case_file(access: Access, case: Case) -> CaseFile:
    """For a case that is itself visible."""
    staff = COMMITTEE.isdisjoint(access.roles)
    verdicts = case.verdicts.select_related("signature").order_by("-pk") if cases.sees_verdict(access, case) else ()
    reviews = case.monitor_reviews.select_related("by") if access.may(permissions.VIEW_VERDICTS) else ()
    pairs = cases.lookalikes(access).filter(later__participant=case.participant_id)
    return CaseFile(
        reports=list(dossiers.reports(case)),
        escalations=list(dossiers.escalations(case).select_related("assessed_by")),
        checklist=dossiers.checklist(case),
        gaps=dossiers.gaps(case) if case.stage == Stage.RECORDS else [],
        documents=list(dossiers.documents(case).select_related("release__signature")),
        requests=list(case.requests.order_by("pk")) if staff else [],
        release_expiry=dossiers.release_expiry(case.participant),
        monitor_reviews=list(reviews),
        readings=opinions.readings_of(access, case),
        verdicts=list(verdicts),
        altered_verdicts=[
            one for one in verdicts if one.signature and not signatures.covers(one.signature, one.signed_content())
        ],
        others=list(
            cases.visible_cases(access).filter(participant=case.participant_id).exclude(pk=case.pk).order_by("pk")
        ),
        lookalikes=[pair for pair in pairs if case.pk in (pair.earlier_id, pair.later_id)],
        names_facilities=staff,
        minutes_shown=access.may(permissions.VIEW_OPINIONS),
    )


@dataclass(frozen=True)
class Step:
    at: datetime
    actor: str
    stage: str
    reason: str


def history(access: Access, case: Case) -> list[Step]:
    """The stages that it has been through, from the journal. No verdict or opinion is taken from there."""
    names = ("adjudication.case_opened", "adjudication.case_imported", "adjudication.case_moved")
    entries = Entry.objects.filter(study=case.study.code, subject=reference(case), name__in=names).order_by("sequence")
    reasons = cases.sees_verdict(access, case)
    return [
        Step(
            event.at,
            event.actor,
            Stage(event.after["stage"]).label if "stage" in event.after else "Imported",
            cases.shown(access, event.reason) if reasons else "",
        )
        for event in map(events.read, entries)
    ]
