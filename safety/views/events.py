"""Adverse events, and the liver screen's alerts."""

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from safety import permissions
from safety.actions import events, liver
from safety.facts import own_word
from safety.forms.events import AdverseEventForm
from safety.models import AdverseEvent, LiverAlert
from safety.reports import vocabulary
from safety.selectors import cases
from safety.views.showing import shown_date
from trials.access import Access
from trials.forms import ReasonForm, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page


class EventFilter(forms.Form):
    search = forms.CharField(label="Participant or event", required=False)
    serious = forms.BooleanField(label="Serious only", required=False)


def _columns(access: Access) -> list[Column]:
    return [
        Column("Participant", "participant.code"),
        Column("Event", str, link=lambda row: access.study.url("safety:adverse_event", row.pk)),
        Column("Body system", lambda row: row.body_system or ("" if row.term else "Uncoded")),
        Column("Onset", "onset", html=lambda row: shown_date(row.onset)),
        Column("End", "end", html=lambda row: shown_date(row.end)),
        Column("Severity", lambda row: own_word(row.severity).replace("_", "-").capitalize()),
        Column("Serious", "serious"),
        Column("Related", "related"),
        Column("Outcome", lambda row: vocabulary.label(vocabulary.OUTCOMES, row.outcome)),
    ]


@page(permissions.VIEW_CASES)
def event_list(request: HttpRequest, access: Access) -> HttpResponse:
    rows, filters = cases.adverse_events(access).order_by("-pk"), EventFilter(request.GET)
    if filters.is_valid():
        if text := filters.cleaned_data["search"]:
            rows = rows.filter(
                Q(participant__code__iexact=text) | Q(term__icontains=text) | Q(verbatim__icontains=text)
            )
        if filters.cleaned_data["serious"]:
            rows = rows.filter(serious=True)
    empty = "No event matches. Record one from the participant's page, or import them."
    table = Table(request, "Adverse events", rows, _columns(access), empty, closed=access.unblinded)
    return list_page(
        table, filters=filters, lead="These start no reporting clock. A serious one is also filed as an SAE."
    )


@page(permissions.VIEW_CASES)
def event_page(request: HttpRequest, access: Access, adverse_event_id: int) -> HttpResponse:
    study, event = access.study, get_object_or_404(cases.adverse_events(access), pk=adverse_event_id)
    buttons = [(f"Safety case {case.code}", study.url("safety:case", case.pk)) for case in event.cases.all()]
    if access.may(permissions.FILE_CASES) and not buttons:
        buttons.append(("It is serious: file an SAE", f"{study.url('safety:file')}?adverse_event={event.pk}"))
    if access.may(permissions.RECORD_EVENTS) and not event.source_key:
        buttons.append(("Update", study.url("safety:update_event", event.pk)))
    buttons.append(("Participant's page", study.url("trials:participant", event.participant_id)))
    shown = [(column.heading, (column.html or column.of)(event)) for column in _columns(access)]
    shown += [
        ("Reporter's words", event.verbatim),
        ("Seriousness", "; ".join(vocabulary.label(vocabulary.CRITERIA, code) for code in event.criteria)),
        ("Action taken", vocabulary.label(vocabulary.ACTIONS, own_word(event.action))),
        ("Source", event.source_key and f"Imported{', and missing from the latest file' * event.missing_from_source}"),
    ]
    answers: dict[object, str] = {True: "Yes", False: "No"}
    facts = [(label, answers.get(value, value), False) for label, value in shown if value not in (None, "")]
    return render(request, "safety/version.html", {"title": "Adverse event", "facts_shown": facts, "buttons": buttons})


@page(permissions.RECORD_EVENTS)
def record_event(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.RECORD_EVENTS, participant_id)
    back = access.study.url("trials:participant", participant.pk)

    def act(form: AdverseEventForm) -> str:
        events.record_event(participant=participant, by=access.user, **form.cleaned_data)
        return back

    return form_page(
        request,
        bind(AdverseEventForm, request, study=access.study.definition),
        act,
        title=f"Adverse event of participant {participant.code}",
        lead="For an event that is not serious. If it is, file an SAE instead: that starts the reporting clocks.",
        done="The event is recorded.",
        cancel=back,
    )


@page(permissions.RECORD_EVENTS)
def update_event(request: HttpRequest, access: Access, adverse_event_id: int) -> HttpResponse:
    event: AdverseEvent = get_object_or_404(cases.adverse_events(access), pk=adverse_event_id)
    back = access.study.url("safety:adverse_event", event.pk)
    initial = {name: getattr(event, name) for name in events.TYPED_IN}

    def act(form: AdverseEventForm) -> str:
        events.update_event(event=event, by=access.user, **form.cleaned_data)
        return back

    form = bind(AdverseEventForm, request, study=access.study.definition, change=True, initial=initial)
    return form_page(request, form, act, title="Update the adverse event", done="The event is updated.", cancel=back)


@page(permissions.MANAGE_CASES)
def liver_alerts(request: HttpRequest, access: Access) -> HttpResponse:
    study, limits = access.study, access.study.definition.safety.liver

    def answer(row: LiverAlert) -> str:
        return (
            "To review"
            if row.waiting
            else f"Filed as {row.case}"
            if row.case
            else f"Dismissed: {row.dismissed_because}"
        )

    def link(row: LiverAlert) -> str | None:
        if row.waiting:
            return study.url("safety:liver_alert", row.pk)
        return study.url("safety:case", row.case_id) if row.case_id else None

    columns = [
        Column("Participant", "participant.code"),
        Column("Met on", "day"),
        Column("Values", "values"),
        Column("Answer", answer, link=link),
    ]
    lead = (
        f"An aminotransferase of {limits.aminotransferase_from:g} times its upper limit or more, with bilirubin above "
        f"{limits.bilirubin_above:g} times its own within {limits.window_days} days."
    )
    empty = "No laboratory values meet the screen. New ones are screened as they are imported."
    table = Table(request, "Liver alerts", cases.liver_alerts(access).order_by("-pk"), columns, empty)
    return list_page(table, lead=lead if limits.enabled else "The study file turns this screen off.")


@page(permissions.MANAGE_CASES)
def liver_alert(request: HttpRequest, access: Access, liver_alert_id: int) -> HttpResponse:
    study, alert = access.study, get_object_or_404(cases.liver_alerts(access), pk=liver_alert_id)
    form = bind(ReasonForm, request)
    form.fields["reason"].label = "Or say why this is not a possible drug-induced injury"

    def act(form: ReasonForm) -> str:
        liver.dismiss_alert(alert=alert, by=access.user, **form.cleaned_data)
        return study.url("safety:liver")

    return form_page(
        request,
        form,
        act,
        title=f"Liver alert for participant {alert.participant.code}",
        lead=f"{alert.values}. Unless something else explains these values, the case follows the SAE timeline.",
        buttons=[("File a case", f"{study.url('safety:file')}?liver_alert={alert.pk}")],
        submit="Dismiss the alert",
        done="The alert is dismissed.",
        cancel=study.url("safety:liver"),
    )
