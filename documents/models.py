"""An original may name the arm, so it is sealed, with everything read from it. A released copy is not."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from audit.models import AppendOnly, Signature, StoredFile
from trials.models import Participant


class Document(models.Model):
    class State(models.TextChoices):
        PROCESSING = "processing", "Being read"
        PROPOSED = "proposed", "To be redacted"
        RELEASING = "releasing", "Being released"
        RELEASED = "released", "Released"
        FAILED = "failed", "Could not be read"
        WITHDRAWN = "withdrawn", "Withdrawn"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=200)
    label = models.CharField(max_length=200)
    state = models.CharField(max_length=12, choices=State.choices, default=State.PROCESSING)
    page_count = models.PositiveIntegerField()
    # A keyed hash of the original, by which a second click on "Upload" is known.
    fingerprint = models.CharField(max_length=64)
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    # Rises with every change to the boxes. A signature is for one revision.
    revision = models.PositiveIntegerField(default=0)
    # How often a worker has begun the present step.
    attempts = models.PositiveSmallIntegerField(default=0)
    # Why it failed, was taken back or was withdrawn.
    note = models.TextField(blank=True)
    release = models.OneToOneField("Release", models.PROTECT, null=True, related_name="+")
    released_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["state"])]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(state="released") | models.Q(release__isnull=False, released_at__isnull=False),
                name="released_only_when_signed",
            )
        ]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return self.participant.study.url("documents:document", self.pk)

    @property
    def is_released(self) -> bool:
        return self.state == self.State.RELEASED

    @property
    def is_with_worker(self) -> bool:
        return self.state in (self.State.PROCESSING, self.State.RELEASING)


class OriginalPart(AppendOnly):
    """A few megabytes of the file as it was uploaded. Sealing it in parts keeps memory flat."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="parts")
    number = models.PositiveIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["document", "number"], name="one_part_per_number")]


class SealedMarkup(models.Model):
    """See `documents.markup`."""

    document = models.OneToOneField(Document, models.PROTECT, primary_key=True, related_name="+")
    sealed = models.BinaryField()


class OriginalPage(models.Model):
    """A working copy for the redaction page. It is dropped at release, and can be made again from the original."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="original_pages")
    number = models.PositiveIntegerField()
    sealed_words = models.BinaryField()
    sealed_picture = models.BinaryField()
    media_type = models.CharField(max_length=20)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["document", "number"], name="one_original_page_per_number")]


class Release(models.Model):
    """One signing. It is kept when it is taken back, as the record of what reviewers were shown."""

    document = models.ForeignKey(Document, models.PROTECT, related_name="releases")
    signature = models.OneToOneField(Signature, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")


class ReleasedPage(models.Model):
    """An index into the released file, so that a page is shown and searched without opening the PDF."""

    release = models.ForeignKey(Release, models.PROTECT, related_name="pages")
    number = models.PositiveIntegerField()
    width = models.FloatField()
    height = models.FloatField()
    turn = models.PositiveSmallIntegerField()
    picture = models.JSONField()
    letters = models.TextField()
    words = models.BinaryField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["release", "number"], name="one_released_page_per_number")]
