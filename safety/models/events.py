from django.db import models

from trials.models import Imported, Participant


class AdverseEvent(Imported):
    """Any untoward event, serious or not. It starts no clock: a `SafetyCase` does. Dates may be partial."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="adverse_events")
    verbatim = models.TextField(blank=True)
    term = models.TextField(blank=True)  # Empty while uncoded.
    body_system = models.TextField(blank=True)
    onset = models.CharField(max_length=10, blank=True)
    end = models.CharField(max_length=10, blank=True)
    severity = models.CharField(max_length=64, blank=True)
    serious = models.BooleanField(default=False)  # As recorded, whatever the criteria say.
    criteria = models.JSONField(default=list, blank=True)
    related = models.BooleanField(null=True, blank=True)
    action = models.CharField(max_length=64, blank=True)
    outcome = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return self.term or self.verbatim


class LiverAlert(models.Model):
    """Laboratory values that meet the liver screen. It waits until a person files a case or says why not."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    day = models.DateField()
    values = models.TextField()
    raised = models.DateTimeField()
    # Found in a trial's past: it waits for review like any other, but raises no notice.
    historical = models.BooleanField(default=False)
    case = models.ForeignKey("SafetyCase", models.PROTECT, null=True, related_name="+")
    dismissed_because = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "day"], name="one_liver_alert_per_day")]

    @property
    def waiting(self) -> bool:
        return not self.case_id and not self.dismissed_because
