from django.conf import settings
from django.db import models

from audit.models import Signature
from reporting.models.packets import Packet
from trials.models import Study


class BoardMeeting(models.Model):
    """A meeting of the monitoring board. Until it is signed, minutes and recommendation are in `sealed_draft` alone."""

    class Recommendation(models.TextChoices):
        CONTINUE = "continue", "Continue as planned"
        MODIFY = "modify", "Continue with changes"
        DROP_ARM = "drop_arm", "Drop an arm"
        STOP = "stop", "Stop the trial"

    study = models.ForeignKey(Study, models.PROTECT, related_name="board_meetings")
    date = models.DateField()
    agenda = models.TextField()
    packet = models.ForeignKey(Packet, models.PROTECT, null=True, related_name="+")
    revision = models.PositiveIntegerField(default=1)
    sealed_draft = models.BinaryField(null=True)
    present = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    guests = models.TextField(blank=True)
    open_minutes = models.TextField(blank=True)
    recommendation = models.CharField(max_length=20, choices=Recommendation.choices, blank=True)
    advice = models.TextField(blank=True)
    signature = models.OneToOneField(Signature, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"Board meeting of {self.date:%d %b %Y}"

    def get_absolute_url(self) -> str:
        return self.study.url("reporting:meeting", self.pk)
