from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from accounts.actors import signed_in_user
from accounts.routes import Rule, View, state_rule
from trials.access import Access, denial
from trials.roles import Permission


def page(*permissions: Permission) -> Callable[[View], View]:
    """A study's page, for those who hold any of the permissions. The view is called with (request, access, ...)."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, study: str, **arguments: Any) -> HttpResponseBase:
            access = request.access = Access.enter(signed_in_user(request), study)  # type: ignore[attr-defined]
            if not any(access.may(permission) for permission in permissions):
                raise denial(permissions[0])
            with timezone.override(access.study.zone):
                return view(request, access, **arguments)

        return state_rule(login_required(guarded), Rule("study", permissions))

    return guard
