from typing import Any

from django import forms
from django.db.models import QuerySet

from trials import permissions as can
from trials.actions import participants as actions
from trials.api.calls import Call
from trials.api.inputs import Structure, seen_field
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.forms import ReasonField
from trials.models import Area, Exposure, HistoryItem, Measurement, Medication, Participant, Visit
from trials.participant_forms import AT_SCREENING, BASELINE, FACTS, ParticipantForm, fact_field

api = Router(Area.PARTICIPANTS)

PARTICIPANT = shape(
    "Participant",
    Participant,
    f"id code status {' '.join(FACTS)} withdrawn missing_from_source",
    site="site.code",
    baseline=dict[str, str],
    seen="state",
)
_BASELINE = Structure(dict[str, str], help_text="Values by the codes of the study's variables, as text.")


def _facts(names: tuple[str, ...]) -> dict[str, forms.Field]:
    return {name: fact_field(name) for name in names} | {"baseline": _BASELINE}


def _answers(call: Call, participant: Participant | None = None) -> dict[str, Any]:
    form = call.form(access=call.access, participant=participant)
    if participant is None:
        form.fields["site"].to_field_name = "code"
    baseline = call.take("baseline", _BASELINE) or {}
    call.check(form, call.body | {BASELINE + code: value for code, value in baseline.items()})
    return form.answers


@api.get(
    "participants",
    can.VIEW_PARTICIPANTS,
    gives=many(PARTICIPANT),
    filters={
        "code": "code",
        "site": "site__code",
        "randomized_since": "randomized__gte",
        "randomized_until": "randomized__lte",
        "missing_from_source": "missing_from_source",
    },
)
def participants(call: Call) -> QuerySet[Participant]:
    """Everyone who was screened. No arm is ever here."""
    return call.access.participants(can.VIEW_PARTICIPANTS).select_related("site").order_by("pk")


@api.post(
    "participants",
    can.EDIT_PARTICIPANTS,
    takes=ParticipantForm,
    also={"code": forms.CharField(max_length=64), "site": forms.CharField(label="Its code"), **_facts(AT_SCREENING)},
    gives=PARTICIPANT,
    creates=True,
)
def add_participant(call: Call) -> Participant:
    """Add somebody who was screened."""
    return actions.add_participant(by=call.user, **_answers(call))


@api.get("participants/<int:participant_id>", can.VIEW_PARTICIPANTS, gives=PARTICIPANT)
def participant(call: Call, participant_id: int) -> Participant:
    """One participant."""
    return call.access.participant(can.VIEW_PARTICIPANTS, participant_id)


@api.post(
    "participants/<int:participant_id>/correct",
    can.EDIT_PARTICIPANTS,
    takes=ParticipantForm,
    also=_facts(FACTS) | {"reason": ReasonField(), "seen": seen_field(forms.CharField, "`seen`")},
    gives=PARTICIPANT,
)
def correct_participant(call: Call, participant_id: int) -> Participant:
    """Update or correct a participant. What is left out stays as it is."""
    participant = call.access.participant(can.EDIT_PARTICIPANTS, participant_id)
    actions.correct_participant(participant=participant, by=call.user, **_answers(call, participant))
    return participant


def _records(route: str, model: Any, names: str, summary: str, **filters: str) -> None:
    def rows(call: Call) -> QuerySet[Any]:
        return call.access.scope(model.objects.select_related("participant"), can.VIEW_RECORDS).order_by("pk")

    row = shape(model.__name__, model, f"id participant_id {names} missing_from_source", participant="participant.code")
    api.get(route, can.VIEW_RECORDS, name=route, about=summary, gives=many(row), filters=BY_PARTICIPANT | filters)(rows)


_records("visits", Visit, "name date completed missed_pills interrupted", "Visits and completed contacts.", name="name")
_records(
    "measurements",
    Measurement,
    "code taken visit value unit low high",
    "Laboratory values and vital signs.",
    code="code",
    since="taken__gte",
    until="taken__lte",
)
_records("history", HistoryItem, "term body_system", "Medical history.")
_records("medications", Medication, "name drug_class start end", "Medicines other than the study drug.")
_records("exposure", Exposure, "start end", "Periods on the study drug, without dose or treatment.")
