"""What members of the committee declare, or have declared for them."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from accounts.actors import Actor
from accounts.models import User
from adjudication import events, permissions
from adjudication.actions import assignment, steps
from adjudication.models import Absence, Conflict, Reviewer
from audit import journal
from trials.access import authorize, is_locked
from trials.models import Participant, Site, Study
from trials.problems import Refused
from trials.roles import COMMITTEE
from trials.selectors import holders


def _authorize(study: Study, user: User, by: Actor) -> None:
    authorize(by, permissions.DECLARE if by == user else permissions.ASSIGN, study)
    if not holders(study, *COMMITTEE).contains(user):
        raise Refused(f"{user} is not on the committee.")


@transaction.atomic
def set_specialties(
    *, study: Study, user: User, specialties: Sequence[str], by: Actor, seen: Sequence[str] | None = None
) -> None:
    _authorize(study, user, by)
    profile, _ = Reviewer.objects.get_or_create(study=study, user=user)
    if seen is not None and sorted(seen) != profile.specialties:
        raise Refused("Somebody changed these specialties meanwhile. Open the page again.")
    journal.update(study, "adjudication.specialties_set", profile, by=by, specialties=sorted(set(specialties)))


@transaction.atomic
def declare_conflict(
    *,
    study: Study,
    user: User,
    reason: str,
    by: Actor,
    site: Site | None = None,
    participant: Participant | None = None,
) -> None:
    """Unsigned reviews that the conflict touches go to others at once."""
    _authorize(study, user, by)
    about = [one for one in (site, participant) if one]
    if len(about) != 1 or about[0].study_id != study.pk:
        raise Refused("Name either a site or a participant of this study.")
    values = {"study": study, "user": user, "site": site, "participant": participant, "reason": steps.stated(reason)}
    if not Conflict.objects.filter(**values).exists():
        steps.create(study, "adjudication.conflict_declared", Conflict, by=by, **values)
    if not is_locked(study):
        assignment.keep_panels(study=study)


@transaction.atomic
def declare_absence(*, study: Study, user: User, first: date, last: date, by: Actor) -> Absence:
    _authorize(study, user, by)
    if last < first:
        raise Refused("The absence ends before it begins.")
    values = {"study": study, "user": user, "first": first, "last": last}
    same = Absence.objects.filter(cancelled=False, **values).first()
    return same or steps.create(study, events.ABSENCE_DECLARED, Absence, by=by, **values)


@transaction.atomic
def cancel_absence(*, absence: Absence, by: Actor) -> None:
    _authorize(absence.study, absence.user, by)
    absence.refresh_from_db()
    journal.update(absence.study, "adjudication.absence_cancelled", absence, by=by, cancelled=True)
