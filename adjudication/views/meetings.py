"""Consensus meetings."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from adjudication import permissions
from adjudication.actions import meetings as actions
from adjudication.forms.committee import AttendanceForm, MeetingForm, QuestionForm
from adjudication.forms.review import DecisionForm
from adjudication.models import CommitteeMeeting, Reading, Review, Verdict
from adjudication.rules import classes
from adjudication.selectors import opinions, reviews
from adjudication.views.shared import act_page, limit, reading_dossier, serve_position
from trials.access import Access
from trials.forms import attempt, bind, form_page
from trials.roles import COMMITTEE
from trials.routes import page
from trials.selectors import holders
from trials.tables import Column, Table, list_page


def find_meeting(access: Access, meeting_id: int) -> CommitteeMeeting:
    return get_object_or_404(opinions.meetings(access), pk=meeting_id)


def find_item(access: Access, meeting_id: int, reading_id: int) -> tuple[CommitteeMeeting, Reading]:
    meeting = find_meeting(access, meeting_id)
    for reading in opinions.agenda(access, meeting):
        if reading.pk == reading_id:
            return meeting, reading
    raise Http404


@page(permissions.ATTEND)
def meeting_list(request: HttpRequest, access: Access) -> HttpResponse:
    study, arranges = access.study, access.may(permissions.ASSIGN)
    columns = [
        Column("When", "at", link=lambda row: study.url("adjudication:meeting", row.pk)),
        Column("Place", "place"),
        Column("Cases", "cases", number=True),
        Column("Still to decide", "undecided", number=True),
    ]
    empty = "No meeting yet. The chair or a coordinator arranges one when reviewers cannot agree."
    waiting = opinions.unscheduled(access).count() if arranges else 0
    return list_page(
        Table(request, "Committee meetings", opinions.meetings_with_counts(access), columns, empty),
        lead=f"Cases that await a meeting and are on no coming agenda: {waiting}." if waiting else "",
        buttons=[("Arrange a meeting", study.url("adjudication:plan_meeting"))] if arranges else [],
    )


def _plan(request: HttpRequest, access: Access, meeting: CommitteeMeeting | None) -> HttpResponse:
    study, members = access.study, holders(access.study, *COMMITTEE)
    initial: dict[str, Any] = {"invited": members, "agenda": opinions.unscheduled(access)}
    if meeting:
        initial = {name: getattr(meeting, name) for name in ("at", "place", "version")}
        initial |= {"invited": meeting.invited.all(), "agenda": meeting.agenda.all()}
    form = bind(MeetingForm, request, initial=initial)
    limit(form, "invited", members)
    limit(form, "agenda", opinions.awaiting_meeting(access))
    form.fields["agenda"].label_from_instance = lambda reading: (  # type: ignore[attr-defined]
        f"{reading.case}: {classes.type_name(study.definition, reading.case.working_type)}"
    )

    def act(form: MeetingForm) -> str:
        planned = actions.plan_meeting(study=study, meeting=meeting, by=access.user, **form.cleaned_data)
        return study.url("adjudication:meeting", planned.pk)

    title, back = "Change the meeting" if meeting else "Arrange a meeting", study.url("adjudication:meetings")
    return form_page(request, form, act, title=title, submit="Save and invite", cancel=back)


@page(permissions.ASSIGN)
def plan(request: HttpRequest, access: Access) -> HttpResponse:
    return _plan(request, access, None)


@page(permissions.ASSIGN)
def change(request: HttpRequest, access: Access, committee_meeting_id: int) -> HttpResponse:
    return _plan(request, access, find_meeting(access, committee_meeting_id))


@page(permissions.ATTEND)
def meeting_page(request: HttpRequest, access: Access, committee_meeting_id: int) -> HttpResponse:
    meeting, url = find_meeting(access, committee_meeting_id), access.study.url
    readings = opinions.agenda(access, meeting)
    verdicts = {one.reading_id: one for one in Verdict.objects.filter(reading__in=readings).select_related("signature")}
    buttons = [
        ("Record attendance", url("adjudication:attendance", meeting.pk)),
        ("Change the meeting", url("adjudication:change_meeting", meeting.pk)),
    ]
    context = {
        "title": f"Committee meeting, {timezone.localtime(meeting.at):%d %b %Y %H:%M}",
        "lead": meeting.place,
        "buttons": buttons if access.may(permissions.ASSIGN) else [],
        "meeting": meeting,
        "present": set(meeting.present.all()),
        "items": [(reading, verdicts.get(reading.pk)) for reading in readings],
        "hidden": meeting.agenda.count() - len(readings),
    }
    return render(request, "adjudication/meeting.html", context)


@page(permissions.ASSIGN)
def attendance(request: HttpRequest, access: Access, committee_meeting_id: int) -> HttpResponse:
    meeting = find_meeting(access, committee_meeting_id)
    form = bind(AttendanceForm, request, initial={"version": meeting.version, "present": meeting.present.all()})
    limit(form, "present", meeting.invited.all())
    return act_page(
        request,
        form,
        lambda form: actions.record_attendance(meeting=meeting, by=access.user, **form.cleaned_data),
        back=access.study.url("adjudication:meeting", meeting.pk),
        title="Attendance",
        lead=f"A decision needs {access.study.definition.adjudication.quorum} members without a conflict.",
    )


@page(permissions.ATTEND)
def item(request: HttpRequest, access: Access, committee_meeting_id: int, reading_id: int) -> HttpResponse:
    meeting, reading = find_item(access, committee_meeting_id, reading_id)
    study, case, form = access.study, reading.case, None
    back = study.url("adjudication:meeting", meeting.pk)
    if access.may(permissions.CHAIR) and (reading.state == Reading.State.MEETING or request.method == "POST"):
        initial = {"type": case.working_type, "onset": case.reported_onset, "edition": reading.edition}
        form = bind(DecisionForm, request, study=study.definition, initial=initial)

        def sign(form: DecisionForm) -> str:
            told = {name: form.cleaned_data[name] for name in ("rationale", "edition")}
            actions.sign_decision(meeting=meeting, reading=reading, opinion=form.opinion(), signer=form.signer, **told)
            return back

        if response := attempt(request, form, sign, f"The decision on {case} is signed."):
            return response
    signed = reading.reviews.filter(state=Review.State.SIGNED).select_related("reviewer", "signature")
    context = {
        "title": f"Meeting on {case}",
        "meeting": meeting,
        "reading": reading,
        "edition": reading.edition,
        "case": case,
        "form": form,
        "back": back,
        "brief": reviews.brief(case),
        "opinions": opinions.compare(access, list(signed)),
        "verdict": Verdict.objects.filter(reading=reading).first(),
        "dossier": reading_dossier(
            reading, lambda place: study.url("adjudication:item_document", meeting.pk, reading.pk, place)
        ),
    }
    return render(request, "adjudication/meeting_item.html", context)


@page(permissions.ATTEND)
def item_document(
    request: HttpRequest, access: Access, committee_meeting_id: int, reading_id: int, position: int
) -> HttpResponseBase:
    return serve_position(request, access, find_item(access, committee_meeting_id, reading_id)[1], position)


@page(permissions.CHAIR)
def item_query(request: HttpRequest, access: Access, committee_meeting_id: int, reading_id: int) -> HttpResponse:
    meeting, reading = find_item(access, committee_meeting_id, reading_id)
    return act_page(
        request,
        bind(QuestionForm, request),
        lambda form: actions.query_from_meeting(reading=reading, by=access.user, **form.cleaned_data),
        back=access.study.url("adjudication:meeting", meeting.pk),
        title=f"Ask for more on {reading.case}",
        lead="The case pauses until the coordinator answers. It can then be decided at this meeting or another.",
        submit="Send the query",
    )
