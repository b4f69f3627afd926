"""Reconciliation, reports from outside the study, and the annual listing."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from safety import permissions as can
from safety.actions import incoming, mismatches, reconciliation
from safety.forms.incoming import IncomingForm, PassingForm, ReviewForm
from safety.forms.reconciliation import PartnerListForm, SettlementForm
from safety.models import IncomingReport, Reconciliation, ReconciliationLine
from safety.selectors import annual
from safety.selectors import reconciliation as selectors
from safety.selectors.mismatches import Finding, findings
from safety.views.annual import PeriodForm, listing_pdf
from safety.views.incoming import attached_file
from trials.api.calls import Call
from trials.api.routing import FILE, Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.forms import ReasonForm, SignatureForm
from trials.models import Area

api = Router(Area.SAFETY)
ONE = "reconciliations/<int:reconciliation_id>"
INCOMING = "incoming-reports/<int:incoming_report_id>"

RECONCILIATION = shape("Reconciliation", Reconciliation, "id since as_of made author", signature=SIGNATURE | None)
LINE = shape(
    "ReconciliationLine",
    ReconciliationLine,
    "id result participant term their_number their_row detail is_open resolution resolved_by resolved",
    safety_case_id="case_id",
)
MISMATCH = shape(
    "Mismatch",
    Finding,
    "key participant adjudication_case text",
    safety_case_id=(int | None, "case.pk"),
    explanation=(str | None, "note.note"),
)
REPORT = shape(
    "IncomingReport",
    IncomingReport,
    "id source reference subject received status file_name conclusion comment passed passed_to struck_out",
    review=SIGNATURE | None,
)


class ExplanationForm(ReasonForm):
    key = forms.CharField(label="The mismatch's key")


class ProofForm(forms.Form):
    proof = forms.BooleanField(label="The proof of passing it on, in place of the report", required=False)


class BlindedPeriodForm(PeriodForm):
    unblinded = None  # type: ignore[assignment]


@api.get("reconciliations", can.VIEW_RECONCILIATION, gives=many(RECONCILIATION))
def reconciliations(call: Call) -> QuerySet[Reconciliation]:
    """Comparisons with the partner's list of cases, newest first."""
    return selectors.reconciliations(call.study)


@api.post("reconciliations", can.RECONCILE, takes=PartnerListForm, gives=RECONCILIATION, creates=True)
def reconcile(call: Call) -> Reconciliation:
    """Compare the partner's list with ours. It replaces a comparison that is still unsigned."""
    given = call.given()
    file = given.pop("file")
    return reconciliation.reconcile(study=call.study, name=file.name, content=file.read(), by=call.user, **given)


@api.get(f"{ONE}/lines", can.VIEW_RECONCILIATION, gives=many(LINE), filters={"result": "result"})
def reconciliation_lines(call: Call, reconciliation_id: int) -> QuerySet[ReconciliationLine]:
    """The cases that were compared."""
    return get_object_or_404(reconciliations(call), pk=reconciliation_id).lines.all()


@api.post("reconciliation-lines/<int:reconciliation_line_id>/settle", can.RECONCILE, takes=SettlementForm, gives=LINE)
def settle_discrepancy(call: Call, reconciliation_line_id: int) -> ReconciliationLine:
    """Say how a discrepancy was settled."""
    line = get_object_or_404(ReconciliationLine, reconciliation__study=call.study, pk=reconciliation_line_id)
    reconciliation.settle(line=line, by=call.user, **call.given())
    return line


@api.post(f"{ONE}/sign", can.RECONCILE, takes=SignatureForm, signs=reconciliation.MEANING, gives=RECONCILIATION)
def sign_reconciliation(call: Call, reconciliation_id: int) -> Reconciliation:
    """Sign a comparison whose discrepancies are all settled."""
    found = get_object_or_404(reconciliations(call), pk=reconciliation_id)
    reconciliation.sign_off(reconciliation=found, **call.given(), signer=call.signer)
    return found


