"""Who can be named as having done something."""

from dataclasses import dataclass
from typing import TypeAlias

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from accounts.models import User


@dataclass(frozen=True)
class SystemActor:
    """Acts without an account, and holds every permission. Never take one from a request."""

    name: str
    unblinded: bool = False


OPERATOR = SystemActor("Operator (command line)", unblinded=True)
SCHEDULER = SystemActor("Scheduled job", unblinded=True)
SYSTEM = SystemActor("Trialwarden")

Actor: TypeAlias = User | SystemActor


def person(by: Actor) -> User | None:
    return by if isinstance(by, User) else None


def signed_in_user(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("Sign in first.")
    return request.user


@dataclass(frozen=True)
class Signer:
    """A person who has just given their password again. An action that signs takes one in place of `by`."""

    user: User
