"""Consensus meetings."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http.response import HttpResponseBase

from adjudication import permissions as can
from adjudication.actions import meetings as actions
from adjudication.api.shapes import BRIEF, DOSSIER_ENTRY, OPINION, QUESTION, VERDICT, dossier_entries
from adjudication.forms.committee import AttendanceForm, MeetingForm, QuestionForm
from adjudication.forms.review import DecisionForm
from adjudication.models import CommitteeMeeting, Query, Reading, Review, Verdict
from adjudication.selectors import opinions, reviews
from adjudication.views.meetings import find_item, find_meeting
from adjudication.views.shared import document_at, limit
from documents import viewer
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.inputs import seen_field
from trials.api.routing import FILE, Router
from trials.api.shapes import PERSON, many, shape
from trials.models import Area
from trials.roles import COMMITTEE
from trials.selectors import holders

api = Router(Area.ADJUDICATION)
ONE = "committee/meetings/<int:committee_meeting_id>"
ITEM = f"{ONE}/agenda/<int:reading_id>"

AGENDA_ENTRY = shape("AgendaEntry", Reading, "id case_id state paused_on", case="case.code", type="case.working_type")
SUMMARY = shape("CommitteeMeetingSummary", CommitteeMeeting, "id at place version")
MEETING = shape(
    "CommitteeMeeting",
    CommitteeMeeting,
    extends=SUMMARY,
    invited=many(PERSON),
    present=many(PERSON),
    agenda=(many(AGENDA_ENTRY), lambda meeting, access: opinions.agenda(access, meeting)),
)
AGENDA_ITEM = shape(
    "AgendaItem",
    Reading,
    "edition",
    extends=AGENDA_ENTRY,
    brief=(BRIEF, lambda reading, access: reviews.brief(reading.case)),
    dossier=(many(DOSSIER_ENTRY), lambda reading, access: dossier_entries(reading)),
    opinions=(many(OPINION), lambda reading, access: reading.reviews.filter(state=Review.State.SIGNED)),
    verdict=(VERDICT | None, lambda reading, access: Verdict.objects.filter(reading=reading).first()),
)
_GRADE = forms.CharField(required=False, help_text="Needed to confirm a type that has grades.")


def _plan(call: Call, meeting: CommitteeMeeting | None, **initial: Any) -> CommitteeMeeting:
    form = call.form(initial=initial)
    limit(form, "invited", holders(call.study, *COMMITTEE))
    limit(form, "agenda", opinions.awaiting_meeting(call.access))
    return actions.plan_meeting(study=call.study, meeting=meeting, by=call.user, **call.check(form))


@api.get("committee/awaiting-meeting", can.ASSIGN, gives=many(AGENDA_ENTRY))
def awaiting_meeting(call: Call) -> QuerySet[Reading]:
    """The readings that can go on an agenda."""
    return opinions.awaiting_meeting(call.access)


@api.get("committee/meetings", can.ATTEND, gives=many(SUMMARY), filters={"since": "at__gte"})
def committee_meetings(call: Call) -> QuerySet[CommitteeMeeting]:
    """The committee's meetings, latest first. An adjudicator sees those to which they are invited."""
    return opinions.meetings(call.access).order_by("-at", "-pk")


@api.post("committee/meetings", can.ASSIGN, takes=MeetingForm, also={"version": None}, gives=MEETING, creates=True)
def plan_committee_meeting(call: Call) -> CommitteeMeeting:
    """Arrange a meeting, and invite members to it."""
    return _plan(call, None)


@api.get(ONE, can.ATTEND, gives=MEETING)
def committee_meeting(call: Call, committee_meeting_id: int) -> CommitteeMeeting:
    """One meeting. Its agenda leaves out the cases that you may yet review, or have a conflict with."""
    return find_meeting(call.access, committee_meeting_id)


_VERSION = {"version": seen_field(forms.IntegerField, "`version`")}


@api.post(f"{ONE}/change", can.ASSIGN, takes=MeetingForm, also=_VERSION, needs=(), gives=MEETING)
def change_committee_meeting(call: Call, committee_meeting_id: int) -> CommitteeMeeting:
    """Change a meeting. What is left out stays as it is."""
    meeting = find_meeting(call.access, committee_meeting_id)
    return _plan(
        call,
        meeting,
        invited=holders(call.study, *COMMITTEE).filter(pk__in=meeting.invited.all()),
        agenda=opinions.awaiting_meeting(call.access).filter(meetings=meeting),
        **{name: getattr(meeting, name) for name in ("at", "place", "version")},
    )


@api.post(f"{ONE}/attendance", can.ASSIGN, takes=AttendanceForm, also=_VERSION, gives=MEETING)
def record_attendance(call: Call, committee_meeting_id: int) -> CommitteeMeeting:
    """Record who is present."""
    meeting = find_meeting(call.access, committee_meeting_id)
    form = call.form(initial={"version": meeting.version})
    limit(form, "present", meeting.invited.all())
    actions.record_attendance(meeting=meeting, by=call.user, **call.check(form))
    return meeting


@api.get(ITEM, can.ATTEND, gives=AGENDA_ITEM)
def agenda_item(call: Call, committee_meeting_id: int, reading_id: int) -> Reading:
    """A case before the meeting, with its reviewers' opinions."""
    return find_item(call.access, committee_meeting_id, reading_id)[1]


@api.get(f"{ITEM}/dossier/<int:position>", can.ATTEND, gives=FILE)
def agenda_document(call: Call, committee_meeting_id: int, reading_id: int, position: int) -> HttpResponseBase:
    """A document of that case's dossier, as a PDF."""
    return viewer.download(document_at(agenda_item(call, committee_meeting_id, reading_id), position), by=call.user)


@api.post(f"{ITEM}/query", can.CHAIR, takes=QuestionForm, gives=QUESTION, creates=True)
def query_from_meeting(call: Call, committee_meeting_id: int, reading_id: int) -> Query:
    """Ask for more. The case pauses until the coordinator answers."""
    reading = agenda_item(call, committee_meeting_id, reading_id)
    return actions.query_from_meeting(reading=reading, by=call.user, **call.given())


@api.post(
    f"{ITEM}/decide",
    can.CHAIR,
    takes=DecisionForm,
    also={"grade": _GRADE},
    needs=("edition", "verdict", "rationale"),
    signs=actions.MEANING,
    gives=VERDICT,
)
def sign_decision(call: Call, committee_meeting_id: int, reading_id: int) -> Verdict:
    """Sign the committee's decision. Type and onset are as reported unless they are given."""
    meeting, reading = find_item(call.access, committee_meeting_id, reading_id)
    reported = {"type": reading.case.working_type, "onset": reading.case.reported_onset}
    form, grade = call.form(study=call.study.definition, initial=reported), call.take("grade", _GRADE)
    type_ = call.body.get("type", reported["type"])
    graded = {field.name: grade for code, field in form.grades() if code == type_}
    if grade and not graded:
        raise Invalid({"grade": ["This type of event has no grades."]})
    given = call.check(form, call.body | graded)
    told = {name: given[name] for name in ("rationale", "edition")}
    return actions.sign_decision(meeting=meeting, reading=reading, opinion=form.opinion(), signer=call.signer, **told)
