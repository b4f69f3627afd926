from django.db import models

from audit.models.journal import Entry


class Owed(models.Model):
    """Background work. Whoever holds the lease is doing it; when a lease runs out, the work is owed again."""

    due_at = models.DateTimeField()
    queued_at = models.DateTimeField(null=True)
    leased_until = models.DateTimeField(null=True)
    done_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        abstract = True


class Delivery(Owed):
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    subscriber = models.CharField(max_length=200)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entry", "subscriber"], name="one_delivery_per_subscriber")]
        indexes = [models.Index(fields=["due_at"], condition=models.Q(done_at=None), name="undelivered")]


class Routine(Owed):
    name = models.CharField(primary_key=True, max_length=200)
