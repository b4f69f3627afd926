"""Wrong passwords, at sign-in and at signing alike, count toward one lockout."""

import unicodedata
from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib.auth import authenticate, logout
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from accounts import events
from accounts.actors import SYSTEM, Signer, signed_in_user
from accounts.models import User


def attempted_username(request: HttpRequest, credentials: dict[str, Any] | None) -> str | None:
    """None for single sign-on, which names nobody. Counted under one name, its failures would lock everybody out."""
    typed = (credentials or {}).get("username") or request.POST.get("username", "")
    return unicodedata.normalize("NFKC", typed).strip().lower()[:254] or None


def failures(user: User) -> int:
    from axes.models import AccessAttempt

    attempts = AccessAttempt.objects.filter(username=user.username.lower())
    return attempts.aggregate(total=Sum("failures_since_start"))["total"] or 0


def forgive(user: User) -> None:
    AxesProxyHandler.reset_attempts(username=user.username.lower())


def note_failure(username: str) -> None:
    # A name that matches no account is not kept, since it may be a password typed in the wrong box.
    user = User.objects.filter(username__iexact=username).first()
    events.announce("account.sign_in_failed", by=SYSTEM, user=user)


def locked_out(request: HttpRequest, response: HttpResponse | None = None, credentials: Any = None) -> HttpResponse:
    if user := User.objects.filter(username__iexact=attempted_username(request, credentials)).first():
        events.announce(events.LOCKED_OUT, by=SYSTEM, user=user)
    logout(request)
    minutes = int(settings.AXES_COOLOFF_TIME.total_seconds() // 60)
    return render(request, "accounts/locked_out.html", {"title": "Account locked", "minutes": minutes}, status=429)


def confirm_identity(request: HttpRequest, password: str) -> Signer | None:
    """Call this before the action's transaction, so that a failure stays on record."""
    user = signed_in_user(request)
    # The lockout library stores a failed request's address and form, which may be about a closed record.
    bare = HttpRequest()
    bare.META = {"REMOTE_ADDR": request.META.get("REMOTE_ADDR"), "PATH_INFO": "(signature)"}
    if authenticate(bare, username=user.username, password=password) == user:
        if failures(user):
            forgive(user)
        return Signer(user)
    if getattr(bare, "axes_locked_out", False):
        vars(request).update(axes_locked_out=True, axes_credentials={"username": user.username})
    return None
