"""Contacts with participants, their private links, withdrawals and deviations."""

import secrets
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, SystemActor
from adjudication import events, permissions
from adjudication.actions import steps
from adjudication.models import Contact, PrivateLink, RecordsRequest
from adjudication.rules.triggers import CARE
from adjudication.selectors import intake
from audit import journal
from trials.access import authorize
from trials.models import Deviation, Participant, Visit
from trials.problems import Refused

PARTICIPANT = SystemActor("Participant (private link)")
REPORTS_A_DAY = 10


@transaction.atomic
def record_contact(
    *,
    participant: Participant,
    by: Actor,
    key: str,
    day: date,
    name: str = "",
    reached: bool = True,
    missed_pills: int | None = None,
    interrupted: bool | None = None,
    care: str = "",
    care_date: date | None = None,
    concern: bool = False,
    notes: str = "",
    link: PrivateLink | None = None,
) -> Contact:
    """`name` is the scheduled contact that this fulfils, if any. The same `key` again changes nothing."""
    study = participant.study
    authorize(by, permissions.RECORD_CONTACTS, study, participant)
    participant.refresh_from_db()
    if contact := participant.contacts.filter(key=key).first():
        return contact
    steps.check_consent(participant)
    steps.check_past(study, day, care_date)
    if name not in ("", *study.definition.contacts) or care not in ("", *CARE):
        raise Refused("Choose the contact and the kind of care from the lists.")
    if name and participant.visits.filter(name=name, completed=True).exists():
        raise Refused("Somebody has completed this contact meanwhile. Record yours as an unscheduled one.")
    if name and participant.randomized and day < participant.randomized:
        raise Refused("A follow-up contact cannot come before randomization.")
    pills: dict[str, Any] = {"missed_pills": missed_pills, "interrupted": interrupted}
    told = {"care": care, "care_date": care_date if care else None, "concern": concern, "notes": notes, "link": link}
    values = {"participant": participant, "key": key, "name": name, "date": day, "reached": reached, "author": by.name}
    contact = steps.create(study, events.CONTACT_RECORDED, Contact, by=by, **values, **pills, **told)
    if reached and name:
        if missed := participant.visits.filter(name=name).first():
            journal.update(study, "visit.changed", missed, by=by, date=day, completed=True, **pills)
        else:
            steps.create(study, "visit.added", Visit, by=by, participant=participant, name=name, date=day, **pills)
    if reached and not participant.died and (participant.last_contact or date.min) < day:
        journal.update(study, "participant.changed", participant, by=by, reason="Contact", last_contact=day)
    return contact


@transaction.atomic
def issue_link(*, participant: Participant, by: Actor) -> str:
    """End any earlier link, and return the new one's token. It cannot be had again."""
    study = participant.study
    authorize(by, permissions.RECORD_CONTACTS, study, participant)
    steps.check_consent(participant)
    _end_links(participant, by=by)
    token = secrets.token_urlsafe(24)
    expires_at = timezone.now() + timedelta(study.definition.adjudication.link_days)
    link = PrivateLink.objects.create(participant=participant, digest=intake.digest(token), expires_at=expires_at)
    after = {"participant_id": participant.pk, "expires_at": expires_at}
    journal.record(study, "adjudication.link_issued", by=by, subject=link, after=after)
    return token


@transaction.atomic
def revoke_links(*, participant: Participant, by: Actor) -> None:
    authorize(by, permissions.RECORD_CONTACTS, participant.study, participant)
    _end_links(participant, by=by)


def _end_links(participant: Participant, *, by: Actor) -> None:
    now = timezone.now()
    for link in participant.private_links.filter(expires_at__gt=now):
        journal.update(participant.study, "adjudication.link_ended", link, by=by, expires_at=now)


@transaction.atomic
def report_by_link(*, token: str, key: str, notes: str = "", **answers: Any) -> Contact:
    """A participant's own answers. They stand for the contact that is due, and a pharmacist reads any text."""
    if not (link := intake.working_link(token)):
        raise Refused("This link no longer works. Ask the study team for a new one.")
    participant, today = link.participant, link.participant.study.today()
    authorize(PARTICIPANT, permissions.RECORD_CONTACTS, participant.study)
    if link.contacts.filter(date=today).count() >= REPORTS_A_DAY:
        raise Refused("This link has been used many times today. Please phone the study team.")
    due = next((window.code for window in intake.schedule(participant) if window.is_open(today)), "")
    return record_contact(
        participant=participant, by=PARTICIPANT, key=key, day=today, name=due, link=link, notes=notes,
        concern=bool(notes.strip()), **answers,
    )  # fmt: skip


@transaction.atomic
def record_withdrawal(*, participant: Participant, day: date, reason: str, by: Actor) -> None:
    """Contacts, links and requests for records stop. Cases go on with what is already in hand."""
    study = participant.study
    authorize(by, permissions.RECORD_CONDUCT, study, participant)
    participant.refresh_from_db()
    if participant.withdrawn:
        raise Refused(f"A withdrawal on {participant.withdrawn:%d %b %Y} is already on record.")
    steps.check_past(study, day)
    if day < (participant.consented or participant.randomized or day):
        raise Refused("Consent cannot be withdrawn before the participant joined the study.")
    journal.update(study, "participant.changed", participant, by=by, reason=steps.stated(reason), withdrawn=day)
    _end_links(participant, by=by)
    ended = {"state": RecordsRequest.State.UNOBTAINABLE, "note": "Consent was withdrawn."}
    for request in RecordsRequest.objects.filter(case__participant=participant, state__in=RecordsRequest.OPEN):
        journal.update(study, "adjudication.request_closed", request, by=by, **ended)


@transaction.atomic
def record_deviation(
    *, participant: Participant, day: date, category: str, major: bool, description: str, by: Actor
) -> Deviation:
    study = participant.study
    authorize(by, permissions.RECORD_CONDUCT, study, participant)
    steps.check_past(study, day)
    values = {"date": day, "category": steps.stated(category, "a category"), "major": major, "description": description}
    same = participant.deviations.filter(**values).first()
    return same or steps.create(study, "deviation.added", Deviation, by=by, participant=participant, **values)
