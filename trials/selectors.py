from django.db.models import Q, QuerySet

from accounts.models import User
from trials.models import Bar, Membership, Participant, Study
from trials.roles import IMPLIED, LIMITED_TO_SITES, Role


def studies_of(user: User) -> QuerySet[Study]:
    return Study.objects.filter(pk__in=user.memberships.filter(revoked_at=None).values("study"))


def holders(study: Study, *roles: Role, site_id: int | None = None) -> QuerySet[User]:
    """The people who hold any of the roles now. With a site, the staff of other sites are left out."""
    wanted = [*roles, *(role for role, implied in IMPLIED.items() if implied in roles)]
    held = Membership.objects.filter(study=study, role__in=wanted, revoked_at=None)
    if site_id is not None:
        held = held.filter(Q(sites=site_id) | ~Q(role__in=LIMITED_TO_SITES))
    return User.objects.filter(is_active=True, pk__in=held.values("user"))


def administrators() -> QuerySet[User]:
    """Those who run the installation."""
    return User.objects.filter(is_active=True, is_administrator=True)


def barred_from(participant: Participant) -> set[int]:
    """The ids of the people who have learnt this participant's arm."""
    return set(Bar.objects.filter(participant=participant).values_list("user", flat=True))
