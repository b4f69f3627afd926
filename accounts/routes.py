"""Every view states who may reach it. One that states nothing is refused."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, TypeVar

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from accounts.actors import signed_in_user

View = Callable[..., HttpResponseBase]
V = TypeVar("V", bound=View)


@dataclass(frozen=True)
class Rule:
    kind: Literal["public", "signed_in", "administrator", "study", "token"]
    # Why a public route may be public, or the permissions of which a study's route needs one.
    detail: Any = None


def state_rule(view: V, rule: Rule) -> V:
    view.access_rule = rule  # type: ignore[attr-defined]
    return view


def rule_of(view: View) -> Rule | None:
    return getattr(view, "access_rule", None)


def public(because: str) -> Callable[[V], V]:
    return lambda view: state_rule(view, Rule("public", because))


def signed_in(view: View) -> View:
    return state_rule(login_required(view), Rule("signed_in"))


def administrators_only(view: View) -> View:
    """For those who run the installation."""

    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if not signed_in_user(request).is_administrator:
            raise PermissionDenied("Only an administrator of this installation can open this page.")
        return view(request, **arguments)

    return state_rule(login_required(guarded), Rule("administrator"))
