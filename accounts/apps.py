from typing import Any

from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in, user_logged_out, user_login_failed
from django.core import checks


def _signed_in(user: Any, **signal: Any) -> None:
    from accounts.events import announce

    announce("account.signed_in", by=user, user=user)


def _signed_out(user: Any, **signal: Any) -> None:
    from accounts.events import announce

    if user:
        announce("account.signed_out", by=user, user=user)


def _failed(**signal: Any) -> None:
    from accounts.lockout import note_failure

    note_failure(signal["credentials"].get("username", ""))


class AccountsConfig(AppConfig):
    name = "accounts"

    def ready(self) -> None:
        from accounts.checks import demo_accounts_in_production

        checks.register(demo_accounts_in_production, checks.Tags.database, deploy=True)
        user_logged_in.connect(_signed_in)
        user_logged_out.connect(_signed_out)
        user_login_failed.connect(_failed)
