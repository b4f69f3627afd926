"""The monitoring board's meetings."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from reporting import permissions as can
from reporting.actions import meetings as actions
from reporting.forms import MeetingChangeForm, MeetingForm, MinutesForm, RecommendationForm
from reporting.models import BoardMeeting
from reporting.selectors import packets as selectors
from trials.api.calls import Call
from trials.api.inputs import seen_field
from trials.api.routing import Router
from trials.api.shapes import PERSON, SIGNATURE, many, shape
from trials.models import Area
from trials.selectors import holders

api = Router(Area.BOARD)
ONE = "board-meetings/<int:board_meeting_id>"
_TEXTS = ("guests", "open_minutes", "closed_minutes", "recommendation", "advice")

MEETING = shape(
    "BoardMeeting",
    BoardMeeting,
    "id date agenda packet_id revision guests open_minutes recommendation advice",
    present=many(PERSON),
    signature=SIGNATURE | None,
)
MINUTES = shape("Minutes", None, revision=int, present=list[int], **dict.fromkeys(_TEXTS, str))
_REVISION = {"revision": seen_field(forms.IntegerField, "`revision`")}


@api.get("board-members", can.KEEP_MINUTES, gives=many(PERSON))
def board_members(call: Call) -> QuerySet[Any]:
    """Those who can be present at a closed session."""
    return holders(call.study, *can.BOARD)


@api.get("board-meetings", can.READ_OPEN, gives=many(MEETING), filters={"since": "date__gte"})
def board_meetings(call: Call) -> QuerySet[BoardMeeting]:
    """The board's meetings, latest first. Open minutes and the recommendation show here once they are signed."""
    return selectors.meetings(call.access).prefetch_related("present")


@api.post("board-meetings", can.KEEP_MINUTES, takes=MeetingForm, gives=MEETING, creates=True)
def plan_board_meeting(call: Call) -> BoardMeeting:
    """Plan a meeting, and tell the board."""
    return actions.plan_meeting(study=call.study, by=call.user, **call.given(study=call.study))


@api.get(ONE, can.READ_OPEN, gives=MEETING)
def board_meeting(call: Call, board_meeting_id: int) -> BoardMeeting:
    """One meeting."""
    return get_object_or_404(board_meetings(call), pk=board_meeting_id)


@api.post(f"{ONE}/change", can.KEEP_MINUTES, takes=MeetingChangeForm, also=_REVISION, needs=("reason",), gives=MEETING)
def change_board_meeting(call: Call, board_meeting_id: int) -> BoardMeeting:
    """Change the date, packet or agenda. What is left out stays as it is."""
    meeting = board_meeting(call, board_meeting_id)
    now = {name: getattr(meeting, name) for name in ("date", "packet", "agenda", "revision")}
    actions.change_meeting(meeting=meeting, by=call.user, **call.given(study=call.study, initial=now))
    return meeting


@api.get(f"{ONE}/minutes", can.READ_CLOSED, gives=MINUTES)
def minutes(call: Call, board_meeting_id: int) -> dict[str, Any]:
    """The minutes of both sessions and the recommendation, as last saved."""
    meeting = board_meeting(call, board_meeting_id)
    blank = dict.fromkeys(_TEXTS, "") | {"present": [], "revision": meeting.revision}
    return blank | selectors.draft(call.access, meeting)


@api.post(f"{ONE}/minutes", can.KEEP_MINUTES, takes=MinutesForm, also=_REVISION, needs=(), gives=MINUTES)
def keep_minutes(call: Call, board_meeting_id: int) -> dict[str, Any]:
    """Save the minutes. What is left out stays as it is, and all of it is sealed until a member signs."""
    given = call.given(study=call.study, initial=minutes(call, board_meeting_id))
    actions.keep_minutes(meeting=board_meeting(call, board_meeting_id), by=call.user, **given)
    return minutes(call, board_meeting_id)


@api.post(f"{ONE}/sign", can.RECOMMEND, takes=RecommendationForm, signs=actions.MEANING, gives=MEETING)
def sign_recommendation(call: Call, board_meeting_id: int) -> BoardMeeting:
    """Sign the minutes and the recommendation. The closed minutes stay sealed."""
    meeting = board_meeting(call, board_meeting_id)
    actions.sign_recommendation(meeting=meeting, **call.given(), signer=call.signer)
    return meeting
