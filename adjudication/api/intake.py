"""Contacts, withdrawals, deviations and escalations."""

from datetime import date
from typing import Any

from django.conf import settings
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from adjudication import permissions as can
from adjudication.actions import contacts as actions
from adjudication.actions import records
from adjudication.actions.escalations import assess_escalation as assess
from adjudication.api.shapes import ESCALATION, screened
from adjudication.forms import intake as forms
from adjudication.forms.fields import offer
from adjudication.models import Contact, Escalation
from adjudication.selectors import intake
from trials.api.calls import Call
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.models import Area, Deviation

api = Router(Area.INTAKE)
ONE = "participants/<int:participant_id>"

DUE = shape(
    "ContactDue",
    None,
    participant_id=int,
    participant=(str, "code"),
    site=str,
    contact=str,
    closes=date,
    tried=date | None,
    limited_contact=bool,
)
CONTACT = shape(
    "Contact",
    Contact,
    "id participant_id name date reached missed_pills interrupted care care_date concern author",
    participant="participant.code",
    notes=screened("notes"),
)
DEVIATION = shape(
    "Deviation",
    Deviation,
    "id participant_id date category major",
    participant="participant.code",
    description=screened("description"),
)


@api.get("contacts/due", can.VIEW_CONTACTS, takes=forms.ContactFilter, gives=many(DUE))
def contacts_due(call: Call) -> Any:
    """The contacts whose window is open, or was missed lately. The first to close comes first."""
    return intake.contacts_due(call.access, missed=call.given()["window"] == "missed")


@api.get("contacts", can.VIEW_CONTACTS, gives=many(CONTACT), filters=BY_PARTICIPANT | {"since": "date__gte"})
def contacts(call: Call) -> QuerySet[Contact]:
    """Calls, attempts, and participants' own reports."""
    return call.access.scope(Contact.objects.select_related("participant"), can.VIEW_CONTACTS).order_by("pk")


@api.post(f"{ONE}/contacts", can.RECORD_CONTACTS, takes=forms.ContactForm, gives=CONTACT, creates=True)
def record_contact(call: Call, participant_id: int) -> Contact:
    """Record a contact.

    `name` is the code of the scheduled contact that it fulfils. Unplanned care goes to a pharmacist by itself.
    """
    participant = call.access.participant(can.RECORD_CONTACTS, participant_id)
    form = call.form(study=call.study.definition)
    offer(form, "name", [(window.code, window.name) for window in intake.schedule(participant)])
    return actions.record_contact(participant=participant, by=call.user, **call.check(form))


@api.post(f"{ONE}/link", can.RECORD_CONTACTS, gives=shape("PrivateLink", None, address=str), creates=True)
def issue_link(call: Call, participant_id: int) -> dict[str, str]:
    """Make the address at which a participant reports for themselves. It ends any earlier one."""
    token = actions.issue_link(participant=call.access.participant(can.RECORD_CONTACTS, participant_id), by=call.user)
    return {"address": settings.SITE_URL + reverse("own_report", args=[token])}


@api.post(f"{ONE}/link/revoke", can.RECORD_CONTACTS)
def revoke_link(call: Call, participant_id: int) -> None:
    """End a participant's private link."""
    actions.revoke_links(participant=call.access.participant(can.RECORD_CONTACTS, participant_id), by=call.user)


@api.post(f"{ONE}/withdrawal", can.RECORD_CONDUCT, takes=forms.WithdrawalForm)
def record_withdrawal(call: Call, participant_id: int) -> None:
    """Record a withdrawal of consent. Contacts, the private link and requests for records stop."""
    participant = call.access.participant(can.RECORD_CONDUCT, participant_id)
    actions.record_withdrawal(participant=participant, by=call.user, **call.given())


@api.post(f"{ONE}/release", can.GATHER_RECORDS, takes=forms.ReleaseRenewalForm)
def renew_release(call: Call, participant_id: int) -> None:
    """Record a renewed release of medical records."""
    participant = call.access.participant(can.GATHER_RECORDS, participant_id)
    records.renew_release(participant=participant, by=call.user, **call.given())


@api.get("deviations", can.VIEW_CONTACTS, gives=many(DEVIATION), filters=BY_PARTICIPANT | {"major": "major"})
def deviations(call: Call) -> QuerySet[Deviation]:
    """Protocol deviations."""
    return call.access.scope(Deviation.objects.select_related("participant"), can.VIEW_CONTACTS).order_by("pk")


@api.post(f"{ONE}/deviations", can.RECORD_CONDUCT, takes=forms.DeviationForm, gives=DEVIATION, creates=True)
def record_deviation(call: Call, participant_id: int) -> Deviation:
    """Record a protocol deviation."""
    participant = call.access.participant(can.RECORD_CONDUCT, participant_id)
    return actions.record_deviation(participant=participant, by=call.user, **call.given())


@api.get(
    "escalations",
    can.VIEW_CONTACTS,
    gives=many(ESCALATION),
    filters=BY_PARTICIPANT | {"waiting": "assessed_at__isnull"},
)
def escalations(call: Call) -> QuerySet[Escalation]:
    """Unplanned care that was put before a pharmacist, newest first."""
    return intake.escalations(call.access).select_related("assessed_by")


@api.get("escalations/<int:escalation_id>", can.VIEW_CONTACTS, gives=ESCALATION)
def escalation(call: Call, escalation_id: int) -> Escalation:
    """One escalation."""
    return get_object_or_404(escalations(call), pk=escalation_id)


@api.post("escalations/<int:escalation_id>/assess", can.ASSESS_ESCALATION, takes=forms.EscalationForm, gives=ESCALATION)
def assess_escalation(call: Call, escalation_id: int) -> Escalation:
    """Complete the pharmacist's form. Cases and requests for records follow from it by the charter."""
    row = escalation(call, escalation_id)
    assess(escalation=row, by=call.user, **call.given(study=call.study.definition))
    return row
