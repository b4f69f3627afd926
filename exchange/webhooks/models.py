import uuid

from django.db import models

from audit.models import Entry
from audit.models.work import Owed
from trials.models import Study


class Webhook(Owed):
    """Whoever holds its lease is sending. `due_at` is put off, and `failures` rises, while its receiver is silent."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="webhooks")
    url = models.CharField(max_length=500)
    events = models.JSONField()
    sealed_secret = models.BinaryField()
    active = models.BooleanField(default=True)
    # The last entry of the open chain that has been looked at.
    read_through = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["pk"]

    def get_absolute_url(self) -> str:
        return self.study.url("exchange:webhook", self.pk)

    @property
    def sealing_context(self) -> str:
        return f"webhook:{self.study.code}:{self.pk}"


class WebhookMessage(models.Model):
    class State(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DELIVERED = "delivered", "Delivered"
        FAILED = "failed", "Given up"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="messages", db_index=False)
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State.choices, default=State.WAITING)
    due_at = models.DateTimeField()
    attempts = models.PositiveIntegerField(default=0)
    tried_at = models.DateTimeField(null=True)
    # In our own words. Nothing that a receiver says is kept, but for its status.
    outcome = models.CharField(max_length=200, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["webhook", "entry"], name="one_message_per_entry")]
        indexes = [
            models.Index(fields=["webhook", "due_at"], condition=models.Q(state="waiting"), name="messages_waiting")
        ]
