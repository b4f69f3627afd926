from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.db.models.functions import Lower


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

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["name", "email"]

    objects: ClassVar[People] = People()

    class Meta:
        ordering = ["name", "username"]
        constraints = [models.UniqueConstraint(Lower("username"), name="one_account_per_username")]

    def __str__(self) -> str:
        return self.name
