from django.db import models

from trials.models import Participant, Study


class Allocation(models.Model):
    """A participant's arm, sealed. Only `blinding.vault` opens it."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class ArmLetters(models.Model):
    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()
