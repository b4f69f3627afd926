"""What happens to accounts. The journal sits a layer above, so it listens for this signal."""

from typing import Any

from django.dispatch import Signal

from accounts.actors import Actor
from accounts.models import User

LINK_WANTED = "account.link_wanted"
LOCKED_OUT = "account.locked_out"
CODES_GUESSED = "account.second_step_keeps_failing"
TWO_FACTOR_RESET = "account.two_factor_reset"

happened = Signal()


def announce(name: str, *, by: Actor, user: User | None, reason: str = "", **details: Any) -> None:
    details = {"user": user.username, **details} if user else details
    happened.send(User, name=name, by=by, subject=user, reason=reason, details=details)
