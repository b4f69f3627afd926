from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from trials import permissions
from trials.access import Access
from trials.navigation import participant_panels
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
    return list_page(Table(request, "Participants", rows, columns, empty), filters=filters)


@page(permissions.VIEW_PARTICIPANTS)
def participant(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.VIEW_PARTICIPANTS, participant_id)
    context: dict[str, Any] = {"participant": participant, "panels": participant_panels(access, participant)}
    return render(request, "trials/participant.html", context)
