from django.db import models

from audit.models import AppendOnly, Signature
from safety.models.cases import SafetyCase
from trials.models import Participant, Study


class DeskLedger(models.Model):
    """All that the unblinded desk owes and has done in a study, sealed as one, so that no row belongs to a report."""

    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class DeskLocker(models.Model):
    """The desk's files on one case, sealed. It is made for either arm, and is as large empty as in ordinary use."""

    case = models.OneToOneField(SafetyCase, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class EmergencyUnblinding(AppendOnly):
    """That a physician was shown an arm, and why. The arm is not here."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    reason = models.TextField()
    signature = models.ForeignKey(Signature, models.PROTECT, related_name="+")
