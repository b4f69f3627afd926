from typing import Any

from django.db import models

from audit.models import Signature, StoredFile
from trials.models import Study


class IncomingReport(models.Model):
    """A safety report from the partner or another sponsor: logged, reviewed, and passed to the ethics board."""

    class Conclusion(models.TextChoices):
        NO_CHANGE = "no_change", "No change to the study is needed"
        CONSENT = "consent", "The consent form should change"
        PROTOCOL = "protocol", "The protocol or the reference safety information should change"
        URGENT = "urgent", "Urgent safety measures are needed"

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    source = models.CharField(max_length=200)
    reference = models.CharField(max_length=200)
    subject = models.CharField(max_length=500)
    received = models.DateField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.CharField(max_length=255)
    logged = models.DateTimeField()
    logged_by = models.CharField(max_length=200)

    conclusion = models.CharField(max_length=16, choices=Conclusion.choices, blank=True)
    comment = models.TextField(blank=True)
    review = models.ForeignKey(Signature, models.PROTECT, null=True, related_name="+")

    passed = models.DateField(null=True)
    passed_to = models.CharField(max_length=500, blank=True)
    passed_by = models.CharField(max_length=200, blank=True)
    proof = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    proof_name = models.CharField(max_length=255, blank=True)

    struck_out = models.TextField(blank=True)  # Why it should not have been logged.

    def __str__(self) -> str:
        return self.reference

    def get_absolute_url(self) -> str:
        return self.study.url("safety:incoming_report", self.pk)

    @property
    def status(self) -> str:
        if self.struck_out:
            return "Logged in error"
        return "Passed on" if self.passed else "To pass on" if self.conclusion else "To review"

    def signed_content(self) -> dict[str, Any]:
        fields = ("source", "reference", "subject", "received", "conclusion", "comment")
        return {"sha256": self.file.sha256} | {name: getattr(self, name) for name in fields}
