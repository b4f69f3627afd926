"""Assignment, and the committee's members."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from accounts.models import User
from adjudication import permissions
from adjudication.actions import assignment, reviewers
from adjudication.forms import committee as forms
from adjudication.forms.fields import offer
from adjudication.models import Absence, Case, Conflict, Review
from adjudication.selectors import dossiers
from adjudication.selectors.cases import hides_reread
from adjudication.selectors.roster import Roster
from adjudication.views.shared import act_page, case_form, find_case, limit
from trials.access import Access
from trials.forms import ReasonForm, bind
from trials.roles import COMMITTEE, Role
from trials.routes import page
from trials.selectors import holders
from trials.tables import Column, Table, list_page


def _choosing(form: forms.AssignForm, case: Case, access: Access) -> dict[str, Any]:
    """Offer those who may sit, best first, and return the page's list of those who may not."""
    roster, reading = Roster(case.study, [case]), dossiers.open_reading(case)
    reading = None if reading and hides_reread(access.user, reading) else reading
    choices = [(0, "Choose for me, by specialty and load")]
    for one in roster.best(reading) if reading else ():
        about = [*sorted(one.specialties), f"{one.load} open", *(["has met this case"] if one.familiar else [])]
        choices.append((one.user_id, f"{roster.members[one.user_id]} ({', '.join(about)})"))
    offer(form, "reviewer", choices)
    barred = [(roster.members[one.user_id], one.obstacle) for one in (roster.candidates(reading) if reading else ())]
    return {"template": "adjudication/assign.html", "obstacles": [pair for pair in barred if pair[1]]}


