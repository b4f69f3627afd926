import hashlib
import secrets
from collections.abc import Mapping
from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from accounts import events
from accounts.actors import Actor, person
from accounts.models import User
from trials import permissions
from trials.access import Access, require
from trials.models import ApiToken, Area, Study
from trials.problems import Refused

# Lets a scanner for leaked secrets know one.
PREFIX = "twapi_"
MOST_DAYS = 365
MOST_DAYS_UNBLINDED = 90


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def make_token(*, study: Study, name: str, scopes: Mapping[str, str], days: int, by: User, second_step: bool) -> str:
    """Returns the secret, which cannot be had again. `second_step` is whether the person's session passed that."""
    require(by, permissions.ENTER, study)
    unblinded = Access.of(by, study).unblinded
    if unblinded and not second_step and not by.is_demo:
        raise PermissionDenied("Your role sees arms, so sign in with two steps before you make a token.")
    if not 1 <= days <= (most := MOST_DAYS_UNBLINDED if unblinded else MOST_DAYS):
        raise Refused(f"In your role, a token lasts from 1 to {most} days.")
    if not scopes or scopes.keys() - set(Area.values) or set(scopes.values()) - {ApiToken.READ, ApiToken.WRITE}:
        raise Refused("Choose at least one area that the token may read or write.")
    secret = PREFIX + secrets.token_urlsafe(32)
    terms = {"name": name, "scopes": dict(scopes), "expires_at": timezone.now() + timedelta(days)}
    token = ApiToken.objects.create(user=by, study=study, digest=digest(secret), unblinded=unblinded, **terms)
    events.announce("account.token_made", by=by, user=by, token={"id": token.pk, "study": study.code, **terms})
    return secret


@transaction.atomic
def revoke_token(*, token: ApiToken, by: Actor, reason: str = "") -> None:
    if person(by) not in (None, token.user):
        raise PermissionDenied("This token is somebody else's.")
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        told = {"id": token.pk, "study": token.study.code, "name": token.name}
        events.announce("account.token_revoked", by=by, user=token.user, reason=reason, token=told)
