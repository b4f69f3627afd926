"""Who may do what in a study. Access is denied unless a role grants it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from accounts.actors import Actor, SystemActor
from accounts.models import User
from audit.events import NotYet
from audit.locking import lock_study
from trials.models import Bar, Membership, Participant, Study
from trials.problems import Refused
from trials.roles import IMPLIED, LIMITED_TO_SITES, UNBLINDED, Permission, Role

M = TypeVar("M", bound=Model)


class Locked(Refused, NotYet):
    """A person is refused. A subscriber waits for the unlock."""


@dataclass(frozen=True)
class Access:
    """One person's roles in one study, each with the ids of the sites where they hold it."""

    user: User
    study: Study
    roles: dict[Role, frozenset[int]]

    @classmethod
    def of(cls, user: User, study: Study) -> "Access":
        sites: dict[Role, set[int]] = defaultdict(set)
        held = Membership.objects.filter(study=study, user=user, user__is_active=True, revoked_at=None)
        for name, site_id in held.order_by("pk").values_list("role", "sites"):
            for role in filter(None, (Role(name), IMPLIED.get(Role(name)))):
                sites[role].update([site_id] if site_id else [])
        return cls(user, study, {role: frozenset(ids) for role, ids in sites.items()})

    @classmethod
    def enter(cls, user: User, code: str) -> "Access":
        """To anyone without a role in it, a study does not exist."""
        access = cls.of(user, get_object_or_404(Study, code=code))
        if not access.roles:
            raise Http404
        return access

    @property
    def unblinded(self) -> bool:
        return not UNBLINDED.isdisjoint(self.roles)

    def _granting(self, permission: Permission) -> set[Role]:
        return set() if self.roles.keys() & permission.never else self.roles.keys() & permission.roles

    def sites(self, permission: Permission) -> frozenset[int] | None:
        """The sites to which the permission is limited, or None if it holds at all of them."""
        granting = self._granting(permission)
        if granting - LIMITED_TO_SITES:
            return None
        return frozenset(site for role in granting for site in self.roles[role])

    def may(self, permission: Permission, participant: Participant | None = None) -> bool:
        if participant is None:
            return bool(self._granting(permission))
        sites = self.sites(permission)
        return participant.study_id == self.study.pk and (sites is None or participant.site_id in sites)

    def scope(self, rows: QuerySet[M], permission: Permission, via: str = "participant") -> QuerySet[M]:
        """The rows that the permission reaches. `via` is the path to their participant, or empty for participants."""
        path = f"{via}__" if via else ""
        rows = rows.filter(**{f"{path}study": self.study})
        sites = self.sites(permission)
        return rows if sites is None else rows.filter(**{f"{path}site__in": sites})

    def get(self, rows: QuerySet[M], permission: Permission, via: str = "participant", **lookup: Any) -> M:
        """One row, or 404 if it belongs to another study or site."""
        return get_object_or_404(self.scope(rows, permission, via), **lookup)

    def participants(self, permission: Permission) -> QuerySet[Participant]:
        return self.scope(Participant.objects.all(), permission, via="")

    def participant(self, permission: Permission, participant_id: int) -> Participant:
        return get_object_or_404(self.participants(permission).select_related("site", "study"), pk=participant_id)


Reader = Actor | Access


def actor_of(by: Reader) -> Actor:
    return by.user if isinstance(by, Access) else by


def require(by: Reader, permission: Permission, study: Study, participant: Participant | None = None) -> None:
    """Raise unless the actor holds the permission. An `Access` spares looking the roles up again.

    Actions call `authorize` instead.
    """
    if isinstance(by, SystemActor):
        allowed = by.unblinded or not permission.unblinded
    else:
        access = by if isinstance(by, Access) else Access.of(by, study)
        allowed = access.study == study and access.may(permission, participant)
        if allowed and permission.assesses and Bar.objects.filter(participant=participant, user=access.user).exists():
            raise PermissionDenied("You have been unblinded to this participant, so you cannot assess their events.")
    if not allowed:
        raise denial(permission)


def denial(permission: Permission) -> PermissionDenied:
    return PermissionDenied(f"Your roles in this study do not allow this: {permission.description}.")


def authorize(by: Actor, permission: Permission, study: Study, participant: Participant | None = None) -> None:
    """An action's first line: take the study's lock, then check the actor.

    Read the state that the action depends on after this, with `refresh_from_db` for a row that was passed in.
    """
    lock_study(study.code)
    require(by, permission, study, participant)
    if permission.edits:
        refuse_if_locked(study)


def refuse_if_locked(study: Study) -> None:
    if is_locked(study):
        raise Locked("The database is locked for the final report. A signed unlock must come first.")


def is_locked(study: Study) -> bool:
    return Study.objects.filter(pk=study.pk).exclude(locked_at=None).exists()
