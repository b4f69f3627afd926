"""The installation's copy of MedDRA. A case keeps its coding as text, so a new release changes no case."""

from django.db import models

from audit.models import AppendOnly


class MeddraRelease(AppendOnly):
    """One loading. The last is the one in use."""

    version = models.CharField(max_length=16)
    language = models.CharField(max_length=40, blank=True)
    terms = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    loaded = models.DateTimeField()
    author = models.CharField(max_length=200)


class MeddraTerm(models.Model):
    """A lowest-level term of the release in use."""

    code = models.CharField(primary_key=True, max_length=8)
    name = models.TextField()
    # The name without case, accents or punctuation, which is what a search compares.
    plain = models.TextField()
    current = models.BooleanField()
    preferred_term = models.TextField()
    organ_class = models.TextField()
