from collections.abc import Collection
from datetime import date

from django.db import transaction

from accounts.actors import Actor, Signer
from accounts.models import User
from audit import journal, sealing, signatures
from reporting import permissions
from reporting.models import BoardMeeting, Packet
from reporting.selectors.packets import draft_context, unsealed_draft
from trials.access import authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders

MEANING = "For the board, I approve these minutes and make this recommendation to the sponsor."


def _check_packet(study: Study, packet: Packet | None) -> None:
    if packet and (packet.study_id != study.pk or not packet.release_id):
        raise Refused("A meeting can only discuss a released packet of its own study.")


def _tell_board(meeting: BoardMeeting) -> None:
    board, key = holders(meeting.study, *permissions.BOARD), f"meeting {meeting.pk} {meeting.date}"
    notify(meeting.study, board, subject=f"{meeting}: see the agenda", link=meeting.get_absolute_url(), key=key)


@transaction.atomic
def plan_meeting(*, study: Study, date: date, agenda: str, packet: Packet | None = None, by: Actor) -> BoardMeeting:
    authorize(by, permissions.KEEP_MINUTES, study)
    _check_packet(study, packet)
    meeting = BoardMeeting.objects.create(study=study, date=date, agenda=agenda, packet=packet)
    after = {"date": date, "agenda": agenda, "packet_id": meeting.packet_id}
    journal.record(study, "reporting.meeting_planned", by=by, subject=meeting, after=after)
    _tell_board(meeting)
    return meeting


def _reopen(meeting: BoardMeeting, revision: int) -> None:
    meeting.refresh_from_db()
    if meeting.signature_id:
        raise Refused("This meeting is signed, and can no longer be changed.")
    if meeting.revision != revision:
        raise Refused("Somebody changed this meeting since you opened it. Copy what you typed, and open it again.")


@transaction.atomic
def change_meeting(
    *,
    meeting: BoardMeeting,
    revision: int,
    date: date,
    agenda: str,
    packet: Packet | None = None,
    by: Actor,
    reason: str,
) -> None:
    authorize(by, permissions.KEEP_MINUTES, meeting.study)
    _reopen(meeting, revision)
    _check_packet(meeting.study, packet)
    facts = {"date": date, "agenda": agenda, "packet_id": packet and packet.pk, "revision": revision + 1}
    journal.update(meeting.study, "reporting.meeting_changed", meeting, by=by, reason=reason, **facts)
    _tell_board(meeting)


@transaction.atomic
def keep_minutes(
    *,
    meeting: BoardMeeting,
    revision: int,
    by: Actor,
    present: Collection[User],
    guests: str = "",
    open_minutes: str = "",
    closed_minutes: str = "",
    recommendation: str = "",
    advice: str = "",
) -> None:
    """All of it stays sealed until it is signed."""
    authorize(by, permissions.KEEP_MINUTES, meeting.study)
    _reopen(meeting, revision)
    if recommendation not in ("", *BoardMeeting.Recommendation.values):
        raise Refused(f"'{recommendation}' is not a recommendation.")
    before = unsealed_draft(meeting)
    after = {"present": sorted(user.pk for user in present), "guests": guests, "open_minutes": open_minutes}
    after |= {"closed_minutes": closed_minutes, "recommendation": recommendation, "advice": advice}
    meeting.sealed_draft, meeting.revision = sealing.seal_json(after, draft_context(meeting)), revision + 1
    meeting.save()
    journal.record(
        meeting.study, "reporting.minutes_kept", by=by, subject=meeting, before=before, after=after, closed=True
    )


def signed_content(meeting: BoardMeeting) -> dict[str, object]:
    return unsealed_draft(meeting) | {"date": meeting.date, "agenda": meeting.agenda, "packet_id": meeting.packet_id}


@transaction.atomic
def sign_recommendation(*, meeting: BoardMeeting, revision: int, signer: Signer) -> None:
    """Publishes attendance, open minutes and recommendation. The closed minutes stay sealed."""
    study, user = meeting.study, signer.user
    authorize(user, permissions.RECOMMEND, study)
    _reopen(meeting, revision)
    draft = unsealed_draft(meeting)
    if meeting.date > study.today():
        raise Refused("This meeting has not taken place yet.")
    if not draft.get("recommendation"):
        raise Refused("Record the minutes and choose a recommendation first.")
    if draft["recommendation"] != BoardMeeting.Recommendation.CONTINUE and not draft["advice"].strip():
        raise Refused("Say in the advice to the sponsor what should change.")
    if user.pk not in draft["present"]:
        raise Refused("Only a member who was present can sign.")
    signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=meeting, content=signed_content(meeting))
    meeting.present.set(draft["present"])
    published = {name: draft[name] for name in ("guests", "open_minutes", "recommendation", "advice")}
    journal.update(study, "reporting.recommendation_signed", meeting, by=user, signature_id=signature.pk, **published)
    notify(
        study,
        holders(study, Role.SPONSOR, *permissions.BOARD).exclude(pk=user.pk),
        subject="The monitoring board has made a recommendation",
        link=meeting.get_absolute_url(),
        key=f"recommendation {meeting.pk}",
    )
