from django.db import models

from audit.models import AppendOnly, Signature, StoredFile
from safety.models.cases import SafetyCase
from trials.models import Study


class Reconciliation(models.Model):
    """One comparison with the partner's list of cases."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    since = models.DateField(null=True)
    as_of = models.DateField()
    # Sealed, since a partner's list may name treatments.
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)
    made = models.DateTimeField()
    author = models.CharField(max_length=200)
    signature = models.ForeignKey(Signature, models.PROTECT, null=True, related_name="+")

    def get_absolute_url(self) -> str:
        return self.study.url("safety:reconciliation", self.pk)


class ReconciliationLine(models.Model):
    class Result(models.TextChoices):
        PARTNER_LACKS = "partner_lacks", "The partner lacks it"
        WE_LACK = "we_lack", "We lack it"
        DIFFERS = "differs", "Details differ"
        AGREES = "agrees", "Agrees"

    reconciliation = models.ForeignKey(Reconciliation, models.PROTECT, related_name="lines")
    result = models.CharField(max_length=16, choices=Result.choices)
    case = models.ForeignKey(SafetyCase, models.PROTECT, null=True, related_name="+")
    participant = models.TextField(blank=True)
    term = models.TextField(blank=True)
    their_number = models.TextField(blank=True)
    their_row = models.PositiveIntegerField(null=True)
    detail = models.TextField(blank=True)
    resolution = models.TextField(blank=True)
    resolved_by = models.CharField(max_length=200, blank=True)
    resolved = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]

    @property
    def is_open(self) -> bool:
        return self.result != self.Result.AGREES and self.resolved is None


class MismatchNote(AppendOnly):
    """Why a mismatch between safety and adjudication may stand. It lapses if the mismatch changes."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    key = models.CharField(max_length=64)
    note = models.TextField()
    author = models.CharField(max_length=200)
    made = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_note_per_mismatch")]
