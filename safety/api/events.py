"""Adverse events, liver alerts, and MedDRA."""

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from safety import permissions as can
from safety.actions import events, liver
from safety.api.cases import documented
from safety.forms.events import AdverseEventForm
from safety.meddra import selectors as meddra
from safety.models import AdverseEvent, LiverAlert
from safety.reports.facts import Coding
from safety.selectors import cases
from trials.api.calls import Call
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.forms import ReasonField, ReasonForm
from trials.models import Area

api = Router(Area.SAFETY)
ONE = "adverse-events/<int:adverse_event_id>"

EVENT = shape(
    "AdverseEvent",
    AdverseEvent,
    f"id participant_id {' '.join(events.TYPED_IN)} serious missing_from_source",
    participant="participant.code",
    criteria=list[str],
    imported=(bool, lambda event, access: bool(event.source_key)),
)
ALERT = shape(
    "LiverAlert",
    LiverAlert,
    "id participant_id day values raised waiting dismissed_because",
    participant="participant.code",
    safety_case_id="case_id",
)
CODING = shape("MeddraTerm", None, **dict.fromkeys(("code", "version", "term", "preferred_term", "organ_class"), str))
_LISTS = documented(("severity", "action", "outcome"))


class TermSearchForm(forms.Form):
    words = forms.CharField(max_length=250)


@api.get(
    "adverse-events",
    can.VIEW_CASES,
    gives=many(EVENT),
    filters=BY_PARTICIPANT | {"serious": "serious", "term": "term__icontains"},
)
def adverse_events(call: Call) -> QuerySet[AdverseEvent]:
    """Adverse events. These start no reporting clock, and their dates may be partial."""
    return cases.adverse_events(call.access).order_by("pk")


@api.post(
    "participants/<int:participant_id>/adverse-events",
    can.RECORD_EVENTS,
    takes=AdverseEventForm,
    also=_LISTS,
    gives=EVENT,
    creates=True,
)
def record_adverse_event(call: Call, participant_id: int) -> AdverseEvent:
    """Record an event that is not serious."""
    participant = call.access.participant(can.RECORD_EVENTS, participant_id)
    return events.record_event(participant=participant, by=call.user, **call.given(study=call.study.definition))


@api.get(ONE, can.VIEW_CASES, gives=EVENT)
def adverse_event(call: Call, adverse_event_id: int) -> AdverseEvent:
    """One adverse event."""
    return get_object_or_404(adverse_events(call), pk=adverse_event_id)


@api.post(
    f"{ONE}/update",
    can.RECORD_EVENTS,
    takes=AdverseEventForm,
    also=_LISTS | {"reason": ReasonField()},
    needs=("reason",),
    gives=EVENT,
)
def update_adverse_event(call: Call, adverse_event_id: int) -> AdverseEvent:
    """Update an event that was typed in here. What is left out stays as it is."""
    event = adverse_event(call, adverse_event_id)
    given = call.given(study=call.study.definition, change=True, initial={"verbatim": event.verbatim or event.term})
    events.update_event(event=event, by=call.user, **{name: given[name] for name in call.body})
    return event


@api.get("liver-alerts", can.MANAGE_CASES, gives=many(ALERT), filters=BY_PARTICIPANT)
def liver_alerts(call: Call) -> QuerySet[LiverAlert]:
    """Laboratory values that meet the liver screen. File a case from each, or dismiss it."""
    return cases.liver_alerts(call.access).order_by("pk")


@api.get("liver-alerts/<int:liver_alert_id>", can.MANAGE_CASES, gives=ALERT)
def liver_alert(call: Call, liver_alert_id: int) -> LiverAlert:
    """One liver alert."""
    return get_object_or_404(liver_alerts(call), pk=liver_alert_id)


@api.post("liver-alerts/<int:liver_alert_id>/dismiss", can.MANAGE_CASES, takes=ReasonForm, gives=ALERT)
def dismiss_liver_alert(call: Call, liver_alert_id: int) -> LiverAlert:
    """Say why this is not a possible drug-induced injury."""
    alert = liver_alert(call, liver_alert_id)
    liver.dismiss_alert(alert=alert, by=call.user, **call.given())
    return alert


@api.get("meddra", can.VIEW_CASES, takes=TermSearchForm, gives=many(CODING))
def search_meddra(call: Call) -> list[Coding]:
    """The likeliest current MedDRA terms that hold every word."""
    return meddra.search(call.given()["words"])
