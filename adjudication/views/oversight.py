from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from adjudication import permissions
from adjudication.rules import classes
from adjudication.rules.panel import CONFIRMED, DISCONFIRMED, INSUFFICIENT
from trials.access import Access
from trials.routes import page
from trials.tables import Column, Table

OUTCOMES = ("Confirmed as reported", "Confirmed as another type", "Disconfirmed", "Insufficient")


def _file(request: HttpRequest, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> Table:
    """One of the page's tables for CSV and Excel, unrounded."""
    return Table(request, title, list(rows), [Column(name, itemgetter(at)) for at, name in enumerate(headings)], "")


@page(permissions.OVERSEE)
def oversight(request: HttpRequest, access: Access) -> HttpResponse:
    # These bring in numpy and ReportLab, which no other page here needs.
    from adjudication import charts
    from adjudication.selectors import oversight as figures

    backlog, spans = figures.backlog(access), figures.turnaround(access)
    overall, by_reviewer = figures.agreement(access)
    outcomes: dict[str, list[int]] = {}
    for (reported, verdict, final), n in sorted(figures.reclassification(access).items()):
        column = {CONFIRMED: int(final != reported), DISCONFIRMED: 2, INSUFFICIENT: 3}[verdict]
        outcomes.setdefault(classes.type_name(access.study.definition, reported), [0, 0, 0, 0])[column] += n
    files = {
        "backlog": _file(request, "Backlog", ["Stage", *figures.AGES], ([one.label, *backlog[one]] for one in backlog)),
        "turnaround": _file(
            request,
            "Turnaround in days",
            ["From and to", "Number", "First quartile", "Median", "Third quartile", "90th centile"],
            ([one.label, one.n, one.q1, one.median, one.q3, one.p90] for one in spans),
        ),
        "agreement": _file(
            request,
            "Agreement",
            ["Between", "Method", "Number", "Share that agree", "Kappa", "Lower 95% limit", "Upper 95% limit"],
            (
                [one.label, one.method, one.result.n, one.result.observed, one.result.kappa, one.lo, one.hi]
                for one in (*overall, *by_reviewer)
            ),
        ),
        "outcomes": _file(
            request, "Verdicts", ["Reported as", *OUTCOMES], ([name, *counts] for name, counts in outcomes.items())
        ),
    }
    for table in files.values():
        if response := table.download():
            return response
    waiting = sum(map(sum, backlog.values()))
    context = {
        "title": "Adjudication oversight",
        "files": files,
        "waiting": waiting,
        "decided": sum(map(sum, outcomes.values())),
        "overdue": figures.overdue_reviews(access),
        "ages": list(figures.AGES),
        "backlog": [(stage, counts, sum(counts)) for stage, counts in backlog.items()],
        "backlog_chart": waiting and charts.backlog(backlog, list(figures.AGES)),
        "lists_cases": access.may(permissions.VIEW_CASES),
        "spans": spans,
        "to_verdict": next((span for span in spans if span.label == "Report to verdict"), None),
        "turnaround_chart": spans and charts.turnaround(spans),
        "agreements": [
            (heading, measures, charts.agreement(measures, heading))
            for heading, measures in (
                ("Agreement", overall),
                ("Each reviewer against their fellow reviewers", by_reviewer),
            )
            if measures
        ],
        "outcomes": [(name, counts, sum(counts)) for name, counts in outcomes.items()],
    }
    return render(request, "adjudication/oversight.html", context)
