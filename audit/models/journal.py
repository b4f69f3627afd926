import uuid

from django.conf import settings
from django.db import models


class AppendOnly(models.Model):
    """The database itself refuses to update or delete a row of a model that inherits this."""

    class Meta:
        abstract = True


class DataKey(models.Model):
    """A key that does the work, itself encrypted by a master key that the database never sees."""

    id = models.CharField(primary_key=True, max_length=16)
    purpose = models.CharField(max_length=20)
    wrapped = models.BinaryField()
    generation = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["purpose", "generation"], name="one_key_per_generation")]


class Chain(models.Model):
    """Where a chain ends. `study` is a study's code, or empty for the installation's own chain."""

    study = models.CharField(max_length=64, blank=True)
    closed = models.BooleanField()
    length = models.PositiveBigIntegerField(default=0)
    head = models.CharField(max_length=64, blank=True)
    key = models.CharField(max_length=16, blank=True)
    mark = models.CharField(max_length=64, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "closed"], name="one_chain_of_each_kind")]


class Entry(AppendOnly):
    """One domain event. On a closed chain everything that describes it is encrypted inside `body`."""

    format = models.PositiveSmallIntegerField()
    study = models.CharField(max_length=64, blank=True)
    closed = models.BooleanField()
    sequence = models.PositiveBigIntegerField()
    at = models.DateTimeField()
    username = models.CharField(max_length=254, blank=True)
    actor = models.CharField(max_length=200, blank=True)
    name = models.CharField(max_length=100, blank=True)
    subject = models.CharField(max_length=150, blank=True)
    body = models.TextField()
    key = models.CharField(max_length=16)
    hash = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "closed", "sequence"], name="one_entry_per_place")]
        indexes = [models.Index(fields=["subject"]), models.Index(fields=["study", "name"])]


class Signature(AppendOnly):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.CharField(max_length=64)
    signer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    at = models.DateTimeField()
    meaning = models.CharField(max_length=300)
    subject = models.CharField(max_length=150)
    key = models.CharField(max_length=16)
    binding = models.CharField(max_length=64)


class StoredFile(AppendOnly):
    """For a sealed file, `size` and `sha256` are those of the encrypted bytes."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.CharField(max_length=64, blank=True)
    sealed = models.BooleanField()
    size = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)

    @property
    def path(self) -> str:
        return f"{self.id.hex[:2]}/{self.id.hex}"
