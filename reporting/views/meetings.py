from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.models import User
from reporting import permissions
from reporting.actions import meetings as actions
from reporting.forms import MeetingChangeForm, MeetingForm, MinutesForm, RecommendationForm
from reporting.models import BoardMeeting
from reporting.selectors import packets as selectors
from trials.access import Access
from trials.forms import attempt, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page


@page(permissions.READ_OPEN)
def meetings(request: HttpRequest, access: Access) -> HttpResponse:
    columns = [
        Column("Meeting", "date", link=lambda one: one.get_absolute_url()),
        Column("Packet", lambda one: one.packet and str(one.packet)),
        Column("Recommendation", lambda one: one.get_recommendation_display() or "None yet"),
        Column("Signed by", "signature.name"),
        Column("Signed", "signature.at"),
    ]
    buttons = (
        [("Plan a meeting", access.study.url("reporting:plan_meeting"))] if access.may(permissions.KEEP_MINUTES) else []
    )
    empty = "No meeting is planned. The board or its statistician plans them."
    return list_page(Table(request, "Board meetings", selectors.meetings(access), columns, empty), buttons=buttons)


@page(permissions.KEEP_MINUTES)
def plan(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: MeetingForm) -> str:
        return actions.plan_meeting(study=access.study, by=access.user, **form.cleaned_data).get_absolute_url()

    form = bind(MeetingForm, request, study=access.study)
    back = access.study.url("reporting:meetings")
    return form_page(request, form, act, title="Plan a meeting", done="The board is being told.", cancel=back)


@page(permissions.READ_OPEN)
def meeting(request: HttpRequest, access: Access, board_meeting_id: int) -> HttpResponse:
    meeting = get_object_or_404(selectors.meetings(access), pk=board_meeting_id)
    context: dict[str, Any] = {"title": str(meeting), "meeting": meeting}
    if access.may(permissions.READ_CLOSED) and (draft := selectors.draft(access, meeting)):
        label = dict(BoardMeeting.Recommendation.choices).get(draft["recommendation"])
        context |= {"minutes": draft, "present": User.objects.filter(pk__in=draft["present"]), "recommendation": label}
    elif meeting.signature:
        context |= {"minutes": meeting, "present": meeting.present.all()}
        context["recommendation"] = meeting.get_recommendation_display()
    if not meeting.signature and access.may(permissions.KEEP_MINUTES):
        routes = (("Keep the minutes", "reporting:minutes"), ("Change date or agenda", "reporting:change_meeting"))
        context["buttons"] = [(label, access.study.url(route, meeting.pk)) for label, route in routes]
    if not meeting.signature and context.get("recommendation") and access.may(permissions.RECOMMEND):

        def sign(form: RecommendationForm) -> str:
            actions.sign_recommendation(meeting=meeting, signer=form.signer, **form.answers)
            return meeting.get_absolute_url()

        form = bind(RecommendationForm, request, meaning=actions.MEANING, initial={"revision": meeting.revision})
        if response := attempt(request, form, sign, "Signed. The sponsor is being told."):
            return response
        context["form"] = form
    return render(request, "reporting/meeting.html", context)


@page(permissions.KEEP_MINUTES)
def change(request: HttpRequest, access: Access, board_meeting_id: int) -> HttpResponse:
    meeting = get_object_or_404(selectors.meetings(access), pk=board_meeting_id)

    def act(form: MeetingChangeForm) -> str:
        actions.change_meeting(meeting=meeting, by=access.user, **form.cleaned_data)
        return meeting.get_absolute_url()

    initial = {name: getattr(meeting, name) for name in ("date", "packet", "agenda", "revision")}
    form = bind(MeetingChangeForm, request, study=access.study, initial=initial)
    return form_page(request, form, act, title=str(meeting), done="Saved.", cancel=meeting.get_absolute_url())


@page(permissions.KEEP_MINUTES)
def minutes(request: HttpRequest, access: Access, board_meeting_id: int) -> HttpResponse:
    meeting = get_object_or_404(selectors.meetings(access), pk=board_meeting_id)

    def act(form: MinutesForm) -> str:
        actions.keep_minutes(meeting=meeting, by=access.user, **form.cleaned_data)
        return meeting.get_absolute_url()

    initial = selectors.draft(access, meeting) | {"revision": meeting.revision}
    return form_page(
        request,
        bind(MinutesForm, request, study=access.study, initial=initial),
        act,
        title=f"Minutes: {meeting}",
        lead="Nothing here leaves the board until a member signs.",
        done="Saved.",
        cancel=meeting.get_absolute_url(),
    )
