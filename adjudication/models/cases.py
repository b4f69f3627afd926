from django.conf import settings
from django.db import models
from django.utils import timezone

from adjudication.rules.panel import VERDICTS, Opinion
from adjudication.rules.stages import Stage
from adjudication.rules.triggers import CARE
from audit.models import AppendOnly, Signature
from trials.models import Imported, Participant, Study

SOURCE_FLAGGED = models.Q(missing_from_source=True) | models.Q(source_changed=True)


class Origin(models.TextChoices):
    STAFF = "staff", "Reported by staff"
    PHARMACIST = "pharmacist", "Pharmacist's form"
    SAFETY = "safety", "Serious adverse event"
    RULE = "rule", "Raised by a study rule"
    IMPORT = "import", "Imported"
    SPLIT = "split", "Split from another case"
    COMMITTEE = "committee", "Found by the committee"


class Route(models.TextChoices):
    IMPORTED = "imported", "Decided elsewhere"
    SINGLE = "single", "One reviewer"
    AGREED = "agreed", "The reviewers agreed"
    MAJORITY = "majority", "Majority of three"
    MEETING = "meeting", "Consensus meeting"


class Case(Imported):
    """One suspected event. The verdict fields repeat the newest `Verdict`, and stay as they are if it is reopened."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="cases")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="cases")
    code = models.TextField()
    origin = models.CharField(max_length=20, choices=Origin.choices)
    # Empty until somebody names the event, and until then it counts towards no endpoint.
    reported_type = models.CharField(max_length=64, blank=True)
    reported_onset = models.DateField()
    description = models.TextField(blank=True)
    # What the dossier is gathered for and the reviewers are asked about: the medical monitor may rename the event.
    working_type = models.CharField(max_length=64, blank=True)
    stage = models.CharField(max_length=20, choices=[(stage.value, stage.label) for stage in Stage])
    stage_since = models.DateTimeField(default=timezone.now)
    received = models.DateField()
    referred = models.DateField(null=True)
    decided = models.DateField(null=True)
    verdict = models.CharField(max_length=20, blank=True, choices=list(VERDICTS.items()))
    adjudicated_type = models.CharField(max_length=64, blank=True)
    adjudicated_onset = models.DateField(null=True)
    grade = models.CharField(max_length=64, blank=True)
    # Why each of these checklist items cannot be had, and why no more records at all can.
    waived = models.JSONField(default=dict)
    unobtainable = models.TextField(blank=True)
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="duplicates")
    split_from = models.ForeignKey("self", models.PROTECT, null=True, related_name="splits")
    reread_on = models.DateField(null=True)
    # The row as last imported. `source_changed` means that it was held back, since work here rests on an older one.
    source = models.JSONField(null=True)
    source_changed = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "code"], name="one_case_per_code"),
            models.CheckConstraint(
                condition=models.Q(stage="merged", merged_into__isnull=False)
                | (~models.Q(stage="merged") & models.Q(merged_into__isnull=True)),
                name="a_merged_case_names_its_survivor",
            ),
            models.CheckConstraint(
                condition=~models.Q(stage="decided", verdict=""), name="a_decided_case_has_a_verdict"
            ),
        ]
        indexes = [
            models.Index(fields=["study", "stage", "stage_since"]),
            models.Index(fields=["study", "received"]),
            models.Index(fields=["study"], condition=SOURCE_FLAGGED, name="case_flagged_in_source"),
        ]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.study.url("adjudication:case", self.pk)

    @property
    def as_reported(self) -> Opinion:
        return Opinion("", self.working_type, self.reported_onset)


class Report(AppendOnly):
    """One route by which news of a case came. `key` makes the same news, sent twice, count once."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="reports")
    key = models.TextField(db_index=True)
    origin = models.CharField(max_length=20, choices=Origin.choices)
    type = models.CharField(max_length=64, blank=True)
    onset = models.DateField()
    description = models.TextField(blank=True)
    care = models.CharField(max_length=20, blank=True, choices=list(CARE.items()))
    escalation = models.ForeignKey("Escalation", models.PROTECT, null=True, related_name="reports")
    sae_case = models.TextField(blank=True)
    criteria = models.JSONField(default=list)
    author = models.CharField(max_length=200)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class Exhibit(models.Model):
    """A document in a case's dossier. The cases of one admission share their documents."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="exhibits")
    document = models.ForeignKey("documents.Document", models.PROTECT, related_name="exhibits")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "document"], name="one_exhibit_per_document")]


class Lookalike(models.Model):
    """Two cases that may be one occurrence, until they are merged or somebody says that they are not."""

    earlier = models.ForeignKey(Case, models.PROTECT, related_name="+")
    later = models.ForeignKey(Case, models.PROTECT, related_name="+")
    distinct = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["earlier", "later"], name="one_offer_per_pair")]


class MonitorReview(AppendOnly):
    case = models.ForeignKey(Case, models.PROTECT, related_name="monitor_reviews")
    term = models.CharField(max_length=200)
    type = models.CharField(max_length=64, blank=True)
    onset = models.DateField()
    criteria = models.JSONField(default=list)
    related = models.BooleanField()
    refer = models.BooleanField(help_text="Sends the case to the committee although no trigger does.")
    comment = models.TextField(blank=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]


class Verdict(AppendOnly):
    """Every decision that a case has had. An empty `verdict` is an imported one that its source took back."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="verdicts")
    verdict = models.CharField(max_length=20, blank=True, choices=list(VERDICTS.items()))
    type = models.CharField(max_length=64, blank=True)
    onset = models.DateField()
    grade = models.CharField(max_length=64, blank=True)
    route = models.CharField(max_length=20, choices=Route.choices)
    at = models.DateTimeField(default=timezone.now)
    reading = models.OneToOneField("Reading", models.PROTECT, null=True, related_name="verdict")
    on_narratives = models.BooleanField(default=False)
    # A meeting's verdict is signed by its chair. A panel's rests on the signatures of its reviews.
    meeting = models.ForeignKey("CommitteeMeeting", models.PROTECT, null=True, related_name="verdicts")
    present = models.JSONField(default=list)
    rationale = models.TextField(blank=True)
    signature = models.ForeignKey(Signature, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    @property
    def opinion(self) -> Opinion:
        return Opinion(self.verdict, self.type, self.onset, self.grade)

    def signed_content(self) -> dict[str, object]:
        return {"case": self.case.code, "opinion": self.opinion, "present": self.present, "rationale": self.rationale}
