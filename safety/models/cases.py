from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import models

from audit.models import AppendOnly, Signature
from safety.models.events import AdverseEvent
from trials.models import Imported, Participant, Study

if TYPE_CHECKING:
    from safety.facts import Facts


class SafetyCase(Imported):
    """An SAE, a pregnancy or a possible liver injury. Its versions are the record; lists read the summary here."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="safety_cases")
    code = models.CharField(max_length=64)
    adverse_event = models.ForeignKey(AdverseEvent, models.PROTECT, null=True, related_name="cases")
    # The ids of the adjudication cases in which the medical monitor named this event.
    suspected_events = models.JSONField(default=list)
    # The keys of imported versions that the latest file lacks. They still count.
    missing_versions = models.JSONField(default=list)

    # The version that stands, and the highest number. They differ if older news was imported late.
    version = models.PositiveIntegerField(default=0)
    versions_made = models.PositiveIntegerField(default=0)
    kind = models.CharField(max_length=20)
    term = models.TextField()
    onset = models.CharField(max_length=10, blank=True)
    outcome = models.CharField(max_length=64, blank=True)
    first_received = models.DateTimeField()
    last_received = models.DateTimeField()
    resolved = models.BooleanField(default=False)
    assessed = models.BooleanField(default=False)
    nullified = models.BooleanField(default=False)

    # Set once, for either arm. From then on no plain row says what became of the regulatory reports.
    with_desk_since = models.DateTimeField(null=True)
    # When it came in as history. What was already due by then raises no reminder.
    historical_until = models.DateTimeField(null=True)
    follow_up_asked = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "code"], name="one_safety_case_per_code")]
        indexes = [models.Index(fields=["study", "last_received"])]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.study.url("safety:case", self.pk)

    def current(self) -> "CaseVersion":
        return self.versions.get(number=self.version)

    def summarize(self, version: "CaseVersion") -> None:
        facts = version.facts
        self.version, self.kind, self.term, self.onset = version.number, facts.kind, facts.term, facts.onset
        self.outcome, self.resolved, self.nullified = facts.outcome, facts.resolved, version.nullified
        self.assessed = not facts.seriousness or None not in (facts.sponsor_related, facts.expected)


SUMMARY = (
    *("version", "versions_made", "kind", "term", "onset", "outcome", "first_received", "last_received"),
    *("resolved", "assessed", "nullified"),
)


class CaseVersion(AppendOnly):
    """Everything known at one time. A person's version is signed; one from a file or from adjudication is not."""

    case = models.ForeignKey(SafetyCase, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    received = models.DateTimeField()
    recorded = models.DateTimeField()
    author = models.CharField(max_length=200)
    content = models.JSONField()
    reason = models.TextField(blank=True)
    correction = models.BooleanField(default=False)
    # The version whose time of receipt this correction restates.
    corrects = models.PositiveIntegerField(null=True)
    nullified = models.BooleanField(default=False)
    signature = models.ForeignKey(Signature, models.PROTECT, null=True, related_name="+")
    source_key = models.CharField(max_length=64, blank=True)
    source_digest = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["case", "number"], name="one_case_version_per_number")]

    @cached_property
    def facts(self) -> "Facts":
        from safety.facts import Facts  # Start-up does without pydantic.

        return Facts.model_validate(self.content)

    @property
    def label(self) -> str:
        if self.nullified:
            return "Nullification"
        return "Correction" if self.correction else "Initial report" if self.number == 1 else "Follow-up"

    def signed_content(self, case_code: str) -> dict[str, Any]:
        fields = ("number", "received", "content", "reason", "correction", "corrects", "nullified")
        return {"case": case_code} | {name: getattr(self, name) for name in fields}


def receipts(versions: list[CaseVersion]) -> dict[int, datetime]:
    """When each version's news was received, after corrections. `versions` are in the order of their numbers."""
    restated = {version.corrects: version.received for version in versions if version.corrects}
    return {version.number: version.received for version in versions} | restated


class SafetyQuery(models.Model):
    """A question to the site."""

    case = models.ForeignKey(SafetyCase, models.PROTECT, related_name="queries")
    question = models.TextField()
    asked_by = models.CharField(max_length=200)
    asked = models.DateTimeField()
    answer = models.TextField(blank=True)
    answered_by = models.CharField(max_length=200, blank=True)
    answered = models.DateTimeField(null=True)

    class Meta:
        ordering = ["asked", "pk"]
