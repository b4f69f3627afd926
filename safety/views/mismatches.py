from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from safety import permissions
from safety.actions import mismatches as actions
from safety.selectors.mismatches import Finding, findings
from trials.access import Access
from trials.forms import ReasonForm, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page


@page(permissions.VIEW_RECONCILIATION)
def mismatches(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study

    def explanation(finding: Finding) -> str:
        return f"{finding.note.note} ({finding.note.author})" if finding.note else "Open"

    def next_step(finding: Finding) -> str:
        if finding.note or not access.may(permissions.RECONCILE):
            return explanation(finding)
        return format_html('<a href="{}?key={}">Explain</a>', study.url("safety:explain_mismatch"), finding.key)

    columns = [
        Column("Participant", "participant"),
        Column(
            "Safety case", "case.code", link=lambda row: study.url("safety:case", row.case.pk) if row.case else None
        ),
        Column("Event", "case.term"),
        Column("Adjudication case", "adjudication_case"),
        Column("Mismatch", "text"),
        Column("Explanation", explanation, html=next_step),
    ]
    return list_page(
        Table(request, "SAEs against adjudication", findings(study), columns, "The two sets of cases agree."),
        lead="A mismatch leaves this list when either record is mended. Explain one that may stand.",
    )


@page(permissions.RECONCILE)
def explain(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("safety:mismatches")
    finding = next((each for each in findings(access.study) if each.key == request.GET.get("key")), None)
    if finding is None:
        messages.info(request, "That mismatch is gone, since one of the records has changed.")
        return redirect(back)

    def act(form: ReasonForm) -> str:
        actions.explain(study=access.study, finding=finding, note=form.cleaned_data["reason"], by=access.user)
        return back

    lead = f"Participant {finding.participant}. {finding.text}"
    return form_page(request, bind(ReasonForm, request), act, title="Explain a mismatch", lead=lead, cancel=back)
