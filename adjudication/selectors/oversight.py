"""Backlog, turnaround and agreement. No figure draws on a panel that is still at work, or on a withheld case."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from django.db.models import CharField, Count, Q, QuerySet
from django.db.models.functions import Cast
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


def _days(rows: QuerySet[Any], *fields: str) -> np.ndarray:
    """One row of dates for each field. Going by way of text is many times quicker than making each a Python date."""
    texts = rows.order_by().values_list(*(Cast(field, CharField()) for field in fields))
    return np.array(list(texts), dtype="datetime64[D]").reshape(-1, len(fields)).T.astype(int)


def turnaround(access: Access) -> list[Span]:
    """For cases decided here, to their latest verdict."""
    received, referred, decided = _days(_cases(access).exclude(decided=None), "received", "referred", "decided")
    assigned, signed = _days(_finished_reviews(access), "assigned", "signed")
    spans = {
        "Report to committee": referred - received,
        "Committee to verdict": decided - referred,
        "Report to verdict": decided - received,
        "Assignment to signature": signed - assigned,
    }
    return [
        Span(label, len(days), *np.percentile(days, [25, 50, 75, 90]).tolist())
        for label, days in spans.items()
        if len(days)
    ]


def _finished_reviews(access: Access) -> QuerySet[Review]:
    finished = (Reading.State.DONE, Reading.State.MEETING)
    within = _settled(access).values("pk")
    return Review.objects.filter(state=Review.State.SIGNED, reading__state__in=finished, reading__case__in=within)


@dataclass(frozen=True)
class Measure:
    label: str
    method: str
    result: Kappa

    @property
    def lo(self) -> float | None:
        """None without a standard error, since an interval of no width would claim certainty."""
        return self.result.lo if self.result.se else None

    @property
    def hi(self) -> float | None:
        return self.result.hi if self.result.se else None


def _cohen(label: str, pairs: list[tuple[str, str]]) -> list[Measure]:
    result = cohen_kappa([one for one, _ in pairs], [other for _, other in pairs])
    return [Measure(label, "Cohen", result)] if result else []


def _fleiss(label: str, subjects: list[list[str]]) -> list[Measure]:
    result = fleiss_kappa(subjects)
    return [Measure(label, "Fleiss", result)] if result else []


class _Rating(NamedTuple):
    reviewer: int
    verdict: str
    outcome: str


def _outcome(verdict: str, type_: str) -> str:
    return type_ if verdict == CONFIRMED else f"({verdict})"


def agreement(access: Access) -> tuple[list[Measure], list[Measure]]:
    """For the committee as a whole, and for each reviewer against their fellow reviewers.

    Tie-breaks are left out, since they are called only for hard cases.
    """
    reviews = _finished_reviews(access).filter(tie_break=False)
    first = reviews.filter(reading__rereads=None).values_list("reading", "reviewer", "verdict", "type")
    by_reading = defaultdict(list)
    for reading, reviewer, verdict, type_ in first:
        by_reading[reading].append(_Rating(reviewer, verdict, _outcome(verdict, type_)))
    panels = [panel for panel in by_reading.values() if len(panel) > 1]
    reread = (
        reviews.filter(reading__rereads__isnull=False).order_by().values_list("reading__rereads__verdict", "verdict")
    )
    reported = [
        (type_, _outcome(verdict, final))
        for (type_, verdict, final), n in reclassification(access).items()
        for _ in range(n)
    ]
    overall = [
        *_cohen("First and second reviewer: verdict", [(panel[0].verdict, panel[1].verdict) for panel in panels]),
        *_fleiss("All reviewers: verdict", [[one.verdict for one in panel] for panel in panels]),
        *_fleiss("All reviewers: verdict and type", [[one.outcome for one in panel] for panel in panels]),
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
