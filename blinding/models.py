from django.db import models

from trials.models import Participant


class Allocation(models.Model):
    """A participant's arm, sealed. Only `blinding.vault` opens it."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()
