"""Backlog, turnaround and agreement. No figure draws on a panel that is still at work, or on a withheld case."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import permutations

import numpy as np
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from accounts.models import User
from adjudication import permissions
from adjudication.models import Case, Reading, Review
from adjudication.rules.panel import CONFIRMED, VERDICTS
from adjudication.rules.stages import OPEN, UNCOUNTED, Stage
from adjudication.selectors.cases import visible_cases
from biostat.agreement import Kappa, cohen_kappa, fleiss_kappa
from trials.access import Access
from trials.roles import Role

AGES = {"Under 7 days": (0, 7), "7 to 29 days": (7, 30), "30 to 89 days": (30, 90), "90 days or more": (90, 36500)}


def _cases(access: Access) -> QuerySet[Case]:
    return visible_cases(access, permissions.OVERSEE).exclude(stage__in=UNCOUNTED)


def _settled(access: Access) -> QuerySet[Case]:
    """An adjudicator may yet be given a reopened case, so its earlier opinions stay out of their figures."""
    cases = _cases(access)
    return cases.filter(stage__in=(Stage.DECIDED, Stage.MEETING)) if Role.ADJUDICATOR in access.roles else cases


def backlog(access: Access) -> dict[Stage, list[int]]:
    """Open cases by stage, and by how long they have been at it: one count for each of AGES."""
    now = timezone.now()
    bands = {
        f"band{index}": Count(
            "pk", filter=Q(stage_since__lte=now - timedelta(low), stage_since__gt=now - timedelta(high))
        )
        for index, (low, high) in enumerate(AGES.values())
    }
    rows = _cases(access).filter(stage__in=OPEN).order_by().values_list("stage").annotate(**bands)
    found = {stage: counts for stage, *counts in rows}
    return {stage: found.get(stage, [0] * len(AGES)) for stage in OPEN}


@dataclass(frozen=True)
class Span:
    """Quantiles of a number of days, interpolated linearly."""

    label: str
    n: int
    q1: float
    median: float
    q3: float
    p90: float


def _span(label: str, pairs: Iterable[tuple[date, date]]) -> Span | None:
    days = [(end - start).days for start, end in pairs]
    return Span(label, len(days), *np.percentile(days, [25, 50, 75, 90]).tolist()) if days else None


def turnaround(access: Access) -> list[Span]:
    """For cases decided here, to their latest verdict."""
    decided = list(_cases(access).exclude(decided=None).values_list("received", "referred", "decided"))
    reviews = _finished_reviews(access).values_list("assigned", "signed")
    spans = [
        _span("Report to committee", ((received, referred) for received, referred, _ in decided)),
        _span("Committee to verdict", ((referred, day) for _, referred, day in decided)),
        _span("Report to verdict", ((received, day) for received, _, day in decided)),
        _span("Assignment to signature", reviews),
    ]
    return [span for span in spans if span]


def _finished_reviews(access: Access) -> QuerySet[Review]:
    finished = (Reading.State.DONE, Reading.State.MEETING)
    within = _settled(access).values("pk")
    return Review.objects.filter(state=Review.State.SIGNED, reading__state__in=finished, reading__case__in=within)


@dataclass(frozen=True)
class Measure:
    label: str
    method: str
    result: Kappa


def _cohen(label: str, pairs: list[tuple[str, str]]) -> list[Measure]:
    result = cohen_kappa([one for one, _ in pairs], [other for _, other in pairs])
    return [Measure(label, "Cohen", result)] if result else []


def _fleiss(label: str, subjects: list[list[str]]) -> list[Measure]:
    result = fleiss_kappa(subjects)
    return [Measure(label, "Fleiss", result)] if result else []


def _outcome(verdict: str, type_: str) -> str:
    return type_ if verdict == CONFIRMED else f"({verdict})"


def agreement(access: Access) -> tuple[list[Measure], list[Measure]]:
    """For the committee as a whole, and for each reviewer against their fellow reviewers.

    Tie-breaks are left out, since they are called only for hard cases.
    """
    reviews = _finished_reviews(access).filter(tie_break=False)
    first = reviews.filter(reading__rereads=None).values_list("reading", "reviewer", "verdict", "type", named=True)
    by_reading = defaultdict(list)
    for review in first:
        by_reading[review.reading].append(review)
    panels = [panel for panel in by_reading.values() if len(panel) > 1]
    reread = reviews.exclude(reading__rereads=None).values_list("reading__rereads__verdict", "verdict")
    reported = [
        (type_, _outcome(verdict, final))
        for (type_, verdict, final), n in reclassification(access).items()
        for _ in range(n)
    ]
    overall = [
        *_cohen("First and second reviewer: verdict", [(panel[0].verdict, panel[1].verdict) for panel in panels]),
        *_fleiss("All reviewers: verdict", [[one.verdict for one in panel] for panel in panels]),
        *_fleiss(
            "All reviewers: verdict and type", [[_outcome(one.verdict, one.type) for one in panel] for panel in panels]
        ),
        *_cohen("Blind re-read against the verdict", list(reread)),
        *_cohen("Site against committee", reported),
    ]
    if not access.may(permissions.VIEW_OPINIONS):
        return overall, []
    pairs = defaultdict(list)
    for panel in panels:
        for one, other in permutations(panel, 2):
            pairs[one.reviewer].append((one.verdict, other.verdict))
    return overall, [one for user in User.objects.filter(pk__in=pairs) for one in _cohen(user.name, pairs[user.pk])]


def reclassification(access: Access) -> Counter[tuple[str, str, str]]:
    """Cases with a verdict, by reported type, verdict and adjudicated type."""
    decided = _settled(access).filter(verdict__in=VERDICTS).exclude(reported_type="").order_by()
    rows = decided.values_list("reported_type", "verdict", "adjudicated_type").annotate(Count("pk"))
    return Counter({(reported, verdict, final): n for reported, verdict, final, n in rows})


def overdue_reviews(access: Access) -> int:
    waiting = Review.objects.filter(state=Review.State.ASSIGNED, reading__paused_on=None, due__lt=access.study.today())
    return waiting.filter(reading__case__in=_cases(access).values("pk")).count()
