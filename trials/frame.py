from collections.abc import Iterator
from datetime import timedelta

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.utils import timezone

from audit.models import Signature
from trials import permissions
from trials.access import Access
from trials.navigation import ITEMS_SHOWN, Link, WorkItem, Worklist
from trials.roles import Role

LINKS = [
    Link("", "My work", "trials:work", permissions.ENTER),
    Link("", "Participants", "trials:participants", permissions.VIEW_PARTICIPANTS),
    Link("Study", "Study file", "trials:study_file", permissions.READ_STUDY_FILE),
    Link("Study", "People", "trials:people", permissions.VIEW_PEOPLE),
    Link("Study", "Audit trail", "trials:journal", permissions.READ_JOURNAL),
    Link("Study", "Closed audit trail", "trials:closed_journal", permissions.READ_CLOSED_JOURNAL),
]

# Without these, a report or a packet would wait for nobody.
NEEDED = (Role.SAFETY_OFFICER, Role.UNBLINDED_SAFETY_OFFICER, Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER)


def worklists(access: Access) -> Iterator[Worklist]:
    if access.may(permissions.MANAGE_PEOPLE):
        yield _staffing(access)
    if Role.AUDITOR in access.roles and access.may(permissions.READ_JOURNAL):
        yield _recent_signatures(access)


def _staffing(access: Access) -> Worklist:
    study = access.study
    held = study.memberships.filter(revoked_at=None, user__is_active=True)
    filled, people = set(held.values_list("role", flat=True)), study.url("trials:people")
    invite = study.url("trials:invite")
    items = [
        WorkItem(f"Invite somebody as {role.label}", invite, "Nobody holds this role")
        for role in NEEDED
        if role not in filled
    ]
    invited = (
        held.filter(user__last_login=None, user__password__startswith=UNUSABLE_PASSWORD_PREFIX)
        .select_related("user")
        .order_by("pk")
    )
    items += [
        WorkItem(one.user.name, people, f"Invited as {one.get_role_display()}; no password yet") for one in invited
    ]
    return Worklist(
        "People", items[:ITEMS_SHOWN], len(items), people, "The needed roles are filled, and no invitation is open."
    )


def _recent_signatures(access: Access) -> Worklist:
    trail = access.study.url("trials:journal")
    signed = Signature.objects.filter(study=access.study.code, at__gte=timezone.now() - timedelta(days=30))
    items = [
        WorkItem(f"{one.name}, {timezone.localtime(one.at):%d %b %Y}", f"{trail}?record={one.subject}", one.meaning)
        for one in signed.order_by("-at")[:ITEMS_SHOWN]
    ]
    return Worklist(
        "Signed in the last 30 days", items, signed.count(), f"{trail}?what=signature", "Nothing was signed."
    )
