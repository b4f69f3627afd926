"""Unplanned care, from its report to the pharmacist's form and what follows from that."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils import timezone

from accounts.actors import SYSTEM, Actor
from accounts.models import User
from adjudication import events, permissions
from adjudication.actions import opening, readings, steps
from adjudication.models import Case, Contact, Escalation, Origin, RecordsRequest
from adjudication.rules import classes, triggers
from adjudication.rules.stages import Move, Stage
from adjudication.selectors import dossiers
from audit import journal
from trials.access import authorize
from trials.models import Participant
from trials.problems import Refused
from trials.roles import Role


def escalate(
    participant: Participant,
    care: str,
    day: date,
    summary: str,
    *,
    received: date,
    by: Actor,
    contact: Contact | None = None,
) -> Escalation:
    study = participant.study
    told = {"reported_care": care, "reported_date": day, "summary": summary, "received": received, "contact": contact}
    escalation = steps.create(
        study, "adjudication.escalation_opened", Escalation, by=by, participant=participant, **told
    )
    link = study.url("adjudication:escalation", escalation.pk)
    steps.tell(study, Role.PHARMACIST, "A participant's report needs a pharmacist", link, f"escalation:{escalation.pk}")
    return escalation


@transaction.atomic
def follow_contact(*, contact: Contact) -> None:
    """Escalate what a contact turned up. Care that the charter keeps from pharmacists may still be a case."""
    participant, definition = contact.participant, contact.participant.study.definition
    authorize(SYSTEM, permissions.REPORT, participant.study)
    day, key = contact.care_date or contact.date, f"contact:{contact.pk}"
    if Escalation.objects.filter(contact=contact).exists() or opening.already_filed(participant, key):
        return
    if contact.concern or contact.care in definition.adjudication.triggers.escalate:
        escalate(participant, contact.care, day, contact.notes, received=contact.date, by=SYSTEM, contact=contact)
    elif contact.care in definition.adjudication.triggers.care:
        news = opening.News(participant, key, Origin.STAFF, "", day, contact.notes, contact.care)
        opening.open_case(news, Stage.RECORDS, by=SYSTEM)


@transaction.atomic
def assess_escalation(
    *,
    escalation: Escalation,
    by: User,
    care: str,
    began: date,
    symptoms: str,
    drug: str,
    ended: date | None = None,
    facility: str = "",
    suspected: Sequence[str] = (),
    drug_date: date | None = None,
    unsure: bool = False,
) -> None:
    participant, study = escalation.participant, escalation.participant.study
    authorize(by, permissions.ASSESS_ESCALATION, study, participant)
    escalation.refresh_from_db()
    participant.refresh_from_db()
    if escalation.assessed_by:
        raise Refused(f"{escalation.assessed_by} has already completed this form.")
    steps.check_types(study, *suspected)
    steps.check_past(study, began, ended, drug_date)
    if ended and ended < began:
        raise Refused("The care ends before it begins.")
    if care not in ("", *triggers.CARE) or drug not in Escalation.Drug.values:
        raise Refused("Choose the kind of care, and what happened to the study drug, from the lists.")
    if drug == Escalation.Drug.STOPPED and not drug_date:
        raise Refused("Give the day on which the study drug was stopped.")
    journal.update(
        study,
        events.ESCALATION_ASSESSED,
        escalation,
        by=by,
        care=care,
        began=began,
        ended=ended,
        facility=facility,
        symptoms=steps.stated(symptoms, "the symptoms"),
        suspected=list(dict.fromkeys(suspected)),
        drug=drug,
        drug_date=drug_date,
        unsure=unsure,
        assessed_by_id=by.pk,
        assessed_at=timezone.now(),
    )
    if drug == Escalation.Drug.STOPPED and not participant.drug_stopped:
        stopped = {"drug_stopped": drug_date, "drug_stopped_reason": "Adverse event"}
        journal.update(study, "participant.changed", participant, by=by, reason="Pharmacist's form", **stopped)


@transaction.atomic
def follow_assessment(*, escalation: Escalation) -> None:
    """Give each suspected event its case, and send each case on."""
    participant, study = escalation.participant, escalation.participant.study
    authorize(SYSTEM, permissions.REPORT, study)
    assert escalation.began is not None
    charter = study.definition.adjudication.triggers
    types = list(escalation.suspected)
    if not types and not _cases(escalation) and (escalation.needs_records or escalation.care in charter.care):
        types = [(escalation.care == "admission" and charter.admission_type) or ""]
    for type_ in types:
        key = f"escalation:{escalation.pk}:{type_}"
        if opening.already_filed(participant, key):
            continue
        news = opening.News(
            participant,
            key,
            Origin.PHARMACIST,
            type_,
            escalation.began,
            escalation.symptoms,
            escalation.care,
            escalation,
        )
        fitting = {"", *classes.family(study.definition, type_)}
        own = next((case for case in _cases(escalation) if case.working_type in fitting), None)
        if case := own or opening.same_occurrence(news):
            opening.file_under(case, news, by=SYSTEM)
        else:
            opening.open_case(news, Stage.PHARMACIST, by=SYSTEM)
    for case in _cases(escalation):
        _send_on(case, escalation)


def _cases(escalation: Escalation) -> list[Case]:
    cases = (opening.surviving(report.case) for report in escalation.reports.all())
    return [case for case in dict.fromkeys(cases) if case.stage != Stage.VOID]


def _send_on(case: Case, escalation: Escalation) -> None:
    if case.stage != Stage.PHARMACIST:
        readings.reconsider(case, by=SYSTEM)
    elif escalation.needs_records or dossiers.is_referable(case):
        steps.move(case, Move.ASSESS, Stage.RECORDS, by=SYSTEM)
        opening.ask_for_records(case)
    else:
        steps.move(case, Move.DISMISS, Stage.CLOSED, by=SYSTEM)
    asked = RecordsRequest.objects.filter(case__in=_cases(escalation), facility=escalation.facility)
    if case.stage == Stage.RECORDS and escalation.facility and not asked.exists() and not case.participant.withdrawn:
        wanted = "; ".join(item.name for item in dossiers.checklist(case))
        values = {"case": case, "facility": escalation.facility, "wanted": wanted, "due": case.study.today()}
        steps.create(case.study, "adjudication.records_needed", RecordsRequest, by=SYSTEM, **values)
