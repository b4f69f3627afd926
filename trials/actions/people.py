from collections.abc import Collection

from django.db import transaction
from django.utils import timezone

from accounts.actions import find_or_invite
from accounts.actors import Actor, person
from accounts.models import User
from audit import journal
from trials import permissions
from trials.access import authorize
from trials.models import Membership, Site, Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import BLINDED, LIMITED_TO_SITES, UNBLINDED, Role
from trials.selectors import holders


@transaction.atomic
def grant_role(
    *, study: Study, user: User, role: Role, by: Actor, sites: Collection[Site] = (), reason: str = ""
) -> Membership:
    """Give a role, or change the sites of one that is already held."""
    authorize(by, permissions.MANAGE_PEOPLE, study)
    _check_blind(study, user, role, by)
    if role in LIMITED_TO_SITES and not sites:
        raise Refused("Site staff need at least one site.")
    if any(site.study_id != study.pk for site in sites):
        raise Refused("A site of another study was named.")
    if not user.is_active:
        raise Refused(f"The account of {user} is closed.")
    if user.is_demo and not study.definition.simulated:
        raise Refused("A demo account cannot work on a real study.")
    membership, created = Membership.objects.get_or_create(study=study, user=user, role=role, revoked_at=None)
    before, after = sorted(site.code for site in membership.sites.all()), sorted(site.code for site in sites)
    if created or before != after:
        membership.sites.set(sites)
        journal.record(
            study,
            "role.granted",
            by=by,
            subject=membership,
            before=None if created else {"sites": before},
            after={"user": user.username, "role": role, "sites": after},
            reason=reason,
        )
    if created and role in UNBLINDED and not user.is_demo:
        user.two_factor_required = True
        user.save(update_fields=["two_factor_required"])
        if person(by):
            # Others see each such grant, so that nobody can quietly let in an account of their own.
            notify(
                study,
                holders(study, Role.ADMINISTRATOR, Role.AUDITOR, Role.UNBLINDED_STATISTICIAN),
                subject=f"{by.name} gave {user.name} an unblinded role",
                link=study.url("trials:people"),
                key=f"unblinded role {membership.pk}",
            )
    return membership


@transaction.atomic
def invite(*, study: Study, email: str, name: str, role: Role, by: Actor, sites: Collection[Site] = ()) -> Membership:
    """Give a role to whoever has this address. If nobody has, they are mailed a link to choose a password."""
    authorize(by, permissions.MANAGE_PEOPLE, study)
    user = find_or_invite(email=email, name=name, by=by)
    return grant_role(study=study, user=user, role=role, sites=sites, by=by)


def _check_blind(study: Study, user: User, role: Role, by: Actor) -> None:
    ever = Membership.objects.filter(study=study, user=user)
    if role in BLINDED:
        if ever.filter(role__in=UNBLINDED).exists():
            raise Refused(f"{user} has held an unblinded role in this study, and so can never hold a blinded one.")
    elif user == by:
        raise Refused("Nobody can grant themselves an unblinded role.")
    elif ever.filter(role__in=BLINDED, revoked_at=None).exists():
        raise Refused(f"{user} holds a blinded role in this study. Revoke it before granting an unblinded one.")


@transaction.atomic
def revoke_role(*, membership: Membership, by: Actor, reason: str) -> None:
    authorize(by, permissions.MANAGE_PEOPLE, membership.study)
    membership.refresh_from_db()
    if membership.revoked_at:
        return
    if (
        membership.role == Role.ADMINISTRATOR
        and person(by)
        and holders(membership.study, Role.ADMINISTRATOR).count() < 2
    ):
        raise Refused("A study needs an administrator. Give somebody else that role first.")
    membership.revoked_at = timezone.now()
    membership.save(update_fields=["revoked_at"])
    held = {"user": membership.user.username, "role": membership.role}
    journal.record(membership.study, "role.revoked", by=by, subject=membership, before=held, reason=reason)
