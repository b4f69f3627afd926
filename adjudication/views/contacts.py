"""The call centre's pages, and what else is recorded about a participant."""

from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from accounts.routes import public
from adjudication import permissions
from adjudication.actions import contacts, records
from adjudication.forms import intake as intake_forms
from adjudication.forms.fields import offer
from adjudication.selectors import dossiers, intake
from adjudication.selectors.cases import shown
from adjudication.views.shared import act_page
from trials.access import Access
from trials.forms import attempt, bind
from trials.models import Deviation, Participant
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import due


def _home(participant: Participant) -> str:
    return participant.study.url("trials:participant", participant.pk)


@page(permissions.VIEW_CONTACTS)
def worklist(request: HttpRequest, access: Access) -> HttpResponse:
    study, filters = access.study, intake_forms.ContactFilter(request.GET)
    route = "adjudication:contact" if access.may(permissions.RECORD_CONTACTS) else "trials:participant"
    columns = [
        Column("Participant", "code", link=lambda row: study.url(route, row.participant_id)),
        Column("Site", "site"),
        Column("Contact", lambda row: study.definition.contacts[row.contact].name),
        Column("Window closes", "closes", html=lambda row: due(row.closes)),
        Column("Last tried", "tried"),
        Column("Note", lambda row: "Limited contact only" if row.limited_contact else ""),
    ]
    rows = intake.contacts_due(access, missed=request.GET.get("window") == "missed")
    empty = "No contact is here. Windows open by the schedule in the study file, counted from randomization."
    return list_page(Table(request, "Contacts due", rows, columns, empty), filters=filters)


@page(permissions.RECORD_CONTACTS)
def contact(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant, today = access.participant(permissions.RECORD_CONTACTS, participant_id), access.study.today()
    windows = intake.schedule(participant)
    begun = [window for window in windows if not window.visit and window.opens <= today]
    likeliest = next((window for window in begun if window.is_open(today)), begun[-1] if begun else None)
    initial = {"day": today, "name": likeliest.code if likeliest else ""}
    form = bind(intake_forms.ContactForm, request, study=access.study.definition, initial=initial)
    offered = windows if form.is_bound else [window for window in windows if not window.visit]
    offer(form, "name", [*((window.code, window.name) for window in offered), ("", "Unscheduled")])
    return act_page(
        request,
        form,
        lambda form: contacts.record_contact(participant=participant, by=access.user, **form.cleaned_data),
        back=access.study.url("adjudication:contacts"),
        title=f"Contact with participant {participant}",
        submit="Save the contact",
        done="The contact is recorded.",
        template="adjudication/contact.html",
        participant=participant,
        windows=windows,
        earlier=participant.contacts.order_by("-pk")[:5],
    )


@page(permissions.RECORD_CONTACTS)
def private_link(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.RECORD_CONTACTS, participant_id)
    context: dict[str, Any] = {"title": f"Private link for participant {participant}", "back": _home(participant)}
    if "revoke" in request.POST:
        contacts.revoke_links(participant=participant, by=access.user)
    elif request.method == "POST":
        token = contacts.issue_link(participant=participant, by=access.user)
        context["address"] = settings.SITE_URL + reverse("own_report", args=[token])
    context["link"] = participant.private_links.filter(expires_at__gt=timezone.now()).first()
    return render(request, "adjudication/private_link.html", context)


@public("A participant has no account. The address holds a secret that expires, and the page shows nothing of theirs.")
def own_report(request: HttpRequest, token: str) -> HttpResponse:
    if not (link := intake.working_link(token)):
        return render(request, "adjudication/own_report.html", {"title": "This link no longer works"}, status=404)
    if "sent" in request.GET:
        return render(request, "adjudication/own_report.html", {"title": "Thank you", "sent": True})

    def send(form: forms.Form) -> str:
        try:
            contacts.report_by_link(token=token, **form.cleaned_data)
        except Refused as refusal:
            raise Refused("We could not take your answers. Please phone the study team.") from refusal
        return f"{request.path}?sent"

    with timezone.override(link.participant.study.zone):
        form = bind(intake_forms.OwnReportForm, request)
        context = {"title": "How have you been?", "form": form}
        return attempt(request, form, send) or render(request, "adjudication/own_report.html", context)


@page(permissions.RECORD_CONDUCT)
def withdrawal(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.RECORD_CONDUCT, participant_id)
    return act_page(
        request,
        bind(intake_forms.WithdrawalForm, request, initial={"day": access.study.today()}),
        lambda form: contacts.record_withdrawal(participant=participant, by=access.user, **form.cleaned_data),
        back=_home(participant),
        title=f"Participant {participant} withdraws consent",
        lead="Contacts, the private link and requests for records stop. Stopping the study drug is not a withdrawal.",
        submit="Record the withdrawal",
        done="The withdrawal is recorded.",
    )


@page(permissions.RECORD_CONDUCT)
def deviation(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.RECORD_CONDUCT, participant_id)
    return act_page(
        request,
        bind(intake_forms.DeviationForm, request, initial={"day": access.study.today()}),
        lambda form: contacts.record_deviation(participant=participant, by=access.user, **form.cleaned_data),
        back=_home(participant),
        title=f"Protocol deviation for participant {participant}",
        submit="Record the deviation",
        done="The deviation is recorded.",
    )


@page(permissions.VIEW_CONTACTS)
def deviations(request: HttpRequest, access: Access) -> HttpResponse:
    rows = access.scope(Deviation.objects.select_related("participant__site"), permissions.VIEW_CONTACTS)
    columns = [
        Column(
            "Participant",
            "participant.code",
            link=lambda row: access.study.url("trials:participant", row.participant_id),
        ),
        Column("Site", "participant.site.code"),
        Column("Date", "date"),
        Column("Category", "category"),
        Column("Major", "major"),
        Column("Description", lambda row: shown(access, row.description)),
    ]
    empty = "None is on record. Record one from the participant's page."
    return list_page(Table(request, "Protocol deviations", rows.order_by("-date", "-pk"), columns, empty))


@page(permissions.GATHER_RECORDS)
def renew_release(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant = access.participant(permissions.GATHER_RECORDS, participant_id)
    expiry = dossiers.release_expiry(participant)
    return act_page(
        request,
        bind(intake_forms.ReleaseRenewalForm, request),
        lambda form: records.renew_release(participant=participant, by=access.user, **form.cleaned_data),
        back=_home(participant),
        title=f"Renewed release of records for participant {participant}",
        lead=f"The present release is valid through {expiry:%d %b %Y}."
        if expiry
        else "The present release does not expire.",
        done="The renewed release is recorded.",
    )
