"""The unblinded desk, and emergency unblinding."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet

from blinding.permissions import UNBLIND_IN_EMERGENCY
from blinding.vault import EMERGENCY_MEANING
from safety import permissions as can
from safety.actions import submissions, unblinding
from safety.api.cases import SUMMARY
from safety.api.reports import DEADLINE, PUNCTUALITY, Side, route_sending
from safety.forms.reports import SignedReasonForm
from safety.models import EmergencyUnblinding, Obligation, SafetyCase
from safety.models.obligations import signature_from
from safety.selectors import cases, deadlines
from trials.access import Access
from trials.api.calls import Call
from trials.api.routing import Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.models import Area

api = Router(Area.UNBLINDING)
ONE = "desk/cases/<int:safety_case_id>"


def _particulars(row: EmergencyUnblinding, access: Access) -> EmergencyUnblinding | None:
    return row if access.may(can.VIEW_CASES) else None


UNBLINDED = shape("Unblinded", None, arm=str, reason=str, signature=SIGNATURE)
DESK_CASE = shape(
    "DeskCase", None, case=SUMMARY, unblinding=UNBLINDED | None, placebo=bool | None, deadlines=many(DEADLINE)
)
PARTICULARS = shape(
    "UnblindingParticulars", EmergencyUnblinding, "participant_id reason", participant="participant.code"
)
EMERGENCY = shape(
    "EmergencyUnblinding",
    EmergencyUnblinding,
    site="participant.site.code",
    signature=SIGNATURE,
    particulars=(PARTICULARS | None, _particulars),
)


@api.get("desk/deadlines", can.WORK_DESK, gives=many(DEADLINE))
def desk_deadlines(call: Call) -> Sequence[Obligation]:
    """The unsent regulatory reports, soonest due first, whether or not their cases are unblinded yet."""
    return deadlines.desk_board(call.access)


@api.get("desk/on-time", can.WORK_DESK, gives=many(PUNCTUALITY))
def desk_on_time(call: Call) -> list[deadlines.Punctuality]:
    """On-time figures of the regulatory reports. They can tell arms."""
    return deadlines.desk_punctuality(call.access)


@api.get("desk/cases", can.WORK_DESK, gives=many(SUMMARY))
def desk_cases(call: Call) -> QuerySet[SafetyCase]:
    """The cases that have been unblinded."""
    return cases.cases(call.access).exclude(with_desk_since=None).order_by("pk")


@api.get(ONE, can.WORK_DESK, gives=DESK_CASE)
def desk_case(call: Call, safety_case_id: int) -> dict[str, Any]:
    """A case's regulatory deadlines as they really stand and, once it is unblinded, its arm."""
    folder = Side(desk=True).folder(call, safety_case_id)
    arm, record, told = folder.arm(call.user), folder.unblinding, None
    if arm and record:
        told = {"arm": arm.name, "reason": record["reason"], "signature": signature_from(record["signature"])}
    for obligation in folder.obligations:
        obligation.case = folder.case
    return {"case": folder.case, "unblinding": told, "placebo": arm and arm.is_placebo, "deadlines": folder.obligations}


@api.post(f"{ONE}/unblind", can.WORK_DESK, takes=SignedReasonForm, signs=unblinding.MEANING, gives=DESK_CASE)
def unblind_case(call: Call, safety_case_id: int) -> dict[str, Any]:
    """Unblind one case. Blinded staff are told that it is with the desk, and nothing more."""
    unblinding.unblind_case(case=cases.case(call.access, safety_case_id), **call.given(), signer=call.signer)
    return desk_case(call, safety_case_id)


@api.post(f"{ONE}/close-as-placebo", can.WORK_DESK, gives=DESK_CASE)
def close_as_placebo(call: Call, safety_case_id: int) -> dict[str, Any]:
    """Close every regulatory deadline of a case that is on placebo."""
    submissions.close_as_placebo(case=cases.case(call.access, safety_case_id), by=call.user)
    return desk_case(call, safety_case_id)


route_sending(api, ONE, desk=True)


@api.post(
    "participants/<int:participant_id>/emergency-unblinding",
    UNBLIND_IN_EMERGENCY,
    takes=SignedReasonForm,
    signs=EMERGENCY_MEANING,
    gives=UNBLINDED,
    creates=True,
)
def unblind_in_emergency(call: Call, participant_id: int) -> dict[str, Any]:
    """Learn one participant's treatment, if that would change their care now.

    You can never assess their events again. Blinded staff read your reason, and are not told what you saw.
    """
    participant = call.access.participant(UNBLIND_IN_EMERGENCY, participant_id)
    arm, record = unblinding.unblind_in_emergency(participant=participant, **call.given(), signer=call.signer)
    return {"arm": arm, "reason": record.reason, "signature": record.signature}


@Router(Area.SAFETY).get("emergency-unblindings", can.VIEW_DEADLINES, gives=many(EMERGENCY))
def emergency_unblindings(call: Call) -> QuerySet[EmergencyUnblinding]:
    """Who unblinded in an emergency, newest first. No arm is here."""
    return cases.emergency_unblindings(call.access)
