"""Assignment, the committee's members, and its figures."""

from datetime import date
from typing import Any

from django import forms as fields
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from accounts.models import User
from adjudication import permissions as can
from adjudication.actions import assignment, reviewers
from adjudication.forms import committee as forms
from adjudication.forms.fields import offer
from adjudication.models import Absence, Conflict, Review
from adjudication.selectors.cases import shown
from adjudication.selectors.roster import Roster
from adjudication.views.panels import find_member, find_seat, known_specialties
from adjudication.views.shared import find_case, limit
from trials.access import Access
from trials.api.calls import Call
from trials.api.routing import Router
from trials.api.shapes import PERSON, many, shape
from trials.forms import ReasonForm
from trials.models import Area

api = Router(Area.ADJUDICATION)
ONE = "committee/members/<int:user_id>"
EITHER = (can.ASSIGN, can.DECLARE)


def _participant(conflict: Conflict, access: Access) -> str | None:
    """A recusal is a conflict with a participant whom the reviewer knew only by a review's reference."""
    return conflict.participant.code if conflict.participant and access.may(can.PREPARE) else None


def _reason(conflict: Conflict, access: Access) -> str:
    return shown(access, conflict.reason) if access.may(can.PREPARE) or conflict.user_id == access.user.pk else ""


CONFLICT = shape("Conflict", Conflict, site="site.code", participant=(str | None, _participant), reason=(str, _reason))
ABSENCE = shape("Absence", Absence, "id first last")
MEMBER = shape(
    "CommitteeMember",
    None,
    extends=PERSON,
    specialties=list[str],
    away_until=date | None,
    open_reviews=int,
    signed_reviews=int,
    absences=many(ABSENCE),
)
SPAN = shape("Turnaround", None, label=str, n=int, **dict.fromkeys(("q1", "median", "q3", "p90"), float))
AGREEMENT = shape(
    "Agreement",
    None,
    label=str,
    method=str,
    n=(int, "result.n"),
    **{name: (float | None, f"result.{name}") for name in ("observed", "kappa")},
    **dict.fromkeys(("lo", "hi"), float | None),
)
RECLASSIFIED = shape("Reclassified", None, reported_type=str, verdict=str, type=str, n=int)
OVERSIGHT = shape(
    "Oversight",
    None,
    backlog=dict[str, dict[str, int]],
    overdue_reviews=int,
    turnaround=many(SPAN),
    agreement=many(AGREEMENT),
    agreement_by_reviewer=many(AGREEMENT),
    reclassification=many(RECLASSIFIED),
)
_REVIEWER = {"reviewer": fields.IntegerField(label="A member's id. Without one, the charter chooses", required=False)}


def _choice(call: Call) -> dict[str, Any]:
    form = call.form()
    offer(form, "reviewer", [(0, ""), *Roster(call.study).members.items()])  # type: ignore[list-item]
    return call.check(form) | {"reviewer": form.chosen()}


@api.post("cases/<int:case_id>/assign", can.ASSIGN, takes=forms.AssignForm, also=_REVIEWER)
def assign(call: Call, case_id: int) -> None:
    """Seat one reviewer, or fill the panel."""
    assignment.assign(case=find_case(call.access, case_id, can.ASSIGN), by=call.user, **_choice(call))


@api.post("committee/seats/<int:review_id>/reassign", can.ASSIGN, takes=forms.ReassignForm, also=_REVIEWER)
def reassign(call: Call, review_id: int) -> None:
    """Give a seat, as listed in a case's readings, to another reviewer."""
    assignment.reassign(review=find_seat(call.access, review_id)[0], by=call.user, **_choice(call))


@api.post("cases/<int:case_id>/to-meeting", can.ASSIGN, takes=ReasonForm)
def send_to_meeting(call: Call, case_id: int) -> None:
    """Send a disagreement to a meeting, where no third reviewer can be found."""
    assignment.send_to_meeting(case=find_case(call.access, case_id, can.ASSIGN), by=call.user, **call.given())


