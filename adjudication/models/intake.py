from django.conf import settings
from django.db import models
from django.utils import timezone

from adjudication.rules.triggers import CARE, HOSPITAL_CARE
from audit.models import AppendOnly
from trials.models import Participant


class PrivateLink(models.Model):
    """Lets a participant report without an account. Only a hash of the address's token is kept."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="private_links")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()


class Contact(AppendOnly):
    """A call, an attempt at one, or a participant's own report. `name` is a code under `contacts`, if it was due."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="contacts")
    key = models.CharField(max_length=64)
    name = models.CharField(max_length=64, blank=True)
    date = models.DateField()
    link = models.ForeignKey(PrivateLink, models.PROTECT, null=True, related_name="contacts")
    reached = models.BooleanField()
    missed_pills = models.PositiveIntegerField(null=True)
    interrupted = models.BooleanField(null=True)
    care = models.CharField(max_length=20, blank=True, choices=list(CARE.items()))
    care_date = models.DateField(null=True)
    concern = models.BooleanField(default=False)
    notes = models.TextField(blank=True)
    author = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "key"], name="one_contact_per_key")]


class Escalation(models.Model):
    """Unplanned care, put before a pharmacist. The fields from `care` on are the pharmacist's form."""

    class Drug(models.TextChoices):
        CONTINUED = "continued", "Continued"
        INTERRUPTED = "interrupted", "Interrupted"
        STOPPED = "stopped", "Stopped for good"
        NOT_TAKING = "not_taking", "Was not taking it at the time"
        UNKNOWN = "unknown", "Not known"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="escalations")
    contact = models.OneToOneField(Contact, models.PROTECT, null=True, related_name="escalation")
    received = models.DateField()
    reported_care = models.CharField(max_length=20, blank=True, choices=list(CARE.items()))
    reported_date = models.DateField()
    summary = models.TextField(blank=True)
    care = models.CharField(max_length=20, blank=True, choices=list(CARE.items()))
    began = models.DateField(null=True)
    ended = models.DateField(null=True)
    facility = models.CharField(max_length=200, blank=True)
    symptoms = models.TextField(blank=True)
    suspected = models.JSONField(default=list)
    drug = models.CharField(max_length=20, blank=True, choices=Drug.choices)
    drug_date = models.DateField(null=True)
    unsure = models.BooleanField(default=False)
    assessed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    assessed_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(assessed_by=None, assessed_at=None)
                | models.Q(assessed_by__isnull=False, assessed_at__isnull=False),
                name="an_assessment_has_who_and_when",
            )
        ]

    @property
    def needs_records(self) -> bool:
        return self.unsure or self.care in HOSPITAL_CARE


class RecordsRequest(models.Model):
    class State(models.TextChoices):
        TO_SEND = "to_send", "To be sent"
        SENT = "sent", "Sent"
        RECEIVED = "received", "Received"
        UNOBTAINABLE = "unobtainable", "Unobtainable"
        CANCELLED = "cancelled", "Closed"

    OPEN = (State.TO_SEND, State.SENT)

    case = models.ForeignKey("Case", models.PROTECT, related_name="requests")
    facility = models.CharField(max_length=200)
    wanted = models.TextField(blank=True)
    state = models.CharField(max_length=20, choices=State.choices, default=State.TO_SEND, db_index=True)
    sent = models.DateField(null=True)
    # The first sending and every chase.
    attempts = models.PositiveIntegerField(default=0)
    due = models.DateField()
    note = models.TextField(blank=True)


class RenewedRelease(AppendOnly):
    """A renewed release of medical records, signed by the participant."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="releases")
    signed = models.DateField()
    expires = models.DateField()
    at = models.DateTimeField(default=timezone.now)