@api.get("mismatches", can.VIEW_RECONCILIATION, gives=many(MISMATCH))
def safety_mismatches(call: Call) -> list[Finding]:
    """Where the SAEs and the adjudication cases disagree, the unexplained first."""
    return findings(call.study)


@api.post("mismatches/explain", can.RECONCILE, takes=ExplanationForm)
def explain_mismatch(call: Call) -> None:
    """Say why a mismatch may stand."""
    given = call.given()
    if not (finding := next((one for one in findings(call.study) if one.key == given["key"]), None)):
        raise Http404
    mismatches.explain(study=call.study, finding=finding, note=given["reason"], by=call.user)


@api.get("incoming-reports", can.VIEW_INCOMING, gives=many(REPORT), filters={"since": "received__gte"})
def incoming_reports(call: Call) -> QuerySet[IncomingReport]:
    """Safety reports from the partner or other sponsors."""
    return IncomingReport.objects.filter(study=call.study).select_related("review").order_by("pk")


@api.post("incoming-reports", can.LOG_INCOMING, takes=IncomingForm, gives=REPORT, creates=True)
def log_incoming_report(call: Call) -> IncomingReport:
    """Log a report. `blinded` must be true."""
    given = call.given()
    details, file = {name: given[name] for name in ("source", "reference", "subject", "received")}, given["file"]
    return incoming.log_report(study=call.study, name=file.name, content=file.read(), by=call.user, **details)


def _report(call: Call, incoming_report_id: int) -> IncomingReport:
    return get_object_or_404(incoming_reports(call), pk=incoming_report_id)


@api.get(f"{INCOMING}/file", can.VIEW_INCOMING, takes=ProofForm, gives=FILE)
def incoming_file(call: Call, incoming_report_id: int) -> HttpResponse:
    """The report as it came."""
    return attached_file(call.access, _report(call, incoming_report_id), **call.given())


@api.post(f"{INCOMING}/review", can.REVIEW_INCOMING, takes=ReviewForm, signs=ReviewForm.meaning, gives=REPORT)
def review_incoming_report(call: Call, incoming_report_id: int) -> IncomingReport:
    """Sign what the report means for this study."""
    report = _report(call, incoming_report_id)
    incoming.review(report=report, **call.given(), signer=call.signer)
    return report


@api.post(f"{INCOMING}/pass-on", can.LOG_INCOMING, takes=PassingForm, gives=REPORT)
def pass_on_incoming_report(call: Call, incoming_report_id: int) -> IncomingReport:
    """Record that the report went to the ethics board."""
    report, given = _report(call, incoming_report_id), call.given()
    kept: dict[str, Any] = {"name": proof.name, "proof": proof.read()} if (proof := given.pop("proof")) else {}
    incoming.pass_on(report=report, by=call.user, **given, **kept)
    return report


@api.post(f"{INCOMING}/strike-out", can.LOG_INCOMING, takes=ReasonForm, gives=REPORT)
def strike_out_incoming_report(call: Call, incoming_report_id: int) -> IncomingReport:
    """Mark a report as logged in error."""
    report = _report(call, incoming_report_id)
    incoming.strike_out(report=report, by=call.user, **call.given())
    return report


@api.get("annual-listing", can.READ_REPORTS, takes=BlindedPeriodForm, gives=FILE)
def annual_listing(call: Call) -> HttpResponse:
    """The blinded listing of a period's serious cases, as a PDF."""
    return listing_pdf(call.access, annual.listing(call.study, by=call.user, **call.given()))


@Router(Area.UNBLINDING).get("desk/annual-listing", can.WORK_DESK, takes=BlindedPeriodForm, gives=FILE)
def desk_annual_listing(call: Call) -> HttpResponse:
    """That listing with the treatment of the cases that the desk has unblinded."""
    return listing_pdf(call.access, annual.listing(call.study, by=call.user, unblinded=True, **call.given()))
