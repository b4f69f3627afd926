from datetime import timedelta
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone


class People(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(username__iexact=username)


class User(AbstractBaseUser):
    """One person. An account is closed, never deleted or handed on, since signatures name it."""

    username = models.CharField(max_length=254, unique=True)
    name = models.CharField("printed name", max_length=200)
    email = models.EmailField()
    is_active = models.BooleanField(default=True)
    is_administrator = models.BooleanField(default=False, help_text="Runs the installation. Gives no role in a study.")
    is_demo = models.BooleanField(default=False)
    password_set_at = models.DateTimeField(null=True)
    # Set with a first unblinded role, and never cleared.
    two_factor_required = models.BooleanField(default=False)
    two_factor_since = models.DateTimeField(null=True)

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name", "email"]

    objects: ClassVar[People] = People()

    class Meta:
        ordering = ["name", "username"]
        constraints = [
            models.UniqueConstraint(Lower("username"), name="one_account_per_username"),
            models.UniqueConstraint(Lower("email"), condition=~models.Q(email=""), name="one_account_per_address"),
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, *arguments: Any, **options: Any) -> None:
        if self.is_demo and settings.PRODUCTION:
            raise PermissionDenied("A demo account cannot exist in production.")
        super().save(*arguments, **options)

    @property
    def password_expired(self) -> bool:
        if self.is_demo or not self.password_set_at or not settings.PASSWORD_DAYS:
            return False
        return timezone.now() - self.password_set_at > timedelta(days=settings.PASSWORD_DAYS)
