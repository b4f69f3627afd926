"""Consensus meetings."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, Signer
from accounts.models import User
from adjudication import permissions
from adjudication.actions import readings, reviews, steps
from adjudication.models import CommitteeMeeting, Query, Reading, Route, Verdict
from adjudication.rules import classes, panel
from adjudication.selectors.roster import Roster
from audit import journal, signatures
from trials.access import authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused

MEANING = "As chair, I attest that this is the committee's decision."


@transaction.atomic
def plan_meeting(
    *,
    study: Study,
    at: datetime,
    invited: Collection[User],
    agenda: Collection[Reading],
    by: Actor,
    place: str = "",
    meeting: CommitteeMeeting | None = None,
    version: int | None = None,
) -> CommitteeMeeting:
    """Arrange a meeting, or change one. An invitation, and a case that was decided there, cannot be taken off."""
    authorize(by, permissions.ASSIGN, study)
    if not Roster(study).members.keys() >= {user.pk for user in invited}:
        raise Refused("Only members of the committee can be invited.")
    waiting = Reading.objects.filter(case__study=study, state=Reading.State.MEETING, pk__in=[one.pk for one in agenda])
    if waiting.count() < len(agenda):
        raise Refused("A case on the agenda no longer awaits a meeting.")
    if meeting is None:
        if CommitteeMeeting.objects.filter(study=study, at=at).exists():
            raise Refused("A meeting is already arranged for this time. Change that one instead.")
        meeting, before = CommitteeMeeting.objects.create(study=study, at=at), None
    else:
        _check_version(meeting, version)
        before = _plan(meeting)
        if meeting.at != at and meeting.verdicts.exists():
            raise Refused("A meeting that has signed decisions cannot be moved.")
    meeting.at, meeting.place = at, place
    meeting.save()
    meeting.invited.add(*invited)
    meeting.agenda.set({*agenda, *meeting.agenda.exclude(state=Reading.State.MEETING)})
    journal.record(study, "adjudication.meeting_planned", by=by, subject=meeting, before=before, after=_plan(meeting))
    link, key = study.url("adjudication:meeting", meeting.pk), f"adjudication:invited:{meeting.pk}:{at.timestamp()}"
    day = timezone.localtime(at, study.zone)
    notify(
        study, meeting.invited.all(), subject=f"The committee meets on {day:%d %b %Y at %H:%M %Z}", link=link, key=key
    )
    return meeting


def _plan(meeting: CommitteeMeeting) -> dict[str, object]:
    invited = sorted(meeting.invited.values_list("username", flat=True))
    agenda = sorted(meeting.agenda.values_list("case__code", flat=True))
    return {"at": meeting.at, "place": meeting.place, "invited": invited, "agenda": agenda}


def _check_version(meeting: CommitteeMeeting, version: int | None) -> None:
    meeting.refresh_from_db()
    if version not in (None, meeting.version):
        raise Refused("Somebody changed this meeting while you were editing. Open it again.")
    meeting.version += 1


@transaction.atomic
def record_attendance(
    *, meeting: CommitteeMeeting, present: Collection[User], by: Actor, version: int | None = None
) -> None:
    study = meeting.study
    authorize(by, permissions.ASSIGN, study)
    _check_version(meeting, version)
    if timezone.localdate(meeting.at, study.zone) > study.today():
        raise Refused("This meeting has not been held yet.")
    if not set(present) <= set(meeting.invited.all()):
        raise Refused("Invite a member before marking them as present.")
    before = {"present": sorted(meeting.present.values_list("username", flat=True))}
    meeting.save()
    meeting.present.set(present)
    after = {"present": sorted(user.username for user in present)}
    journal.record(study, "adjudication.attendance_recorded", by=by, subject=meeting, before=before, after=after)


def _in_the_chair(reading: Reading, user: User) -> Roster:
    case = reading.case
    authorize(user, permissions.CHAIR, case.study, case.participant)
    reading.refresh_from_db()
    roster = Roster(case.study)
    if conflict := roster.conflict(user.pk, reading.case):
        raise Refused(f"{conflict}, so another chair must lead on this case.")
    return roster


@transaction.atomic
def query_from_meeting(*, reading: Reading, question: str, by: User) -> Query:
    _in_the_chair(reading, by)
    if reading.state != Reading.State.MEETING:
        raise steps.wrong_stage(reading.case)
    return reviews.ask(reading, question, by=by)


@transaction.atomic
def sign_decision(
    *,
    meeting: CommitteeMeeting,
    reading: Reading,
    opinion: panel.Opinion,
    rationale: str,
    signer: Signer,
    edition: int | None = None,
) -> Verdict:
    roster = _in_the_chair(reading, signer.user)
    case, study, rationale = reading.case, reading.case.study, steps.stated(rationale, "the committee's reasons")
    if opinion.verdict != panel.CONFIRMED:
        opinion = panel.Opinion(opinion.verdict, opinion.type, opinion.onset)
    signed = Verdict.objects.filter(reading=reading, signature__signer=signer.user, rationale=rationale).first()
    if signed and signed.opinion == opinion:
        return signed
    if reading.state != Reading.State.MEETING or reading.paused_on or not meeting.agenda.contains(reading):
        raise steps.wrong_stage(case)
    if edition not in (None, reading.edition):
        raise Refused("Something was added to the dossier since you opened it. Read it, then sign.")
    voting = [user for user in meeting.present.all() if not roster.conflict(user.pk, case)]
    if signer.user not in voting:
        raise Refused("Record the attendance first, with yourself among those present.")
    if len(voting) < (quorum := study.definition.adjudication.quorum):
        raise Refused(f"The charter needs {quorum} members without a conflict. Present: {len(voting)}.")
    steps.check_past(study, opinion.onset)
    if faults := classes.decision_faults(study.definition, opinion):
        raise Refused("\n".join(faults.values()))
    minutes = {"meeting": meeting, "present": [user.name for user in voting], "rationale": rationale}
    content = Verdict(case=case, **vars(opinion), **minutes).signed_content()
    signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=reading, content=content)
    journal.record(study, "adjudication.decision_minuted", by=signer.user, subject=reading, after=content)
    return readings.decide(reading, opinion, Route.MEETING, by=signer.user, signature=signature, **minutes)
