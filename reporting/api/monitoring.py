"""Formal looks, alerts, and the database lock."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from reporting import permissions as can
from reporting.actions import alerts, lock, looks
from reporting.forms import AlertNoteForm, ConditionalPowerForm, LockForm
from reporting.models import Lock
from reporting.selectors import monitoring as selectors
from trials.api.calls import Call
from trials.api.routing import Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.forms import SignatureForm
from trials.models import Area

api = Router(Area.BOARD)
LOOK_FROM = "packets/<int:packet_id>/formal-look"

FINDING = shape(
    "LookFinding",
    None,
    **dict.fromkeys(("label", "rule", "advice"), str),
    participants=int,
    **dict.fromkeys(("information", "z", "efficacy", "futility", "superior", "futile"), float | None),
    final=bool,
)
LOOK = shape(
    "FormalLook",
    selectors.RecordedLook,
    "number signed_by signed_at",
    packet_id=(int, "packet.pk"),
    cutoff=(date, "packet.cutoff"),
    findings=(
        many(FINDING),
        lambda look, access: [row | {"label": label} for row, label in zip(look.rows, look.labels, strict=True)],
    ),
)
POWER = shape(
    "ConditionalPower", None, label=str, assumption=str, **dict.fromkeys(("information", "z", "power"), float | None)
)
ALERT = shape("MonitoringAlert", selectors.Alert, "number title detail raised_at met noted_by note")
LOCK = shape("Lock", Lock, "locked reason", signature=SIGNATURE)
READINESS = shape(
    "Readiness",
    None,
    pending=many(shape("PendingCase", None, case=str, participant=str, type=str, onset=date | None, stage=str)),
    queries=many(shape("OpenQuery", None, record=str, participant=str, asker=str)),
    findings=many(shape("DataFinding", None, kind=str, participant=str, record=str, detail=str)),
)


@api.get("formal-looks", can.READ_CLOSED, gives=many(LOOK))
def formal_looks(call: Call) -> list[selectors.RecordedLook]:
    """The ledger of formal looks."""
    return selectors.ledger(call.access)


@api.get(LOOK_FROM, can.RECORD_LOOK, gives=many(FINDING))
def preview_look(call: Call, packet_id: int) -> list[dict[str, Any]]:
    """What a formal look from this packet would record."""
    packet = get_object_or_404(selectors.usable_packets(call.access), pk=packet_id)
    return [finding.ledger_row() | {"label": finding.label} for finding in looks.look_at(packet, by=call.user)]


@api.post(LOOK_FROM, can.RECORD_LOOK, takes=SignatureForm, signs=looks.MEANING, gives=LOOK, creates=True)
def record_look(call: Call, packet_id: int) -> selectors.RecordedLook:
    """Record this packet's cut as a formal look."""
    packet = get_object_or_404(selectors.usable_packets(call.access), pk=packet_id)
    number = looks.record_look(packet=packet, **call.given(), signer=call.signer).number
    return next(look for look in formal_looks(call) if look.number == number)


@api.get("conditional-power", can.READ_CLOSED, takes=ConditionalPowerForm, gives=many(POWER))
def conditional_power(call: Call) -> list[dict[str, Any]]:
    """The chance that the final analysis shows benefit, from a packet's cut. Asking spends nothing."""
    from reporting.monitoring.findings import power_under_assumptions  # It brings in pandas.

    form = call.form(data=None, packets=selectors.usable_packets(call.access), by_wins=False)
    packet = call.check(form)["packet"]
    findings = selectors.findings(packet, by=call.user, purpose=f"Conditional power from packet {packet.number}")
    return power_under_assumptions(findings, form.benefit)


@api.get("monitoring-alerts", can.READ_CLOSED, gives=many(ALERT))
def monitoring_alerts(call: Call) -> list[selectors.Alert]:
    """The toxicity boundaries and triggers that have been met, newest first."""
    return selectors.alerts(call.access)


@api.post(
    "monitoring-alerts/note",
    can.NOTE_ALERT,
    takes=AlertNoteForm,
    also={"alert": forms.IntegerField(label="Its number")},
)
def note_alert(call: Call) -> None:
    """Say what is being done about an alert."""
    given = call.given(waiting=monitoring_alerts(call))
    alerts.note_alert(study=call.study, number=given["alert"], note=given["note"], by=call.user)


@api.get("readiness", can.LOCK, gives=READINESS)
def readiness(call: Call) -> Any:
    """What a cut made now would be unsure of."""
    from reporting.selectors.readiness import readiness  # It brings in pandas.

    return readiness(call.study)


@api.get("locks", can.LOCK, gives=many(LOCK))
def locks(call: Call) -> QuerySet[Lock]:
    """Each locking and unlocking of the database, newest first."""
    return call.study.locks.select_related("signature").order_by("-pk")


def _set_lock(call: Call, *, locked: bool) -> Lock:
    form = call.form()
    del form.fields["locked"]
    lock.set_lock(study=call.study, locked=locked, **call.check(form), signer=call.signer)
    return locks(call)[0]


@api.post("lock", can.LOCK, takes=LockForm, also={"locked": None}, signs=lock.MEANINGS[True], gives=LOCK)
def lock_database(call: Call) -> Lock:
    """Lock the database for the final report."""
    return _set_lock(call, locked=True)


@api.post("unlock", can.LOCK, takes=LockForm, also={"locked": None}, signs=lock.MEANINGS[False], gives=LOCK)
def unlock_database(call: Call) -> Lock:
    """Unlock the database."""
    return _set_lock(call, locked=False)
