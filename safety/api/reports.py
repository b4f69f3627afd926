"""Deadlines, and sending reports. Sending is routed twice: for blinded staff, and for the unblinded desk."""

from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from safety import formats
from safety import permissions as can
from safety.actions import mailing, submissions
from safety.folders import Folder, folder_for
from safety.forms.reports import AcknowledgementForm, SentByHandForm, SignReportForm
from safety.models import Obligation, Submission
from safety.reports.facts import CaseReport, Gap
from safety.selectors import cases, deadlines
from safety.views.reports import handed_out
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.inputs import seen_field
from trials.api.routing import FILE, Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.forms import ReasonForm
from trials.models import Area

api = Router(Area.SAFETY)

DEADLINE = shape(
    "Deadline",
    Obligation,
    "rule sequence regulatory version day_zero due due_at status settled_at late rejected",
    why=(str | None, lambda one, access: one.why if access.may(can.VIEW_CASES) else None),
    safety_case_id="case_id",
    case="case.code",
)
PUNCTUALITY = shape("Punctuality", deadlines.Punctuality, "rule on_time late overdue waiting closed share")
SUBMISSION = shape(
    "Submission",
    Submission,
    "id rule state made author at method note through format purpose unblinded error accepted answered_at",
    safety_case_id="case_id",
    files=(dict[str, str], lambda one, access: {which: kept["sha256"] for which, kept in one.files.items()}),
    signatures=(many(SIGNATURE), "signed"),
)
DRAFT = shape(
    "ReportDraft",
    None,
    recipient=str,
    format=str,
    formats=list[str],
    purpose=str,
    due=date | None,
    gaps=many(shape("Gap", Gap, "element message blocking")),
    mail_obstacle=str,
)
LETTER = shape("Letter", Submission, "id at purpose", term="case.term")


class RuleForm(forms.Form):
    rule = forms.CharField(label="A reporting rule's code, as in a deadline")


class FormatForm(RuleForm):
    format = forms.ChoiceField(choices=formats.FORMATS, required=False, help_text="The recipient's own, unless given.")


class SigningForm(SignReportForm, FormatForm):
    pass


class SentElsewhereForm(SentByHandForm, RuleForm):
    pass


class ClosingForm(ReasonForm, RuleForm):
    pass


@api.get(
    "deadlines",
    can.VIEW_DEADLINES,
    gives=many(DEADLINE),
    filters={"safety_case_id": "case", "rule": "rule", "status": "status", "due_by": "due__lte"},
)
def safety_deadlines(call: Call) -> QuerySet[Obligation]:
    """Every report that is or was owed, soonest due first. Those that the unblinded desk has say only `desk`."""
    return deadlines.obligations(call.access).select_related("case")


@api.get("deadlines/on-time", can.VIEW_DEADLINES, gives=many(PUNCTUALITY))
def on_time(call: Call) -> list[deadlines.Punctuality]:
    """On-time figures, without the reports that are with the unblinded desk."""
    return deadlines.punctuality(call.access)


@api.get("letters", can.READ_LETTERS, gives=many(LETTER))
def letters(call: Call) -> QuerySet[Submission]:
    """The letters that went to investigators, newest first."""
    return cases.letters(call.access)


@api.get("letters/<uuid:submission_id>", can.READ_LETTERS, gives=FILE)
def letter(call: Call, submission_id: UUID) -> HttpResponse:
    """One letter, as a PDF."""
    sent = get_object_or_404(letters(call), pk=submission_id)
    return _file(call, Folder(sent.case), sent, "report")


def _file(call: Call, folder: Folder, submission: Submission, which: str) -> HttpResponse:
    if not (kept := submission.files.get(which)):
        raise Http404
    return handed_out(call.access, folder, folder.read(kept), kept["name"])


def _format(folder: Folder, rule: str, wanted: str) -> str:
    folder.check(rule)
    if wanted not in ("", *(offered := folder.formats(rule))):
        raise Invalid({"format": [f"A report under this rule is one of: {', '.join(offered)}."]})
    return wanted or offered[0]


