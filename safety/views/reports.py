"""Preparing and sending reports. Each view is routed twice: for blinded staff, and for the desk."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from audit import journal
from safety import formats, permissions
from safety.actions import mailing, submissions
from safety.folders import Folder, folder_for
from safety.forms.reports import AcknowledgementForm, SentByHandForm, SignReportForm
from safety.models import Submission
from safety.selectors import cases
from safety.views.showing import Deadline
from trials.access import Access
from trials.downloads import download
from trials.forms import ReasonForm, bind, form_page
from trials.roles import Permission
from trials.routes import page
from trials.tables import Column, Table, list_page


@dataclass(frozen=True)
class Side:
    """One person at work on one case's folder."""

    access: Access
    folder: Folder

    def url(self, route: str, *arguments: object) -> str:
        return self.access.study.url(f"safety:{'desk_' * self.folder.closed}{route}", self.folder.case.pk, *arguments)

    @property
    def target(self) -> dict[str, Any]:
        return {"case": self.folder.case, "desk": self.folder.closed}

    def rule_name(self, rule: str) -> str:
        if rule not in self.folder.rulebook.rules:
            raise Http404
        return self.folder.rulebook.rules[rule].name


def routed(view: Callable[..., HttpResponse], *, desk: bool, blinded: Permission = permissions.SEND_REPORTS) -> Any:
    @page(permissions.WORK_DESK if desk else blinded)
    def on_one_side(request: HttpRequest, access: Access, safety_case_id: int, **arguments: Any) -> HttpResponse:
        folder = folder_for(cases.case(access, safety_case_id), by=access.user, desk=desk)
        return view(request, Side(access, folder), **arguments)

    return on_one_side


def handed_out(access: Access, folder: Folder, content: bytes, name: str) -> HttpResponse:
    with transaction.atomic():
        told = {"subject": folder.case, "after": {"file": name}, "closed": access.unblinded}
        journal.record(access.study, "safety.report_downloaded", by=access.user, **told)  # type: ignore[arg-type]
    return download(content, name)


def prepare(request: HttpRequest, side: Side, rule: str) -> HttpResponse:
    folder, name = side.folder, side.rule_name(rule)
    folder.check(rule)
    offered, recipient = folder.formats(rule), folder.recipient(rule)
    chosen = request.GET.get("as", offered[0])
    if chosen not in offered:
        raise Http404
    arm = folder.arm(side.access.user)
    report = folder.report(rule, arm_name=arm.name if arm else "", draft=True)
    if "preview" in request.GET:
        content = formats.render(report, chosen, folder.cover(rule))
        return handed_out(side.access, folder, content, formats.file_name(report, chosen))
    obstacle, gaps = mailing.obstacle(recipient), formats.gaps(report, chosen)
    options = {
        "unblinded": bool(arm),
        "treatments": folder.open_treatments(chosen),
        "mail_to": () if obstacle else recipient.email,
    }

    def act(form: SignReportForm) -> str:
        signed = submissions.sign_report(rule=rule, form=chosen, signer=form.signer, **side.target, **form.answers)
        return side.url("submission", signed.pk)

    return form_page(
        request,
        bind(SignReportForm, request, initial={"seen": folder.case.versions_made}, **options),
        act,
        title=f"{name}: {folder.case.code}",
        submit="Sign the report",
        template="safety/prepare.html",
        cancel=side.url("case"),
        case=folder.case,
        recipient=recipient,
        report=report,
        purpose=report.purpose.replace("_", "-").capitalize(),
        arm=arm,
        open_label=bool(options["treatments"]),
        unblinding_usual=folder.rulebook.rules[rule].regulatory and not folder.study.definition.safety.open_label,
        deadlines=[Deadline(one, folder.rulebook) for one in folder.open_under(rule)],
        pending=[(one, side.url("submission", one.pk)) for one in folder.own if one.rule == rule and one.pending],
        formats=[(code, formats.FORMATS[code]) for code in offered],
        chosen=chosen,
        blocking=[gap for gap in gaps if gap.blocking],
        advisory=[gap for gap in gaps if not gap.blocking],
        obstacle=obstacle,
        elsewhere_url=side.url("sent_elsewhere", rule),
        close_url=side.url("close", rule),
    )


def _sent_by_hand(request: HttpRequest, side: Side, rule: str, lead: str, submission_id: UUID | None) -> HttpResponse:
    def act(form: SentByHandForm) -> str:
        submissions.record_sent(
            rule=rule, submission_id=submission_id, signer=form.signer, **side.target, **form.answers
        )
        return side.url("case")

    return form_page(
        request,
        bind(SentByHandForm, request, initial={"sent": timezone.now()}),
        act,
        title=f"Record as sent: {side.rule_name(rule)}, {side.folder.case.code}",
        lead=lead,
        submit="Sign and record as sent",
        done="The report is recorded as sent.",
        cancel=side.url("case"),
    )


def sent_elsewhere(request: HttpRequest, side: Side, rule: str) -> HttpResponse:
    lead = "For a report that was not made here, such as one typed into a portal or given by phone."
    return _sent_by_hand(request, side, rule, lead, None)