def _members(call: Call, roster: Roster, users: list[User]) -> list[dict[str, Any]]:
    coming = Absence.objects.filter(study=call.study, cancelled=False, last__gte=call.study.today()).order_by("first")
    return [
        {
            "id": user.pk,
            "name": user.name,
            "specialties": roster.specialties.get(user.pk, []),
            "away_until": roster.away_until.get(user.pk),
            "open_reviews": roster.counts[user.pk, Review.State.ASSIGNED],
            "signed_reviews": roster.counts[user.pk, Review.State.SIGNED],
            "absences": [absence for absence in coming if absence.user_id == user.pk],
        }
        for user in users
    ]


@api.get("committee/members", can.ASSIGN, gives=many(MEMBER))
def committee_members(call: Call) -> list[dict[str, Any]]:
    """The committee, and who is free."""
    roster = Roster(call.study)
    return _members(call, roster, list(roster.members.values()))


@api.get(ONE, *EITHER, gives=MEMBER)
def committee_member(call: Call, user_id: int) -> dict[str, Any]:
    """One member. An adjudicator sees and changes only their own entry."""
    return _members(call, Roster(call.study), [find_member(call.access, user_id)])[0]


@api.post(f"{ONE}/specialties", *EITHER, takes=forms.SpecialtiesForm, also={"seen": None}, gives=MEMBER)
def set_specialties(call: Call, user_id: int) -> dict[str, Any]:
    """Set a member's specialties, from those that the charter names."""
    user, form = find_member(call.access, user_id), call.form()
    del form.fields["seen"]
    offer(form, "specialties", [(name, name) for name in known_specialties(call.access)])
    reviewers.set_specialties(study=call.study, user=user, by=call.user, **call.check(form))
    return committee_member(call, user_id)


@api.get(f"{ONE}/conflicts", *EITHER, gives=many(CONFLICT))
def conflicts(call: Call, user_id: int) -> QuerySet[Conflict]:
    """A member's declared conflicts. Only a coordinator is told the participant, or another member's reason."""
    rows = Conflict.objects.filter(study=call.study, user=find_member(call.access, user_id))
    return rows.select_related("site", "participant").order_by("pk")


@api.post(
    f"{ONE}/conflicts",
    *EITHER,
    takes=forms.ConflictForm,
    also={"site": fields.CharField(label="Its code", required=False)},
)
def declare_conflict(call: Call, user_id: int) -> None:
    """Declare a conflict with a site or a participant, for the rest of the study."""
    user, form = find_member(call.access, user_id), call.form()
    limit(form, "site", call.study.sites.all())
    limit(form, "participant", call.study.participants.all())
    form.fields["site"].to_field_name = "code"
    reviewers.declare_conflict(study=call.study, user=user, by=call.user, **call.check(form))


@api.post(f"{ONE}/absences", *EITHER, takes=forms.AbsenceForm, gives=ABSENCE, creates=True)
def declare_absence(call: Call, user_id: int) -> Absence:
    """Record an absence, during which no case is assigned."""
    user = find_member(call.access, user_id)
    return reviewers.declare_absence(study=call.study, user=user, by=call.user, **call.given())


@api.post("committee/absences/<int:absence_id>/cancel", *EITHER)
def cancel_absence(call: Call, absence_id: int) -> None:
    """Cancel an absence."""
    absence = get_object_or_404(Absence, study=call.study, pk=absence_id)
    find_member(call.access, absence.user_id)
    reviewers.cancel_absence(absence=absence, by=call.user)


@api.get("committee/oversight", can.OVERSEE, gives=OVERSIGHT)
def oversight(call: Call) -> dict[str, Any]:
    """Backlog by stage and age, turnaround in days, agreement, and verdicts by reported type."""
    from adjudication.selectors import oversight as figures  # It brings in numpy.

    backlog, (overall, by_reviewer) = figures.backlog(call.access), figures.agreement(call.access)
    return {
        "backlog": {stage.value: dict(zip(figures.AGES, counts, strict=True)) for stage, counts in backlog.items()},
        "overdue_reviews": figures.overdue_reviews(call.access),
        "turnaround": figures.turnaround(call.access),
        "agreement": overall,
        "agreement_by_reviewer": by_reviewer,
        "reclassification": [
            {"reported_type": reported, "verdict": verdict, "type": final, "n": n}
            for (reported, verdict, final), n in sorted(figures.reclassification(call.access).items())
        ],
    }
