from django.db import models

from audit.models import AppendOnly
from reporting.models.packets import Packet
from trials.models import Study


class FormalLook(AppendOnly):
    """An entry of the ledger. What it found, the boundaries that it used and its signature are sealed."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="formal_looks")
    number = models.PositiveIntegerField()
    packet = models.OneToOneField(Packet, models.PROTECT, related_name="+")
    sealed = models.BinaryField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["study", "number"], name="one_look_per_number")]

    @property
    def sealing_context(self) -> str:
        return f"look:{self.study.code}:{self.number}"


class MonitoringAlerts(models.Model):
    """All of a study's alerts in one padded value. Every check writes it, so it hides whether there are any."""

    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    checked_at = models.DateTimeField()
    sealed = models.BinaryField()

    @property
    def sealing_context(self) -> str:
        return f"alerts:{self.study.code}"
