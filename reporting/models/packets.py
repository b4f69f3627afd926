from typing import Any

from django.db import models

from audit.models import AppendOnly, Signature, StoredFile
from trials.models import Study


def _file(**options: Any) -> Any:
    return models.ForeignKey(StoredFile, models.PROTECT, related_name="+", **options)


class FrozenCut(AppendOnly):
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    frozen_at = models.DateTimeField()
    # Of the open part. The closed fingerprint covers arms, so it is never stored in the clear.
    fingerprint = models.CharField(max_length=64)
    locked = models.BooleanField()
    open_part = _file()
    closed_part = _file()
    # The cases and safety cases alone, which is all that the next cut needs of this one.
    memo = _file()


class Packet(models.Model):
    class Kind(models.TextChoices):
        MONTHLY = "monthly", "Monthly packet"
        QUARTERLY = "quarterly", "Quarterly packet"
        FINAL = "final", "Final report"

    study = models.ForeignKey(Study, models.PROTECT, related_name="packets")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, choices=Kind.choices)
    cutoff = models.DateField()
    # The month, as 2025-03, in which the schedule called for it. Empty if somebody asked for it.
    period = models.CharField(max_length=7, blank=True)
    asked_by = models.CharField(max_length=200)
    asked_at = models.DateTimeField()
    cut = models.ForeignKey(FrozenCut, models.PROTECT, null=True, related_name="+")
    # Each file's name, and the id under which it is stored.
    files = models.JSONField(default=dict)
    made_at = models.DateTimeField(null=True)
    failure = models.CharField(max_length=300, blank=True)
    release = models.OneToOneField(Signature, models.PROTECT, null=True, related_name="+")
    set_aside = models.TextField(blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_packet_per_number"),
            models.UniqueConstraint(
                fields=["study", "kind", "period"], condition=~models.Q(period=""), name="one_packet_per_period"
            ),
        ]

    def __str__(self) -> str:
        draft = self.kind == self.Kind.FINAL and self.cut and not self.cut.locked
        return f"{self.get_kind_display()}{' (draft)' if draft else ''} to {self.cutoff:%d %b %Y}"

    def get_absolute_url(self) -> str:
        return self.study.url("reporting:packet", self.pk)

    @property
    def state(self) -> tuple[str, str]:
        """In words, and as a badge's tone."""
        if self.set_aside:
            return "Withdrawn" if self.release_id else "Set aside", "plain"
        if self.release_id:
            return "Released", "good"
        if self.made_at:
            return "Awaiting release", "warn"
        return ("Failed", "bad") if self.failure else ("Being made", "info")


class LiveOutcomes(models.Model):
    """The outcome tables as of the last event. They can always be made again, so no history is kept."""

    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    as_of = models.DateTimeField()
    sealed_view = models.BinaryField()
    sealed_counted = models.BinaryField()


class Lock(AppendOnly):
    """A signed locking or unlocking of the database."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="locks")
    locked = models.BooleanField()
    reason = models.TextField()
    signature = models.OneToOneField(Signature, models.PROTECT, related_name="+")