@page(permissions.ASSIGN)
def assign(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case, form = find_case(access, case_id, permissions.ASSIGN), bind(forms.AssignForm, request)
    return case_form(
        request,
        case,
        form,
        lambda form: assignment.assign(case=case, reviewer=form.chosen(), by=access.user),
        title=f"Assign reviewers to {case}",
        submit="Assign",
        **_choosing(form, case, access),
    )


def find_seat(access: Access, review_id: int) -> tuple[Review, Case]:
    review = get_object_or_404(Review.objects.select_related("reading"), pk=review_id)
    case = find_case(access, review.reading.case_id, permissions.ASSIGN)
    if hides_reread(access.user, review.reading):
        raise Http404
    return review, case


@page(permissions.ASSIGN)
def reassign(request: HttpRequest, access: Access, review_id: int) -> HttpResponse:
    (review, case), form = find_seat(access, review_id), bind(forms.ReassignForm, request)
    return case_form(
        request,
        case,
        form,
        lambda form: assignment.reassign(
            review=review, reviewer=form.chosen(), reason=form.cleaned_data["reason"], by=access.user
        ),
        title=f"Replace {review.reviewer} on {case}",
        submit="Reassign",
        **_choosing(form, case, access),
    )


@page(permissions.ASSIGN)
def to_meeting(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.ASSIGN)
    return case_form(
        request,
        case,
        bind(ReasonForm, request),
        lambda form: assignment.send_to_meeting(case=case, by=access.user, **form.cleaned_data),
        title=f"Send {case} to a meeting",
        lead="For a disagreement where no third reviewer can be found.",
        submit="Send to a meeting",
    )


@page(permissions.ASSIGN)
def members(request: HttpRequest, access: Access) -> HttpResponse:
    roster = Roster(access.study)

    def availability(user: User) -> str:
        away = roster.away_until.get(user.pk)
        takes = "Takes cases" if Role.ADJUDICATOR in roster.roles[user.pk] else "Chairs only"
        return roster.role_clash(user.pk) or (f"Away through {away:%d %b %Y}" if away else takes)

    columns = [
        Column("Member", "name", link=lambda user: access.study.url("adjudication:member", user.pk)),
        Column("Specialties", lambda user: capfirst(", ".join(roster.specialties.get(user.pk, ())))),
        Column("Availability", availability),
        Column("Open reviews", lambda user: roster.counts[user.pk, Review.State.ASSIGNED], number=True),
        Column("Signed", lambda user: roster.counts[user.pk, Review.State.SIGNED], number=True),
        Column("Recused", lambda user: roster.counts[user.pk, Review.State.RECUSED], number=True),
    ]
    empty = "The committee has no members. An administrator invites them under People."
    return list_page(Table(request, "Reviewers", list(roster.members.values()), columns, empty))


def find_member(access: Access, user_id: int) -> User:
    if user_id != access.user.pk and not access.may(permissions.ASSIGN):
        raise Http404
    return get_object_or_404(holders(access.study, *COMMITTEE), pk=user_id)


def known_specialties(access: Access) -> list[str]:
    return sorted({name for kind in access.study.definition.event_types.values() for name in kind.specialties})


@page(permissions.DECLARE)
def availability(request: HttpRequest, access: Access) -> HttpResponse:
    return _member_page(request, access, access.user, "My availability")


@page(permissions.ASSIGN, permissions.DECLARE)
def member(request: HttpRequest, access: Access, user_id: int) -> HttpResponse:
    user = find_member(access, user_id)
    return _member_page(request, access, user, user.name)


def _member_page(request: HttpRequest, access: Access, user: User, title: str) -> HttpResponse:
    study, roster = access.study, Roster(access.study)
    context = {
        "title": title,
        "member": user,
        "specialties": roster.specialties.get(user.pk, ()),
        "charter_has_specialties": bool(known_specialties(access)),
        "own_sites": study.sites.filter(pk__in=roster.sites[user.pk]),
        "conflicts": Conflict.objects.filter(study=study, user=user)
        .select_related("site", "participant")
        .order_by("pk"),
        "names_participants": access.may(permissions.PREPARE),
        "absences": Absence.objects.filter(study=study, user=user, cancelled=False, last__gte=study.today()).order_by(
            "first"
        ),
    }
    return render(request, "adjudication/member.html", context)


def _back(access: Access, user: User) -> str:
    url = access.study.url
    return url("adjudication:availability") if user == access.user else url("adjudication:member", user.pk)


@page(permissions.ASSIGN, permissions.DECLARE)
def specialties(request: HttpRequest, access: Access, user_id: int) -> HttpResponse:
    user = find_member(access, user_id)
    held = Roster(access.study).specialties.get(user.pk, [])
    form = bind(forms.SpecialtiesForm, request, initial={"specialties": held, "seen": held})
    offer(form, "specialties", [(name, name.capitalize()) for name in known_specialties(access)])
    return act_page(
        request,
        form,
        lambda form: reviewers.set_specialties(study=access.study, user=user, by=access.user, **form.cleaned_data),
        back=_back(access, user),
        title=f"Specialties of {user}",
        lead="A case goes first to reviewers with a specialty that the charter names for its type.",
    )


@page(permissions.ASSIGN, permissions.DECLARE)
def conflict(request: HttpRequest, access: Access, user_id: int) -> HttpResponse:
    user, form = find_member(access, user_id), bind(forms.ConflictForm, request)
    limit(form, "site", access.study.sites.all())
    limit(form, "participant", access.study.participants.all())
    return act_page(
        request,
        form,
        lambda form: reviewers.declare_conflict(study=access.study, user=user, by=access.user, **form.cleaned_data),
        back=_back(access, user),
        title=f"Declare a conflict for {user}",
        lead="It holds for the rest of the study. Unsigned reviews that it touches go to others at once.",
        submit="Declare the conflict",
    )


@page(permissions.ASSIGN, permissions.DECLARE)
def absence(request: HttpRequest, access: Access, user_id: int) -> HttpResponse:
    user = find_member(access, user_id)
    return act_page(
        request,
        bind(forms.AbsenceForm, request),
        lambda form: reviewers.declare_absence(study=access.study, user=user, by=access.user, **form.cleaned_data),
        back=_back(access, user),
        title=f"Absence of {user}",
        lead="No case is assigned on these days, and reviews that fall due in them go to others.",
        submit="Record the absence",
    )


@page(permissions.ASSIGN, permissions.DECLARE)
@require_POST
def cancel_absence(request: HttpRequest, access: Access, absence_id: int) -> HttpResponse:
    row = get_object_or_404(Absence, study=access.study, pk=absence_id)
    user = find_member(access, row.user_id)
    reviewers.cancel_absence(absence=row, by=access.user)
    return redirect(_back(access, user))
