from django.conf import settings
from django.db import models
from django.utils import timezone

from trials.models.studies import Study


class Area(models.TextChoices):
    """The parts of the API to which a token can be limited."""

    STUDY = "study", "The study file, sites, people and notices"
    PARTICIPANTS = "participants", "Participants and their records"
    INTAKE = "intake", "Contacts, escalations and deviations"
    DOCUMENTS = "documents", "Source documents and their redaction"
    ADJUDICATION = "adjudication", "Cases, reviews and committee meetings"
    SAFETY = "safety", "Adverse events, safety cases and blinded reports"
    UNBLINDING = "unblinding", "The unblinded desk, and emergency unblinding"
    BOARD = "board", "Packets, monitoring, board meetings and the lock"
    ALLOCATION = "allocation", "Randomization, packs and shipments"
    IMPORTS = "imports", "Imports"
    EXPORTS = "exports", "Exports"
    JOURNAL = "journal", "The audit trail"


class ApiToken(models.Model):
    """Lets a program act as one person in one study. Only a hash of the secret is kept."""

    READ, WRITE = "read", "write"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="api_tokens")
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    # READ or WRITE, by area. Writing includes reading.
    scopes = models.JSONField()
    # A token that was handed out as a blinded one never comes to see arms.
    unblinded = models.BooleanField()
    made_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    last_used = models.DateField(null=True)

    @property
    def is_live(self) -> bool:
        return not self.revoked_at and self.expires_at > timezone.now()

    def allows(self, area: str, *, write: bool) -> bool:
        return self.scopes.get(area) in ((self.WRITE,) if write else (self.READ, self.WRITE))


class KeptAnswer(models.Model):
    """The answer to a POST that carried an idempotency key. Who asked, what, and the answer are all sealed."""

    id = models.CharField(primary_key=True, max_length=64)
    kept_through = models.DateField(db_index=True)
    sealed = models.BinaryField()
