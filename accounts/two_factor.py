"""The second step of signing in: a code from an authenticator app, or a recovery code."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from accounts import events
from accounts.actors import SYSTEM
from accounts.models import User

# The session key that says that the second step was passed.
PASSED = "second_factor_passed"
RECOVERY_CODES = 8


def pending_device(user: User) -> TOTPDevice:
    waiting = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    return waiting or TOTPDevice.objects.create(user=user, name="Authenticator app", confirmed=False)


@transaction.atomic
def enrol(user: User, code: str) -> list[str] | None:
    """The recovery codes, if the code shows that the app was set up."""
    device = pending_device(user)
    if not device.verify_token(_tidy(code)):
        return None
    device.confirmed = True
    device.save()
    recovery = StaticDevice.objects.create(user=user, name="Recovery codes")
    codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=recovery, token=code) for code in codes)
    user.two_factor_since = timezone.now()
    user.save(update_fields=["two_factor_since"])
    events.announce("account.two_factor_set_up", by=user, user=user)
    return codes


@transaction.atomic
def accepts(user: User, code: str) -> bool:
    """A code works once, and each wrong one doubles the wait before the next try."""
    code = _tidy(code)
    kind = TOTPDevice if code.isdigit() else StaticDevice
    devices = list(kind.objects.select_for_update().filter(user=user, confirmed=True))
    if any(device.verify_token(code) for device in devices):
        return True
    # Whoever gets this far has the password.
    guessing = any(device.throttling_failure_count >= settings.AXES_FAILURE_LIMIT for device in devices)
    events.announce(events.CODES_GUESSED if guessing else "account.second_step_failed", by=SYSTEM, user=user)
    return False


def remove(user: User) -> None:
    for kind in (TOTPDevice, StaticDevice):
        kind.objects.filter(user=user).delete()
    user.two_factor_since = None
    user.save(update_fields=["two_factor_since"])


def _tidy(code: str) -> str:
    return "".join(code.split()).lower()
