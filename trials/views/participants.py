from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from audit.encoding import reference
from trials import permissions
from trials.access import Access
from trials.actions.participants import add_participant, correct_participant
from trials.forms import bind, form_page
from trials.models import Participant
from trials.navigation import participant_panels
from trials.participant_forms import FACTS, ParticipantForm
from trials.routes import page
from trials.tables import Column, Table, list_page


class ParticipantFilter(forms.Form):
    number = forms.CharField(label="Number starts with", required=False)
    site = forms.CharField(required=False)


@page(permissions.VIEW_PARTICIPANTS)
def participants(request: HttpRequest, access: Access) -> HttpResponse:
    rows = access.participants(permissions.VIEW_PARTICIPANTS).select_related("site").order_by("code")
    filters = ParticipantFilter(request.GET)
    if filters.is_valid():
        if number := filters.cleaned_data["number"]:
            rows = rows.filter(code__istartswith=number)
        if site := filters.cleaned_data["site"]:
            rows = rows.filter(site__in=access.study.sites.filter(code__iexact=site))
    columns = [
        Column("Participant", "code", link=lambda row: access.study.url("trials:participant", row.pk)),
        Column("Site", lambda row: str(row.site)),
        Column("Randomized", "randomized"),
        Column("First dose", "first_dose"),
        Column("Last contact", "last_contact"),
        Column("Status", "status"),
    ]
    empty = "No participant matches. Participants arrive by import, or a site adds them."
    buttons = [("Add a participant", access.study.url("trials:add_participant"))]
    table = Table(request, "Participants", rows, columns, empty)
    return list_page(table, filters=filters, buttons=buttons if access.may(permissions.EDIT_PARTICIPANTS) else [])


def _facts(participant: Participant) -> list[tuple[str, Any]]:
    fields: list[Any] = [Participant._meta.get_field(name) for name in (*FACTS, "withdrawn")]
    facts = [(str(field.verbose_name).capitalize(), getattr(participant, field.name)) for field in fields]
    return [("Site", participant.site), *((label, "Yes" if fact is True else fact) for label, fact in facts if fact)]


def _baseline(participant: Participant) -> list[tuple[str, str]]:
    variables, values = participant.study.definition.variables, participant.baseline
    named = [
        (variable.name, f"{variable.levels.get(str(values[code]), values[code])} {variable.unit}")
        for code, variable in variables.items()
        if code in values
    ]
    return [*named, *sorted((code, value) for code, value in values.items() if code not in variables)]


@page(permissions.VIEW_PARTICIPANTS)
def participant(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant, study = access.participant(permissions.VIEW_PARTICIPANTS, participant_id), access.study
    buttons = []
    if access.may(permissions.EDIT_PARTICIPANTS, participant):
        buttons.append(("Update or correct", study.url("trials:correct_participant", participant.pk)))
    if access.may(permissions.READ_JOURNAL):
        buttons.append(("History", f"{study.url('trials:journal')}?record={reference(participant)}"))
    context = {
        "participant": participant,
        "facts": _facts(participant),
        "baseline": _baseline(participant),
        "panels": participant_panels(access, participant),
        "buttons": buttons,
    }
    return render(request, "trials/participant.html", context)


@page(permissions.EDIT_PARTICIPANTS)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: ParticipantForm) -> str:
        return access.study.url("trials:participant", add_participant(by=access.user, **form.answers).pk)

    form, back = bind(ParticipantForm, request, access=access), access.study.url("trials:participants")
    return form_page(request, form, act, title="Add a participant", submit="Add", done="Added.", cancel=back)


@page(permissions.EDIT_PARTICIPANTS)
def correct(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.EDIT_PARTICIPANTS, participant_id)
    back = access.study.url("trials:participant", participant.pk)

    def act(form: ParticipantForm) -> str:
        correct_participant(participant=participant, by=access.user, **form.answers)
        return back

    form = bind(ParticipantForm, request, access=access, participant=participant)
    lead = "This participant came from an import. Correct the source too, or the next import will undo this."
    title = f"Update participant {participant.code}"
    return form_page(request, form, act, title=title, lead=participant.source_key and lead, done="Saved.", cancel=back)
