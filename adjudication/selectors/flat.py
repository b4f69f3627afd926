"""A study's cases as plain rows, for data cuts and exports. Nothing here is filtered for a reader."""

from typing import Any

from django.db.models import Count

from adjudication.models import Case, Query, Reading, Review, Route, Verdict
from adjudication.rules.stages import LABELS, OPEN, UNCOUNTED, Stage
from trials.models import Study

Rows = list[tuple[Any, ...]]

CASE_COLUMNS = (
    "case", "participant", "type", "onset", "verdict", "adjudicated_type", "adjudicated_onset", "reported", "referred",
    "decided", "grade", "stage", "open_queries",
)  # fmt: skip
REVIEW_COLUMNS = ("case", "reviewer", "verdict", "type", "onset", "assigned", "signed")
VERDICT_COLUMNS = ("case", "participant", "verdict", "type", "onset", "grade", "route", "at")


def case_rows(study: Study) -> Rows:
    """One row for each occurrence: none for a merged duplicate or a report made in error.

    A reopened case has its last verdict, and a stage. `not_referred` stands for one that the committee will never see.
    """
    asked = Query.objects.filter(
        reading__case__study=study, reading__rereads=None, reading__state__in=Reading.OPEN, answered=None
    )
    queries = dict(asked.order_by().values_list("reading__case__code").annotate(Count("pk")))
    rows = Case.objects.filter(study=study).exclude(stage__in=UNCOUNTED).order_by("pk")
    values = rows.values_list(
        "stage", "code", "participant__code", "reported_type", "reported_onset", "verdict", "adjudicated_type",
        "adjudicated_onset", "received", "referred", "decided", "grade",
    )  # fmt: skip
    waiting = {stage.value: LABELS[stage] for stage in OPEN}
    return [
        (
            code, participant, type_, onset, "not_referred" if stage == Stage.CLOSED else verdict, *rest,
            waiting.get(stage, ""), queries.get(code, 0),
        )
        for stage, code, participant, type_, onset, verdict, *rest in values
    ]  # fmt: skip


def review_rows(study: Study) -> Rows:
    """The independent reviews behind each case's first verdict signed here, without tie-breaks and re-reads."""
    signed_here = Verdict.objects.filter(case__study=study).exclude(route=Route.IMPORTED)
    first = set(dict(signed_here.order_by("-pk").values_list("case", "reading")).values())
    reviews = Review.objects.filter(study=study, state=Review.State.SIGNED, tie_break=False)
    values = reviews.exclude(reading__case__stage__in=UNCOUNTED).values_list(
        "reading", "reading__case__code", "reviewer", "verdict", "type", "onset", "assigned", "signed"
    )
    return [(code, f"R{reviewer}", *rest) for reading, code, reviewer, *rest in values if reading in first]


def verdict_rows(study: Study) -> Rows:
    """Every verdict that each counted case has had, oldest first."""
    verdicts = Verdict.objects.filter(case__study=study).exclude(case__stage__in=UNCOUNTED)
    return list(verdicts.values_list("case__code", "case__participant__code", *VERDICT_COLUMNS[2:]))
