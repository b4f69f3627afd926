"""Reports, the pharmacist's form, and the medical monitor's."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from adjudication import permissions
from adjudication.actions import escalations as escalation_actions
from adjudication.actions import monitoring, reports
from adjudication.forms.cases import MonitorForm
from adjudication.forms.intake import EscalationForm, ReportForm
from adjudication.models import Escalation
from adjudication.selectors import cases, dossiers, intake, reviews
from adjudication.views.shared import act_page, case_dossier, find_case, limit
from trials.access import Access
from trials.forms import bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge


@page(permissions.REPORT)
def report(request: HttpRequest, access: Access) -> HttpResponse:
    initial = {"participant": request.GET.get("participant", "")}
    form = bind(ReportForm, request, study=access.study.definition, initial=initial)
    limit(form, "participant", access.participants(permissions.REPORT))
    return form_page(
        request,
        form,
        lambda form: reports.report_event(by=access.user, **form.cleaned_data).get_absolute_url(),
        title="Report a suspected event",
        lead="Report on suspicion: the committee decides. A serious adverse event also needs its own report to safety.",
        submit="Report the event",
        done="The event is reported.",
    )


@page(permissions.VIEW_CONTACTS)
def escalations(request: HttpRequest, access: Access) -> HttpResponse:
    study, finished = access.study, "finished" in request.GET

    def status(row: Escalation) -> str:
        return "Assessed" if row.assessed_at else "Waiting"

    columns = [
        Column("Participant", "participant.code", link=lambda row: study.url("adjudication:escalation", row.pk)),
        Column("Site", "participant.site.code"),
        Column("Reported care", lambda row: row.get_reported_care_display() or "A concern"),
        Column("On", "reported_date"),
        Column("Received", "received"),
        Column("Status", status, html=lambda row: badge(status(row), "good" if row.assessed_at else "warn")),
    ]
    empty = "Unplanned care comes here by itself, from contacts, private links and reports."
    title = "Assessed escalations" if finished else "Escalations"
    here = study.url("adjudication:escalations")
    other = ("Show those that wait", here) if finished else ("Show those assessed", f"{here}?finished")
    return list_page(
        Table(request, title, intake.escalations(access, waiting=not finished), columns, empty), buttons=[other]
    )


@page(permissions.VIEW_CONTACTS)
def escalation(request: HttpRequest, access: Access, escalation_id: int) -> HttpResponse:
    row = get_object_or_404(intake.escalations(access), pk=escalation_id)
    linked = cases.visible_cases(access).filter(reports__escalation=row).distinct()
    context: dict[str, Any] = {
        "title": f"Escalation for participant {row.participant}",
        "escalation": row,
        "cases": linked,
    }
    if not access.may(permissions.ASSESS_ESCALATION) or (row.assessed_at and request.method != "POST"):
        return render(request, "adjudication/escalation.html", context)
    initial = {
        "care": row.reported_care or None,
        "began": row.reported_date,
        "suspected": [case.working_type for case in linked],
    }
    return act_page(
        request,
        bind(EscalationForm, request, study=access.study.definition, initial=initial),
        lambda form: escalation_actions.assess_escalation(escalation=row, by=access.user, **form.cleaned_data),
        back=access.study.url("adjudication:escalations"),
        submit="Complete the form",
        done="The form is complete. Cases and requests for records follow from it by the charter.",
        template="adjudication/escalation.html",
        **context,
    )


@page(permissions.MONITOR)
def monitor(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.MONITOR)
    initial: dict[str, Any] = {
        "type": case.working_type,
        "onset": case.reported_onset,
        "seen": case.monitor_reviews.count(),
    }
    if last := dossiers.monitor_review(case):
        initial |= {name: getattr(last, name) for name in ("term", "type", "onset", "criteria", "refer", "comment")}
        initial["related"] = "yes" if last.related else "no"
    return act_page(
        request,
        bind(MonitorForm, request, study=access.study.definition, initial=initial),
        lambda form: monitoring.review_as_monitor(case=case, by=access.user, **form.cleaned_data),
        back=access.study.get_absolute_url(),
        title=f"Medical review of {case}",
        submit="Record the review",
        done=f"Your review of {case} is recorded.",
        template="adjudication/monitor.html",
        case=case,
        brief=reviews.brief(case),
        sae_cases=dossiers.sae_cases(case),
        dossier=case_dossier(case),
    )
