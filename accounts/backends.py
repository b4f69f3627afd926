from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend


def may_sign_in(user: Any) -> bool:
    return bool(user.is_active and not (user.is_demo and settings.PRODUCTION))


class PasswordBackend(ModelBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        return may_sign_in(user)
