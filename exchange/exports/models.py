import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone

from trials.models import Study


class Export(models.Model):
    """What was asked for, and the zip that was made. The command line uses one without saving it."""

    class Kind(models.TextChoices):
        EVENTS = "sdtm", "Adjudicated events (SDTM CE and FACE)"
        ADTTE = "adtte", "Times to events (ADaM ADTTE)"
        ARCHIVE = "archive", "Complete study archive"

    class Basis(models.TextChoices):
        ADJUDICATED = "adjudicated", "Confirmed"
        BEST_AVAILABLE = "best_available", "Confirmed or pending"
        SENSITIVITY = "sensitivity", "Confirmed or with insufficient evidence"
        SUSPECTED = "suspected", "All as reported"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.ForeignKey(Study, models.PROTECT, related_name="exports")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind.choices)
    unblinded = models.BooleanField(default=False)
    # These two are ADTTE's alone.
    basis = models.CharField(max_length=16, choices=Basis.choices, blank=True)
    cutoff = models.DateField(null=True)
    asked_at = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True)
    failure = models.TextField(blank=True)
    # The ids of the stored files that join to the zip. Sealing it in parts keeps memory flat.
    parts = models.JSONField(default=list)

    class Meta:
        ordering = ["-asked_at", "kind"]

    def get_absolute_url(self) -> str:
        return self.study.url("exchange:export", self.pk)

    @property
    def file_name(self) -> str:
        return f"{self.study.code}-{self.kind}{'-unblinded' if self.unblinded else ''}.zip"

    @property
    def state(self) -> str:
        return "Failed" if self.failure else "Ready" if self.finished else "Being made"

    @property
    def request(self) -> dict[str, object]:
        return {"kind": self.kind, "unblinded": self.unblinded, "basis": self.basis, "cutoff": self.cutoff}
