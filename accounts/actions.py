"""Nobody ever sets another person's password: they get a link, at an address that no page can change."""

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth.tokens import default_token_generator
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.core.mail import EmailMessage
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from accounts import events, lockout, two_factor
from accounts.actors import Actor
from accounts.models import User


def _require_administrator(by: Actor) -> None:
    if isinstance(by, User) and not by.is_administrator:
        raise PermissionDenied("Only an administrator of this installation can do this.")


def _end_sessions(user: User) -> None:
    theirs = (one.pk for one in Session.objects.iterator() if one.get_decoded().get(SESSION_KEY) == str(user.pk))
    Session.objects.filter(pk__in=list(theirs)).delete()


@transaction.atomic
def find_or_invite(*, email: str, name: str, by: Actor) -> User:
    """The caller checks that the actor may invite."""
    if known := User.objects.filter(email__iexact=email).first():
        return known
    user = User(username=email.lower(), email=email, name=" ".join(name.split()))
    user.set_unusable_password()
    user.save()
    events.announce("account.created", by=by, user=user, printed_name=user.name, email=email)
    send_link(user=user, by=by)
    return user


def send_link(*, user: User, by: Actor, reason: str = "") -> None:
    events.announce(events.LINK_WANTED, by=by, user=user, reason=reason)


def password_link(user: User) -> str:
    """It ends when it is used, when the person signs in, or after PASSWORD_RESET_TIMEOUT."""
    parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    return settings.SITE_URL + reverse("accounts:choose_password", args=parts)


def mail_link(user: User) -> None:
    if not user.is_active or not user.email:
        return
    subject = "Choose a new Trialwarden password" if user.has_usable_password() else "You are invited to Trialwarden"
    body = (
        f"Your username is {user.username}. Choose your password here:\n\n{password_link(user)}\n\n"
        f"The link works once, within {settings.PASSWORD_RESET_TIMEOUT // 86400} days. "
        "If you did not expect it, tell your study's administrator.\n"
    )
    EmailMessage(subject, body, to=[user.email]).send()


@transaction.atomic
def set_password(*, user: User, password: str) -> None:
    user.set_password(password)
    user.password_set_at = timezone.now()
    user.save(update_fields=["password", "password_set_at"])
    lockout.forgive(user)
    events.announce("account.password_set", by=user, user=user)


@transaction.atomic
def unlock(*, user: User, by: Actor, reason: str) -> None:
    _require_administrator(by)
    lockout.forgive(user)
    events.announce("account.unlocked", by=by, user=user, reason=reason)


@transaction.atomic
def reset_two_factor(*, user: User, by: Actor, reason: str) -> None:
    """For a lost phone. The person sets up a new one, after giving their password."""
    _require_administrator(by)
    two_factor.remove(user)
    _end_sessions(user)  # The lost phone may be signed in, and could otherwise set up the new second step.
    events.announce(events.TWO_FACTOR_RESET, by=by, user=user, reason=reason)


@transaction.atomic
def set_active(*, user: User, active: bool, by: Actor, reason: str) -> None:
    _require_administrator(by)
    if user == by:
        raise PermissionDenied("Ask another administrator to close your own account.")
    user.is_active = active
    user.save(update_fields=["is_active"])
    if not active:
        _end_sessions(user)  # Or reopening the account would bring them back.
    events.announce("account.reopened" if active else "account.closed", by=by, user=user, reason=reason)


@transaction.atomic
def make_administrator(*, user: User, by: Actor) -> None:
    _require_administrator(by)
    user.is_administrator = True
    user.save(update_fields=["is_administrator"])
    events.announce("account.made_administrator", by=by, user=user)
