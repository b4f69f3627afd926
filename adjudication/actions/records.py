"""Gathering a dossier."""

from datetime import date, timedelta
from typing import Any

from django.db import transaction

from accounts.actors import SYSTEM, Actor
from adjudication import permissions
from adjudication.actions import opening, readings, steps
from adjudication.models import Case, Exhibit, RecordsRequest, RenewedRelease
from adjudication.rules.stages import PREPARING, UNCOUNTED, Move, Stage
from adjudication.selectors import dossiers
from audit import journal
from documents.models import Document
from trials.access import authorize
from trials.models import Participant
from trials.problems import Refused
from trials.roles import Role

State = RecordsRequest.State


def _check_release(participant: Participant) -> None:
    steps.check_consent(participant)
    expiry = dossiers.release_expiry(participant)
    if expiry and expiry < participant.study.today():
        raise Refused(f"The participant's release of records expired on {expiry:%d %b %Y}. Record a renewed one first.")


def _next_chase(case: Case) -> date:
    return case.study.today() + timedelta(case.study.definition.adjudication.chase_days)


@transaction.atomic
def request_records(*, case: Case, facility: str, wanted: str, by: Actor) -> RecordsRequest:
    """Note that a request went out today."""
    steps.begin(by, permissions.GATHER_RECORDS, case)
    _check_release(case.participant)
    values: dict[str, Any] = {"facility": steps.stated(facility, "the facility"), "wanted": wanted, "state": State.SENT}
    values |= {"sent": case.study.today(), "attempts": 1, "due": _next_chase(case)}
    same = case.requests.filter(**values).first()
    return same or steps.create(
        case.study, "adjudication.records_requested", RecordsRequest, by=by, case=case, **values
    )


@transaction.atomic
def update_request(*, request: RecordsRequest, state: str, attempts: int, note: str = "", by: Actor) -> None:
    """Send or chase it (`sent`), or close it. `attempts` is the number that the actor saw."""
    case = request.case
    steps.begin(by, permissions.GATHER_RECORDS, case, *Stage)
    request.refresh_from_db()
    if request.state not in RecordsRequest.OPEN or request.attempts != attempts:
        raise Refused("Somebody has dealt with this request meanwhile. Open the case again.")
    if state == State.SENT:
        _check_release(case.participant)
        sent: dict[str, Any] = {
            "sent": request.sent or case.study.today(),
            "attempts": attempts + 1,
            "due": _next_chase(case),
        }
        journal.update(case.study, "adjudication.request_sent", request, by=by, state=state, note=note, **sent)
    elif state in (State.RECEIVED, State.UNOBTAINABLE, State.CANCELLED):
        note = note if state == State.RECEIVED else steps.stated(note)
        journal.update(case.study, "adjudication.request_closed", request, by=by, state=state, note=note)
    else:
        raise Refused("Choose what happened from the list.")


@transaction.atomic
def renew_release(*, participant: Participant, signed: date, expires: date, by: Actor) -> None:
    authorize(by, permissions.GATHER_RECORDS, participant.study, participant)
    steps.check_consent(participant)
    steps.check_past(participant.study, signed)
    if expires <= signed:
        raise Refused("The release must expire after it was signed.")
    values = {"participant": participant, "signed": signed, "expires": expires}
    if not RenewedRelease.objects.filter(**values).exists():
        steps.create(participant.study, "adjudication.release_renewed", RenewedRelease, by=by, **values)


def check_takes_documents(case: Case) -> None:
    """Call this before an upload, so that no file is stored for nothing."""
    if case.stage in UNCOUNTED:
        raise steps.wrong_stage(case)
    steps.check_consent(case.participant, case.reported_onset)


@transaction.atomic
def attach_document(*, case: Case, document: Document, by: Actor) -> None:
    steps.begin(by, permissions.GATHER_RECORDS, case)
    check_takes_documents(case)
    if document.participant_id != case.participant_id:
        raise Refused("This document belongs to another participant.")
    if not case.exhibits.filter(document=document).exists():
        steps.create(case.study, "adjudication.document_attached", Exhibit, by=by, case=case, document=document)
        readings.reconsider(case, by=by)


@transaction.atomic
def follow_document(*, document: Document) -> None:
    """A document was released or withdrawn: its cases may have new evidence, or less."""
    authorize(SYSTEM, permissions.PREPARE, document.participant.study)
    cases = (opening.surviving(case) for case in Case.objects.filter(exhibits__document=document))
    for case in dict.fromkeys(cases):
        if case.stage == Stage.MONITOR and not document.is_released and dossiers.gaps(case):
            readings.recall(case, "A document was withdrawn.", by=SYSTEM)
        elif case.stage not in UNCOUNTED:
            readings.reconsider(case, by=SYSTEM)


@transaction.atomic
def mark_unobtainable(*, case: Case, item: str | None, reason: str, by: Actor) -> None:
    """One item of the checklist cannot be had, or with None, nothing more can."""
    steps.begin(by, permissions.PREPARE, case, *PREPARING)
    reason, event = steps.stated(reason), "adjudication.records_unobtainable"
    if case.unobtainable or item in case.waived:
        raise Refused("This is already marked as unobtainable.")
    if item is None:
        journal.update(case.study, event, case, by=by, reason=reason, unobtainable=reason)
        for request in case.requests.filter(state__in=RecordsRequest.OPEN):
            journal.update(
                case.study, "adjudication.request_closed", request, by=by, state=State.UNOBTAINABLE, note=reason
            )
    elif item in (one.key for one in dossiers.checklist(case)):
        journal.update(case.study, event, case, by=by, reason=reason, waived=case.waived | {item: reason})
    else:
        raise Refused("This is not on the case's checklist.")


@transaction.atomic
def complete_dossier(*, case: Case, by: Actor) -> None:
    steps.begin(by, permissions.PREPARE, case, Stage.RECORDS)
    if gaps := dossiers.gaps(case):
        raise Refused("\n".join(gaps))
    for request in case.requests.filter(state__in=RecordsRequest.OPEN):
        closed = {"state": State.CANCELLED, "note": "The dossier is complete."}
        journal.update(case.study, "adjudication.request_closed", request, by=by, **closed)
    steps.move(case, Move.COMPLETE, Stage.MONITOR, by=by)
    if case.study.definition.adjudication.monitor_review:
        link, key = case.study.url("adjudication:monitor", case.pk), f"monitor:{case.pk}:{case.stage_since}"
        steps.tell(case.study, Role.MEDICAL_MONITOR, f"Case {case} awaits the medical monitor", link, key)
    else:
        readings.refer_or_dismiss(case, by=by)