def sent_by_hand(request: HttpRequest, side: Side, submission_id: UUID) -> HttpResponse:
    rule = side.folder.submission(submission_id).rule
    return _sent_by_hand(request, side, rule, "Do this after you have sent the signed file.", submission_id)


def close(request: HttpRequest, side: Side, rule: str) -> HttpResponse:
    def act(form: ReasonForm) -> str:
        submissions.close_obligation(rule=rule, by=side.access.user, **side.target, **form.cleaned_data)
        return side.url("case")

    return form_page(
        request,
        bind(ReasonForm, request),
        act,
        title=f"Close without a report: {side.rule_name(rule)}, {side.folder.case.code}",
        lead="Its clock stops for good. Your name and your reason are kept.",
        submit="Close without a report",
        done="The obligation is closed.",
        cancel=side.url("case"),
    )


def submission_page(request: HttpRequest, side: Side, submission_id: UUID) -> HttpResponse:
    folder, access = side.folder, side.access
    submission = folder.submission(submission_id)
    if which := request.GET.get("file"):
        if which not in submission.files:
            raise Http404
        return handed_out(access, folder, folder.read(submission.files[which]), submission.files[which]["name"])
    recipient, steps = folder.recipient(submission.rule), []
    if folder.closed or access.may(permissions.SEND_REPORTS):
        mailable = submission.state in (Submission.State.SIGNED, Submission.State.FAILED)
        steps = [
            (mailable and not mailing.obstacle(recipient), "Mail it", "mail"),
            (submission.pending, "Record as sent by hand", "sent_by_hand"),
            (
                submission.stands and submission.batch_id and not submission.accepted,
                "Load the acknowledgement",
                "acknowledge",
            ),
            (submission.stands, "It was not received", "reject"),
        ]
    context = {
        "title": f"{side.rule_name(submission.rule)}: {folder.case.code}",
        "buttons": [(label, side.url(route, submission.pk)) for offered, label, route in steps if offered],
        "submission": submission,
        "recipient": recipient,
        "format": formats.FORMATS.get(submission.format),
        "purpose": submission.purpose.replace("_", "-").capitalize(),
        "outdated": submission.pending and submission.through != folder.case.versions_made,
        "case": folder.case,
        "case_url": side.url("case"),
    }
    return render(request, "safety/submission.html", context)


def _step(request: HttpRequest, side: Side, submission_id: UUID, form: Any, do: Any, **words: Any) -> HttpResponse:
    back = side.url("submission", side.folder.submission(submission_id).pk)

    def act(valid: forms.Form) -> str:
        do(submission_id=submission_id, by=side.access.user, **side.target, **valid.cleaned_data)
        return back

    return form_page(request, bind(form, request), act, cancel=back, **words)


def mail(request: HttpRequest, side: Side, submission_id: UUID) -> HttpResponse:
    addresses = ", ".join(side.folder.recipient(side.folder.submission(submission_id).rule).email)
    words = {"title": "Mail the signed report", "lead": f"It goes to {addresses}.", "submit": "Mail it"}
    return _step(request, side, submission_id, forms.Form, submissions.mail_report, **words)


def acknowledge(request: HttpRequest, side: Side, submission_id: UUID) -> HttpResponse:
    def read(**arguments: Any) -> None:
        if submissions.record_acknowledgement(**arguments):
            messages.success(request, "The receiver accepted the report.")
        else:
            messages.warning(request, "The receiver rejected the report. It is owed again, by its old date.")

    words = {"title": "Load the acknowledgement", "lead": "A rejection reopens the obligation.", "submit": "Read it"}
    return _step(request, side, submission_id, AcknowledgementForm, read, **words)


def reject(request: HttpRequest, side: Side, submission_id: UUID) -> HttpResponse:
    words = {
        "title": "The report was not received",
        "lead": "It bounced, was refused, or was recorded as sent by mistake. It is owed again, by its old date.",
        "submit": "Reopen the obligation",
    }
    return _step(request, side, submission_id, ReasonForm, submissions.record_rejection, **words)


@page(permissions.READ_LETTERS)
def letters(request: HttpRequest, access: Access) -> HttpResponse:
    columns = [
        Column("Sent", "at"),
        Column(
            "Letter",
            lambda row: row.files["report"]["name"],
            link=lambda row: access.study.url("safety:letter", row.pk),
        ),
        Column("Event", "case.term"),
        Column("Kind", lambda row: row.purpose.replace("_", "-").capitalize()),
    ]
    empty = "None yet. Investigators get a blinded letter on each serious, unexpected, suspected reaction."
    table = Table(request, "Letters to investigators", cases.letters(access), columns, empty)
    return list_page(table, lead="A letter goes whichever treatment the participant had. Pass it to your ethics board.")


@page(permissions.READ_LETTERS)
def letter(request: HttpRequest, access: Access, submission_id: UUID) -> HttpResponse:
    submission = get_object_or_404(cases.letters(access), pk=submission_id)
    folder, kept = Folder(submission.case), submission.files["report"]
    return handed_out(access, folder, folder.read(kept), kept["name"])
