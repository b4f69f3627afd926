"""Obligations and submissions have rows only where blinded staff may see them. The desk's are in `safety.desk`."""

import uuid
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import models

from audit.models import Signature
from safety.models.cases import SafetyCase
from trials.models import Imported, Study


def signature_from(manifest: dict[str, Any]) -> Signature:
    return Signature(**manifest | {"at": datetime.fromisoformat(manifest["at"])})


class ClockBasis(models.Model):
    """What the study's obligations were last worked out from, so that an amendment is noticed."""

    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    fingerprint = models.CharField(max_length=64)
    rules = models.JSONField(default=dict)
    # When each rule that the study no longer has was taken out.
    retired = models.JSONField(default=dict)


class Obligation(models.Model):
    """A report that is or was owed. These rows are the stored result of `safety.clocks.replay`."""

    class Status(models.TextChoices):
        OPEN = "open", "Not sent"
        SENT = "sent", "Sent"
        CLOSED = "closed", "Closed without a report"
        DESK = "desk", "With the unblinded desk"

    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    case = models.ForeignKey(SafetyCase, models.PROTECT, related_name="obligations", db_index=False)
    rule = models.CharField(max_length=64)
    sequence = models.PositiveIntegerField()
    regulatory = models.BooleanField()
    version = models.PositiveIntegerField()
    day_zero = models.DateField()
    due = models.DateField()
    due_at = models.DateTimeField()  # The first instant that is too late.
    why = models.TextField()
    status = models.CharField(max_length=10, choices=Status.choices)
    settled_at = models.DateTimeField(null=True)
    rejected = models.BooleanField(default=False)
    reminded = models.CharField(max_length=40, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "rule", "sequence"], name="one_obligation_per_place")]
        indexes = [models.Index(fields=["study", "status", "due_at"])]

    @property
    def name(self) -> str:
        return f"{self.rule} #{self.sequence}"

    @property
    def is_open(self) -> bool:
        return self.status == self.Status.OPEN

    @property
    def late(self) -> bool:
        return self.status == self.Status.SENT and self.settled_at is not None and self.settled_at >= self.due_at


class Submission(Imported):
    """A report on its way or gone, or the decision to send none."""

    class State(models.TextChoices):
        SIGNED = "signed", "Signed, not sent"
        QUEUED = "queued", "Waiting to be mailed"
        FAILED = "failed", "Mail failed, not sent"
        SUPERSEDED = "superseded", "Set aside, not sent"
        SENT = "sent", "Sent"
        WAIVED = "waived", "Closed without a report"

    class Method(models.TextChoices):
        MAIL = "mail", "by mail"
        HAND = "hand", "by hand"
        FILE = "file", "as imported"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    case = models.ForeignKey(SafetyCase, models.PROTECT, related_name="submissions")
    rule = models.CharField(max_length=64)
    state = models.CharField(max_length=12, choices=State.choices)
    made = models.DateTimeField()
    author = models.CharField(max_length=200)
    # Manifests, since a signature at the desk has no row.
    signatures = models.JSONField(default=list)
    # When it was sent, or the obligation was closed.
    at = models.DateTimeField(null=True)
    day_only = models.BooleanField(default=False)
    method = models.CharField(max_length=10, choices=Method.choices, blank=True)
    note = models.TextField(blank=True)

    through = models.PositiveIntegerField(null=True)  # The last version that it holds.
    format = models.CharField(max_length=10, blank=True)
    purpose = models.CharField(max_length=20, blank=True)
    unblinded = models.BooleanField(default=False)
    # The id, name and hash of its `report`, `proof` and `acknowledgement`.
    files = models.JSONField(default=dict)

    attempts = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    mailed_to = models.JSONField(default=list)
    error = models.TextField(blank=True)

    worldwide_id = models.TextField(blank=True)
    batch_id = models.CharField(max_length=100, blank=True)
    answered_at = models.DateTimeField(null=True)
    accepted = models.BooleanField(null=True)

    class Meta:
        ordering = ["made"]
        indexes = [models.Index(fields=["retry_at"], condition=models.Q(state="queued"), name="mail_waiting")]

    @property
    def pending(self) -> bool:
        return self.state in (self.State.SIGNED, self.State.QUEUED, self.State.FAILED)

    @property
    def stands(self) -> bool:
        """Whether the recipient has it."""
        return self.state == self.State.SENT and self.accepted is not False

    @property
    def signed(self) -> list[Signature]:
        return [signature_from(manifest) for manifest in self.signatures]


class CalendarFeed(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    token_hash = models.CharField(max_length=64, unique=True)
    made = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_feed_per_person")]
