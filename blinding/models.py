from django.db import models

from audit.models import AppendOnly
from trials.models import Participant, Site, Study


class Allocation(models.Model):
    """A participant's arm, sealed. Only `blinding.vault` opens it."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class ArmLetters(models.Model):
    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class EligibilityCheck(AppendOnly):
    """A site's answers, by each criterion's text, so that an amended one is asked again. The latest check counts."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="eligibility_checks")
    answers = models.JSONField()
    author = models.CharField(max_length=200)
    at = models.DateTimeField()


class Randomization(AppendOnly):
    """One made here, which no import or correction may undo. The arm is in `Allocation`."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="randomization")
    # The strata as they stood. A later correction of the baseline does not move anyone to another stratum.
    levels = models.JSONField()
    # The arms that were open. A drop can be dated to the same day or earlier, so the study file cannot say.
    open_arms = models.JSONField()
    author = models.CharField(max_length=200)
    at = models.DateTimeField()
    # Whether want of stock narrowed the draw.
    sealed_forced = models.BinaryField()


class DrawState(models.Model):
    """What the next draw depends on: the slots left in a stratum's block, or minimization's probability."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    stratum = models.TextField()
    sealed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "stratum"], name="one_state_per_stratum")]


class Shipment(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="shipments")
    site = models.ForeignKey(Site, models.PROTECT, related_name="+")
    ordered = models.DateField()
    received = models.DateField(null=True)

    def get_absolute_url(self) -> str:
        return self.study.url("blinding:shipment", self.pk)


class Pack(models.Model):
    """It is at the depot until it has a shipment. Rows are made in the order of their numbers, never of their arms."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="packs")
    number = models.CharField(max_length=32)
    expires = models.DateField()
    sealed = models.BinaryField()
    shipment = models.ForeignKey(Shipment, models.PROTECT, null=True, related_name="packs")
    # Why it must not be used. Empty while it is in good order.
    damage = models.TextField(blank=True)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="packs")
    assigned_at = models.DateTimeField(null=True)
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_pack_per_number"),
            models.UniqueConstraint(fields=["participant"], condition=models.Q(replaces=None), name="one_first_pack"),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def status(self) -> str:
        if self.damage:
            return "Out of use"
        if self.participant_id:
            return "Assigned"
        if self.expires < self.study.today():
            return "Expired"
        if self.shipment is None:
            return "At the depot"
        return "At the site" if self.shipment.received else "On its way"
