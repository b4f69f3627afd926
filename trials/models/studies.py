from datetime import date
from functools import lru_cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from audit.models import AppendOnly
from trials.roles import Role

if TYPE_CHECKING:
    from trials.definition import StudyDefinition


@lru_cache(maxsize=64)
def _definition(stored: str) -> "StudyDefinition":
    from trials.definition import StudyDefinition

    return StudyDefinition.model_validate_json(stored)


class Study(models.Model):
    code = models.CharField(max_length=64, unique=True)
    title = models.TextField()
    version = models.PositiveIntegerField()
    # JSON kept as text, since PostgreSQL's JSON type would reorder the arms.
    stored_definition = models.TextField()
    locked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.url("trials:work")

    @property
    def definition(self) -> "StudyDefinition":
        return _definition(self.stored_definition)

    @property
    def zone(self) -> ZoneInfo:
        return self.definition.zone

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    def url(self, route: str, *arguments: object) -> str:
        return reverse(route, args=[self.code, *arguments])


class StudyVersion(AppendOnly):
    study = models.ForeignKey(Study, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    source = models.TextField()
    author = models.CharField(max_length=200)
    at = models.DateTimeField()
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="one_version_per_number")]


class Site(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="sites")
    code = models.CharField(max_length=64)
    name = models.CharField(max_length=200, blank=True)
    country = models.CharField(max_length=64, blank=True)
    activated = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_site_per_code")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()


class Membership(models.Model):
    """One role of one person. A revoked role keeps its row, since whoever was once unblinded stays so."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=40, choices=Role.choices)
    # Where the person works. Site staff see only these sites, and a reviewer gets no case from them.
    sites = models.ManyToManyField(Site, blank=True, related_name="+")
    granted_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "user", "role"], condition=models.Q(revoked_at=None), name="one_grant_per_role"
            )
        ]
