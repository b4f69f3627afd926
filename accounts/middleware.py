import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse

from accounts import two_factor
from accounts.models import User
from accounts.routes import View, rule_of

BEGAN, LAST_ACTIVE = "began", "last_active"


def owed_step(request: HttpRequest, user: User) -> str | None:
    """The route of what must be done before anything else."""
    if user.two_factor_since:
        if not request.session.get(two_factor.PASSED):
            return "accounts:second_step"
    elif user.two_factor_required:
        return "accounts:two_factor"
    return "accounts:change_password" if user.password_expired else None


class SessionGuard:
    """Ends idle and old sessions, and holds a session at its second step or at an expired password."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(self, request: HttpRequest, view: View, *arguments: Any) -> HttpResponse | None:
        rule, user = rule_of(view), request.user
        if rule is None or rule.kind in ("public", "token") or not isinstance(user, User):
            return None
        now = time.time()
        idle = now - request.session.setdefault(LAST_ACTIVE, now)
        # Django counts a session's age from its last change, so by itself it would never end a busy one.
        too_old = now - request.session.setdefault(BEGAN, now) > settings.SESSION_COOKIE_AGE
        if too_old or idle > 60 * settings.IDLE_MINUTES:
            logout(request)
            hours, minutes = settings.SESSION_COOKIE_AGE // 3600, settings.IDLE_MINUTES
            after = f"{hours} hours" if too_old else f"{minutes} minutes without activity"
            messages.info(request, f"You were signed out after {after}.")
            return redirect_to_login(request.get_full_path())
        # Polling is not activity. Noting it once a minute spares most requests a write.
        if idle > 60 and "X-Background" not in request.headers:
            request.session[LAST_ACTIVE] = now
        step = owed_step(request, user)
        if step and request.resolver_match and request.resolver_match.view_name != step:
            return redirect_to_login(request.get_full_path(), step)
        return None