class Side:
    """The steps of sending, on the blinded side or at the desk."""

    def __init__(self, *, desk: bool) -> None:
        self.desk = desk

    def folder(self, call: Call, safety_case_id: int) -> Folder:
        return folder_for(cases.case(call.access, safety_case_id), by=call.user, desk=self.desk)

    def _act(self, call: Call, safety_case_id: int, submission_id: UUID, action: Any) -> Submission:
        case = cases.case(call.access, safety_case_id)
        action(case=case, submission_id=submission_id, by=call.user, desk=self.desk, **call.given())
        return self.submission(call, safety_case_id, submission_id)

    def _draft(self, call: Call, safety_case_id: int) -> tuple[Folder, str, str, CaseReport]:
        folder, given = self.folder(call, safety_case_id), call.given()
        chosen, arm = _format(folder, given["rule"], given["format"]), folder.arm(call.user)
        return folder, given["rule"], chosen, folder.report(given["rule"], arm_name=arm.name if arm else "", draft=True)

    def report_gaps(self, call: Call, safety_case_id: int) -> dict[str, Any]:
        """What a report made now would be, and what it would lack."""
        folder, rule, chosen, report = self._draft(call, safety_case_id)
        return {
            "recipient": folder.recipient(rule).name,
            "format": chosen,
            "formats": folder.formats(rule),
            "purpose": report.purpose,
            "due": folder.cover(rule).due,
            "gaps": formats.gaps(report, chosen),
            "mail_obstacle": mailing.obstacle(folder.recipient(rule)),
        }

    def preview_report(self, call: Call, safety_case_id: int) -> HttpResponse:
        """That report as a draft, in PDF or XML."""
        folder, rule, chosen, report = self._draft(call, safety_case_id)
        content = formats.render(report, chosen, folder.cover(rule))
        return handed_out(call.access, folder, content, formats.file_name(report, chosen))

    def submissions(self, call: Call, safety_case_id: int) -> list[Submission]:
        """A case's reports, signed or sent, and the decisions to send none."""
        return self.folder(call, safety_case_id).own

    def sign_report(self, call: Call, safety_case_id: int) -> Submission:
        """Make and sign a report. Its deadline stays open until it has really gone."""
        folder = self.folder(call, safety_case_id)
        treatments = folder.open_treatments("cioms")  # The action refuses one for a letter.
        given = call.given(
            unblinded=self.desk, mail_to=("its recipient",), treatments=treatments, initial={"mail": False}
        )
        chosen = _format(folder, given["rule"], given.pop("format"))
        return submissions.sign_report(case=folder.case, form=chosen, signer=call.signer, desk=self.desk, **given)

    def record_sent_elsewhere(self, call: Call, safety_case_id: int) -> Submission:
        """Record a report that was not made here, such as one typed into a portal."""
        case = cases.case(call.access, safety_case_id)
        return submissions.record_sent(case=case, **call.given(), signer=call.signer, desk=self.desk)

    def close_deadline(self, call: Call, safety_case_id: int) -> None:
        """Close a deadline without a report."""
        case = cases.case(call.access, safety_case_id)
        submissions.close_obligation(case=case, by=call.user, desk=self.desk, **call.given())

    def submission(self, call: Call, safety_case_id: int, submission_id: UUID) -> Submission:
        """One report. `files` gives the SHA-256 of its report, proof and acknowledgement."""
        return self.folder(call, safety_case_id).submission(submission_id)

    def submission_file(self, call: Call, safety_case_id: int, submission_id: UUID) -> HttpResponse:
        """The exact bytes of one of those files."""
        folder = self.folder(call, safety_case_id)
        return _file(call, folder, folder.submission(submission_id), call.given()["file"])

    def mail_report(self, call: Call, safety_case_id: int, submission_id: UUID) -> Submission:
        """Have a signed report mailed. It counts as sent once the mail server has taken it."""
        return self._act(call, safety_case_id, submission_id, submissions.mail_report)

    def record_sent(self, call: Call, safety_case_id: int, submission_id: UUID) -> Submission:
        """Record that a signed report went by hand."""
        folder = self.folder(call, safety_case_id)
        told = {"rule": folder.submission(submission_id).rule, "submission_id": submission_id, **call.given()}
        return submissions.record_sent(case=folder.case, signer=call.signer, desk=self.desk, **told)

    def record_acknowledgement(self, call: Call, safety_case_id: int, submission_id: UUID) -> Submission:
        """Load the receiver's E2B acknowledgement. A rejection reopens the deadline."""
        return self._act(call, safety_case_id, submission_id, submissions.record_acknowledgement)

    def record_rejection(self, call: Call, safety_case_id: int, submission_id: UUID) -> Submission:
        """Record that a report was not received. It is owed again, by its old date."""
        return self._act(call, safety_case_id, submission_id, submissions.record_rejection)


class WhichFileForm(forms.Form):
    file = forms.ChoiceField(choices={name: name for name in ("report", "proof", "acknowledgement")}, initial="report")


def route_sending(router: Router, case: str, *, desk: bool) -> None:
    side, one = Side(desk=desk), f"{case}/submissions/<uuid:submission_id>"
    reads, sends = (can.WORK_DESK,) * 2 if desk else (can.READ_REPORTS, can.SEND_REPORTS)

    def declare(method: Any, permission: Any, route: str, step: Any, **options: Any) -> None:
        method(route, permission, name="desk_" * desk + step.__name__, **options)(step)

    get, prepare = partial(declare, router.get, reads), partial(declare, router.get, sends)
    post = partial(declare, router.post, sends, gives=SUBMISSION)
    signing = {"seen": seen_field(forms.IntegerField, "`versions_made`")} | dict.fromkeys(
        () if desk else ("dose", "lot")
    )
    signing["mail"] = forms.BooleanField(label="Also mail it to its recipient", required=False)
    sent = {"signs": submissions.ATTESTING}
    prepare(f"{case}/report-gaps", side.report_gaps, takes=FormatForm, gives=DRAFT)
    prepare(f"{case}/report-preview", side.preview_report, takes=FormatForm, gives=FILE)
    get(f"{case}/submissions", side.submissions, gives=many(SUBMISSION))
    post(
        f"{case}/submissions",
        side.sign_report,
        takes=SigningForm,
        also=signing,
        signs=submissions.APPROVING,
        creates=True,
    )
    post(f"{case}/sent-elsewhere", side.record_sent_elsewhere, takes=SentElsewhereForm, creates=True, **sent)
    post(f"{case}/close", side.close_deadline, takes=ClosingForm, gives=None)
    get(one, side.submission, gives=SUBMISSION)
    get(f"{one}/file", side.submission_file, takes=WhichFileForm, gives=FILE)
    post(f"{one}/mail", side.mail_report)
    post(f"{one}/sent", side.record_sent, takes=SentByHandForm, **sent)
    post(f"{one}/acknowledgement", side.record_acknowledgement, takes=AcknowledgementForm)
    post(f"{one}/not-received", side.record_rejection, takes=ReasonForm)


route_sending(api, "safety-cases/<int:safety_case_id>", desk=False)
