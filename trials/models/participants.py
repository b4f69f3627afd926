from django.conf import settings
from django.db import models

from audit.encoding import fingerprint
from audit.models import AppendOnly
from trials.models.studies import Site, Study


class Imported(models.Model):
    """A row that a file may supply. `source_key` is how a later load knows it again; it is empty if typed in here."""

    source_key = models.TextField(blank=True, default="")
    missing_from_source = models.BooleanField(default=False)

    class Meta:
        abstract = True


class Participant(Imported):
    """Anyone screened. Dates are in the study's zone. The arm is not here: see `blinding`."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="participants")
    site = models.ForeignKey(Site, models.PROTECT, related_name="participants")
    code = models.CharField("participant", max_length=64)
    screened = models.DateField(null=True, blank=True)
    exclusion_reason = models.TextField(blank=True)
    consented = models.DateField(null=True, blank=True)
    randomized = models.DateField(null=True, blank=True)
    first_dose = models.DateField(null=True, blank=True)
    last_dose = models.DateField(null=True, blank=True)
    drug_stopped = models.DateField("drug stopped for good", null=True, blank=True)
    drug_stopped_reason = models.TextField("why the drug was stopped", blank=True)
    last_contact = models.DateField(null=True, blank=True)
    limited_contact = models.BooleanField(default=False)
    completed = models.DateField(null=True, blank=True)
    discontinued = models.DateField("left the study", null=True, blank=True)
    discontinued_reason = models.TextField("why they left", blank=True)
    withdrawn = models.DateField("withdrew consent", null=True, blank=True)
    died = models.DateField(null=True, blank=True)
    baseline = models.JSONField(default=dict, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_participant_per_code")]
        indexes = [
            models.Index(fields=["study", "site", "randomized"]),
            # All that the call centre's list asks of a participant, so that it need not read their rows.
            models.Index(fields=["study", "randomized", "withdrawn", "died", "discontinued"], name="still_followed"),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def state(self) -> str:
        return fingerprint([getattr(self, field.attname) for field in self._meta.concrete_fields])

    @property
    def status(self) -> str:
        for happened, status in (
            (self.died, "Died"),
            (self.withdrawn, "Withdrew consent"),
            (self.discontinued, "Left the study"),
            (self.completed, "Completed"),
            (self.randomized, "Randomized"),
            (self.exclusion_reason, "Excluded"),
        ):
            if happened:
                return status
        return "Not randomized"


class Bar(AppendOnly):
    """A person who has learnt this participant's arm, and so never assesses their events again."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="bars")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "user"], name="one_bar_per_person")]
