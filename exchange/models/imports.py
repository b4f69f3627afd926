import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone

from audit.models import StoredFile
from trials.models import Participant, Study


class Load(models.Model):
    """One import: from the command line, the import page or the REDCap pull."""

    class Source(models.TextChoices):
        COMMAND = "command", "Command line"
        PAGE = "page", "Upload"
        REDCAP = "redcap", "REDCap"

    class State(models.TextChoices):
        CHECKING = "checking", "Being checked"
        READY = "ready", "Waiting to be confirmed"
        REFUSED = "refused", "Not imported"
        IMPORTING = "importing", "Being imported"
        DONE = "done", "Imported"
        DISCARDED = "discarded", "Discarded"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.ForeignKey(Study, models.PROTECT, related_name="loads")
    source = models.CharField(max_length=16, choices=Source.choices)
    state = models.CharField(max_length=16, choices=State.choices)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    started = models.DateTimeField(default=timezone.now)
    finished = models.DateTimeField(null=True)
    options = models.JSONField(default=dict)
    # The counts that a blinded person may see. A load without any is listed only for whoever made it.
    counts = models.JSONField(default=dict)
    # The whole report, worded for whoever made the load.
    sealed_report = models.BinaryField(null=True)

    class Meta:
        ordering = ["-started"]

    def get_absolute_url(self) -> str:
        return self.study.url("exchange:load", self.pk)

    @property
    def is_running(self) -> bool:
        return self.state in (self.State.CHECKING, self.State.IMPORTING)

    @property
    def is_open(self) -> bool:
        """Whether its uploader can still change how it is read."""
        return self.source == self.Source.PAGE and self.state in (self.State.READY, self.State.REFUSED)


class Upload(models.Model):
    """Always sealed, since any file may hold arms. No page gives it back, nor shows its size."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="uploads")
    name = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["pk"]


class KeptMapping(models.Model):
    """A column mapping made on the import page. Later loads of that plain file use it."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=32)
    mapping = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "kind"], name="one_mapping_per_file")]


class ImportedFacts(models.Model):
    """What the source last said of a participant. Only a fact that changes there replaces what was typed in here."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    facts = models.TextField()


class RedcapToken(models.Model):
    """Sealed together with its address, so that an amendment cannot send it somewhere else."""

    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()
