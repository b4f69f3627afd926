"""What the answers about cases hold. Each shows what its page shows, and free text is screened for the committee."""

from datetime import date
from typing import Any

from adjudication import permissions as can
from adjudication.models import Case, Escalation, MonitorReview, Query, RecordsRequest, Report, Review, Verdict
from adjudication.selectors import cases, dossiers, opinions, reviews
from audit import signatures
from documents.api import EXHIBIT
from trials.access import Access
from trials.api.shapes import PERSON, SIGNATURE, many, shape
from trials.roles import COMMITTEE


def screened(name: str) -> tuple[Any, Any]:
    return str, lambda row, access: cases.shown(access, getattr(row, name))


def _decision(case: Case, access: Access) -> Case | None:
    return case if case.verdict and cases.sees_verdict(access, case) else None


def _facility(row: Escalation, access: Access) -> str:
    return row.facility if COMMITTEE.isdisjoint(access.roles) else ""


def _present(verdict: Verdict, access: Access) -> list[str]:
    return verdict.present if access.may(can.VIEW_OPINIONS) else []


def _rationale(verdict: Verdict, access: Access) -> str:
    return cases.shown(access, verdict.rationale) if access.may(can.VIEW_OPINIONS) else ""


def _altered(row: Review | Verdict, access: Access) -> bool:
    """Whether it is no longer what was signed."""
    return bool(row.signature and not signatures.covers(row.signature, row.signed_content()))


DECISION = shape("Decision", Case, "verdict grade decided", type="adjudicated_type", onset="adjudicated_onset")
CASE = shape(
    "Case",
    Case,
    "id code participant_id origin reported_type working_type reported_onset stage stage_since received "
    "merged_into_id split_from_id missing_from_source source_changed",
    participant="participant.code",
    site="participant.site.code",
    decision=(DECISION | None, _decision),
)
ESCALATION = shape(
    "Escalation",
    Escalation,
    "id participant_id received reported_care reported_date care began ended drug drug_date unsure assessed_at",
    participant="participant.code",
    summary=screened("summary"),
    symptoms=screened("symptoms"),
    facility=(str, _facility),
    suspected=list[str],
    assessed_by="assessed_by.name",
)
REQUEST = shape("RecordsRequest", RecordsRequest, "id case_id facility wanted state sent attempts due note")
MONITOR_REVIEW = shape(
    "MonitorReview",
    MonitorReview,
    "type onset related at",
    term=screened("term"),
    criteria=list[str],
    comment=screened("comment"),
    by="by.name",
)
VERDICT = shape(
    "Verdict",
    Verdict,
    "verdict type onset grade route at on_narratives",
    present=(list[str], _present),
    rationale=(str, _rationale),
    signature=SIGNATURE | None,
    altered=(bool, _altered),
)
OPINION = shape(
    "Opinion",
    Review,
    "verdict type onset grade further_type further_onset",
    answers=dict[str, str],
    override_reason=screened("override_reason"),
    comment=screened("comment"),
    citations=list[list[int]],
    signature=SIGNATURE | None,
    altered=(bool, _altered),
)
QUESTION = shape("Question", Query, "asked answered", question=screened("question"), answer=screened("answer"))
QUERY = shape("Query", Query, "id answered_by", extends=QUESTION, case_id="reading.case_id", asked_by="asked_by.name")
SEAT = shape("Seat", Review, "id state assigned due signed", reviewer=PERSON)
READING = shape(
    "Reading",
    opinions.ReadingView,
    id=(int, "reading.pk"),
    state=(str, "reading.state"),
    reread=(bool, lambda view, access: bool(view.reading.rereads_id)),
    paused_on=(date | None, "reading.paused_on"),
    seats=many(SEAT),
    opinions=(many(OPINION) | None, "opinions.reviews"),
    superseded=(many(OPINION) | None, "superseded.reviews"),
    queries=many(QUERY),
)
REPORT = shape(
    "CaseReport",
    Report,
    "origin type onset care sae_case author at",
    description=screened("description"),
    criteria=list[str],
)
ITEM = shape("ChecklistItem", dossiers.Item, "key name received", waived=screened("waived"))
CASE_FILE = shape(
    "CaseFile",
    None,
    case=CASE,
    description=(str, lambda file, access: cases.shown(access, file["case"].description)),
    report_mark=str,
    reports=many(REPORT),
    escalations=many(ESCALATION),
    checklist=many(ITEM),
    gaps=list[str],
    documents=many(EXHIBIT),
    requests=many(REQUEST),
    release_expiry=date | None,
    monitor_reviews=many(MONITOR_REVIEW),
    readings=many(READING),
    verdicts=many(VERDICT),
)
CARE = shape("Care", reviews.Care, "kind began ended drug drug_date")
BRIEF = shape("Brief", reviews.Brief, "type_name onset narratives answers", care=many(CARE), missing=list[list[str]])
# By position, since a document's id would tell its age.
DOSSIER_ENTRY = shape("DossierEntry", None, position=int, label=str, pages=int)


def dossier_entries(reading: Any) -> list[dict[str, Any]]:
    return [
        {"position": position, "label": document.label, "pages": document.page_count}
        for position, document in enumerate(reviews.reading_documents(reading), 1)
        if document.is_released
    ]
