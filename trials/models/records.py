"""What is recorded about a participant over time."""

from django.db import models

from trials.models.participants import Imported, Participant


class Visit(Imported):
    """`name` is a code under `contacts` in the study file, or any other visit's name."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="visits")
    name = models.CharField(max_length=200)
    date = models.DateField(null=True)
    completed = models.BooleanField(default=True)
    missed_pills = models.PositiveIntegerField(null=True)
    interrupted = models.BooleanField(null=True)

    class Meta:
        indexes = [models.Index(fields=["participant", "name", "completed"])]


class Deviation(Imported):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="deviations")
    date = models.DateField()
    category = models.CharField(max_length=200)
    major = models.BooleanField(default=False)
    description = models.TextField(blank=True)


class Measurement(Imported):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="measurements")
    code = models.CharField(max_length=64)
    taken = models.DateTimeField()
    visit = models.CharField(max_length=200, blank=True)
    value = models.FloatField()
    unit = models.CharField(max_length=64, blank=True)
    low = models.FloatField(null=True)
    high = models.FloatField(null=True)


class HistoryItem(Imported):
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="history")
    term = models.TextField()
    body_system = models.TextField(blank=True)


class Medication(Imported):
    """A medicine other than the study drug. Its dates are ISO text, and may be partial."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="medications")
    name = models.TextField()
    drug_class = models.TextField(blank=True)
    start = models.CharField(max_length=10, blank=True)
    end = models.CharField(max_length=10, blank=True)


class Exposure(Imported):
    """A period on the study drug. It has no dose or treatment, since either could tell the arm."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="exposure")
    start = models.DateField()
    end = models.DateField(null=True)
