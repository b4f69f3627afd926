from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from audit import files, journal
from safety import permissions
from safety.actions import incoming as actions
from safety.forms.incoming import IncomingForm, PassingForm, ReviewForm
from safety.models import IncomingReport
from trials.access import Access
from trials.downloads import download
from trials.forms import ReasonForm, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

TONES = {"To review": "warn", "To pass on": "info", "Passed on": "good"}


def _status(report: IncomingReport) -> str:
    return badge(report.status, TONES.get(report.status, "plain"))


COLUMNS = [
    Column("Reference", "reference", link=IncomingReport.get_absolute_url),
    Column("Received", "received"),
    Column("From", "source"),
    Column("What it reports", "subject"),
    Column("Status", "status", html=_status),
    Column("Conclusion", "get_conclusion_display"),
    Column("Reviewed by", "review.name"),
    Column("To the ethics board", "passed"),
]


def _report(access: Access, report_id: int) -> IncomingReport:
    return get_object_or_404(IncomingReport, study=access.study, pk=report_id)


@page(permissions.VIEW_INCOMING)
def reports(request: HttpRequest, access: Access) -> HttpResponse:
    rows = IncomingReport.objects.filter(study=access.study).select_related("study", "review")
    empty = "None yet. Log each safety report that the drug's maker or another sponsor sends you."
    return list_page(
        Table(request, "Incoming safety reports", rows.order_by("-received", "-pk"), COLUMNS, empty),
        lead="Reports from outside this study are logged, reviewed, and passed to the ethics board.",
        buttons=[("Log a report", access.study.url("safety:log_incoming"))] * access.may(permissions.LOG_INCOMING),
    )


@page(permissions.LOG_INCOMING)
def log(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: IncomingForm) -> str:
        file = form.cleaned_data["file"]
        details = {name: form.cleaned_data[name] for name in ("source", "reference", "subject", "received")}
        logged = actions.log_report(study=access.study, name=file.name, content=file.read(), by=access.user, **details)
        return logged.get_absolute_url()

    form, back = bind(IncomingForm, request), access.study.url("safety:incoming_reports")
    return form_page(request, form, act, title="Log an incoming report", submit="Log it", cancel=back)


@page(permissions.VIEW_INCOMING)
def report(request: HttpRequest, access: Access, incoming_report_id: int) -> HttpResponse:
    shown = _report(access, incoming_report_id)
    reviewing, logging = access.may(permissions.REVIEW_INCOMING), access.may(permissions.LOG_INCOMING)
    steps = [
        ("Review", "safety:review_incoming", reviewing and not shown.conclusion),
        ("Record passing it on", "safety:pass_incoming", logging and shown.conclusion),
        ("Logged in error", "safety:strike_incoming", reviewing if shown.conclusion else logging),
    ]
    done = shown.passed or shown.struck_out
    buttons = [(label, access.study.url(route, shown.pk)) for label, route, offered in steps if offered and not done]
    context = {"title": f"Incoming report {shown}", "report": shown, "status": _status(shown), "buttons": buttons}
    return render(request, "safety/incoming_report.html", context)


@page(permissions.VIEW_INCOMING)
def attachment(request: HttpRequest, access: Access, incoming_report_id: int) -> HttpResponse:
    return attached_file(access, _report(access, incoming_report_id), proof="proof" in request.GET)


def attached_file(access: Access, shown: IncomingReport, *, proof: bool) -> HttpResponse:
    file, name = (shown.proof, shown.proof_name) if proof else (shown.file, shown.file_name)
    # One that was struck out may be the wrong study's, or may reveal a treatment.
    if file is None or shown.struck_out:
        raise Http404
    with transaction.atomic():
        journal.record(access.study, "safety.incoming_read", by=access.user, subject=shown, after={"file": name})
    return download(files.read(file), name)


@page(permissions.REVIEW_INCOMING)
def review(request: HttpRequest, access: Access, incoming_report_id: int) -> HttpResponse:
    shown = _report(access, incoming_report_id)
    back = shown.get_absolute_url()

    def act(form: ReviewForm) -> str:
        actions.review(report=shown, signer=form.signer, **form.answers)
        return back

    form = bind(ReviewForm, request)
    return form_page(request, form, act, title=f"Review {shown}", lead=shown.subject, submit="Sign", cancel=back)


@page(permissions.LOG_INCOMING)
def pass_on(request: HttpRequest, access: Access, incoming_report_id: int) -> HttpResponse:
    shown = _report(access, incoming_report_id)
    back = shown.get_absolute_url()

    def act(form: PassingForm) -> str:
        answers, proof = form.cleaned_data, form.cleaned_data["proof"]
        kept = {"name": proof.name, "proof": proof.read()} if proof else {}
        actions.pass_on(report=shown, to=answers["to"], on=answers["on"], by=access.user, **kept)
        return back

    lead = "Send the report as your ethics board requires, then record that here."
    return form_page(request, bind(PassingForm, request), act, title=f"Pass on {shown}", lead=lead, cancel=back)


@page(permissions.LOG_INCOMING)
def strike_out(request: HttpRequest, access: Access, incoming_report_id: int) -> HttpResponse:
    shown = _report(access, incoming_report_id)
    back = shown.get_absolute_url()

    def act(form: ReasonForm) -> str:
        actions.strike_out(report=shown, reason=form.cleaned_data["reason"], by=access.user)
        return back

    lead = "The entry stays in the log with your reason, and its file can no longer be opened."
    form = bind(ReasonForm, request)
    return form_page(request, form, act, title=f"Strike out {shown}", lead=lead, submit="Strike it out", cancel=back)
