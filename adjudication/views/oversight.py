from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from adjudication import permissions
from adjudication.rules import classes
from adjudication.rules.panel import CONFIRMED, DISCONFIRMED, INSUFFICIENT
from trials.access import Access
from trials.routes import page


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
    waiting = sum(map(sum, backlog.values()))
    context = {
        "title": "Adjudication oversight",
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
