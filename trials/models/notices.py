import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone

from trials.models.studies import Study


class Notice(models.Model):
    """Something that one person should look at. It shows in their inbox, and is mailed."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="+")
    recipient = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="notices")
    key = models.CharField(max_length=64)
    subject = models.CharField(max_length=300)
    link = models.CharField(max_length=500)
    at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["key", "recipient"], name="one_notice_per_key")]
