import secrets

from django.conf import settings
from django.db import models
from django.utils import timezone

from adjudication.rules.panel import VERDICTS, Opinion
from audit.models import AppendOnly, Signature
from trials.models import Participant, Site, Study


class Reading(models.Model):
    """One time that a dossier goes before reviewers. A case has another if it is reopened, or drawn for a re-read."""

    class State(models.TextChoices):
        REVIEW = "review", "In review"
        THIRD = "third", "With a third reviewer"
        MEETING = "meeting", "Awaiting a meeting"
        DONE = "done", "Finished"
        CANCELLED = "cancelled", "Cancelled"

    INDEPENDENT = (State.REVIEW, State.THIRD)
    OPEN = (*INDEPENDENT, State.MEETING)

    case = models.ForeignKey("Case", models.PROTECT, related_name="readings")
    # The verdict that a blind re-read is compared with. A re-read decides nothing.
    rereads = models.ForeignKey("Verdict", models.PROTECT, null=True, related_name="rereadings")
    state = models.CharField(max_length=20, choices=State.choices, default=State.REVIEW, db_index=True)
    seats = models.PositiveSmallIntegerField()
    vacant = models.PositiveSmallIntegerField(db_index=True)
    # Document ids. The list only grows, so that a citation keeps its place.
    dossier = models.JSONField(default=list)
    # Rises with each new document or answer, so that nobody signs without having had it.
    edition = models.PositiveIntegerField(default=0)
    paused_on = models.DateField(null=True)
    started_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["case"],
                condition=models.Q(state__in=["review", "third", "meeting"]),
                name="one_open_reading_per_case",
            )
        ]


def new_reference() -> str:
    return "-".join("".join(secrets.choice("23456789BCDFGHJKMNPQRSTVWXZ") for _ in range(4)) for _ in range(3))


class Review(models.Model):
    """One reviewer's seat at a reading. They know it only by its random `reference`, which tells nothing."""

    class State(models.TextChoices):
        ASSIGNED = "assigned", "Assigned"
        SIGNED = "signed", "Signed"
        SUPERSEDED = "superseded", "Asked again after new evidence"
        RECUSED = "recused", "Recused"
        WITHDRAWN = "withdrawn", "Withdrawn"

    SEATED = (State.ASSIGNED, State.SIGNED)

    # The case's, repeated so that each assignment can count the reviewers' loads from one index.
    study = models.ForeignKey(Study, models.PROTECT, related_name="+", db_index=False)
    reading = models.ForeignKey(Reading, models.PROTECT, related_name="reviews")
    reviewer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="reviews")
    reference = models.CharField(max_length=14, unique=True, default=new_reference)
    state = models.CharField(max_length=20, choices=State.choices, default=State.ASSIGNED)
    tie_break = models.BooleanField(default=False)
    assigned = models.DateField()
    due = models.DateField()
    # Why the seat was given up.
    note = models.TextField(blank=True)
    # The form as last typed, by the browser tab `draft_tab`. Nobody but the reviewer sees it.
    draft = models.JSONField(default=dict)
    draft_version = models.PositiveIntegerField(default=0)
    draft_tab = models.CharField(max_length=64, blank=True)
    verdict = models.CharField(max_length=20, blank=True, choices=list(VERDICTS.items()))
    type = models.CharField(max_length=64, blank=True)
    onset = models.DateField(null=True)
    grade = models.CharField(max_length=64, blank=True)
    answers = models.JSONField(default=dict)
    override_reason = models.TextField(blank=True)
    comment = models.TextField(blank=True)
    # Each is [position in the dossier, page], both counted from 1.
    citations = models.JSONField(default=list)
    further_type = models.CharField(max_length=64, blank=True)
    further_onset = models.DateField(null=True)
    documents = models.JSONField(default=list)
    signed = models.DateField(null=True)
    signature = models.OneToOneField(Signature, models.PROTECT, null=True, related_name="+")

    SIGNED_FIELDS = (
        "verdict", "type", "onset", "grade", "answers", "override_reason", "comment", "citations", "further_type",
        "further_onset", "documents",
    )  # fmt: skip

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["reading", "reviewer"],
                condition=models.Q(state__in=["assigned", "signed"]),
                name="one_seat_per_reviewer",
            ),
            models.CheckConstraint(
                condition=~models.Q(state="signed", signature=None), name="a_signed_review_has_a_signature"
            ),
        ]
        indexes = [models.Index(fields=["study", "reviewer", "state"]), models.Index(fields=["state", "due"])]

    @property
    def opinion(self) -> Opinion:
        assert self.onset is not None
        return Opinion(self.verdict, self.type, self.onset, self.grade)

    def signed_content(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("reference", *self.SIGNED_FIELDS)}


class Query(models.Model):
    """A reviewer's or the chair's request for more. Reviewers see the answer; the question may hold an opinion."""

    reading = models.ForeignKey(Reading, models.PROTECT, related_name="queries")
    question = models.TextField()
    asked_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    asked = models.DateField()
    answer = models.TextField(blank=True)
    answered_by = models.CharField(max_length=200, blank=True)
    answered = models.DateField(null=True)

    class Meta:
        ordering = ["pk"]


class CommitteeMeeting(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="committee_meetings")
    at = models.DateTimeField()
    place = models.CharField(max_length=200, blank=True)
    invited = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    present = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    agenda = models.ManyToManyField(Reading, related_name="meetings")
    version = models.PositiveIntegerField(default=0)


class Reviewer(models.Model):
    """What assignment knows of an adjudicator beyond their role and its sites."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    specialties = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "user"], name="one_profile_per_reviewer")]


class Conflict(AppendOnly):
    """A declared interest in a site or in one participant. It holds for the rest of the study."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    site = models.ForeignKey(Site, models.PROTECT, null=True, related_name="+")
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    reason = models.TextField()


class Absence(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    first = models.DateField()
    last = models.DateField()
    cancelled = models.BooleanField(default=False)
