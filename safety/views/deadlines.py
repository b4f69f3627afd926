from collections.abc import Callable, Sequence

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from accounts.routes import public
from safety import permissions
from safety.actions import feeds
from safety.clocks import Rulebook
from safety.models import CalendarFeed, Obligation
from safety.selectors import cases, deadlines, rules
from safety.selectors.feeds import calendar_for
from safety.views.showing import Deadline, standing
from trials.access import Access
from trials.routes import page
from trials.tables import Column, Table, list_page

Linker = Callable[[Obligation], str | None]


class BoardFilter(forms.Form):
    show = forms.ChoiceField(required=False)
    rule = forms.ChoiceField(label="Report", required=False)

    def __init__(self, request: HttpRequest, rulebook: Rulebook) -> None:
        names = {code: rule.name for code, rule in rulebook.rules.items()}
        states = {value: label for value, label in Obligation.Status.choices if value != Obligation.Status.OPEN}
        super().__init__(request.GET)
        self.fields["show"].choices = {"": "Not sent", **states, "all": "Everything"}  # type: ignore[attr-defined]
        self.fields["rule"].choices = {"": "All reports", **names}  # type: ignore[attr-defined]


def board_columns(access: Access, rulebook: Rulebook, case_url: Linker, work_url: Linker) -> list[Column]:
    def shown(row: Obligation) -> Deadline:
        return Deadline(row, rulebook)

    columns = [
        Column("Time left", lambda row: standing(row)[0], html=lambda row: shown(row).tag),
        Column("Due", "due", html=lambda row: shown(row).due),
        Column("Report", lambda row: shown(row).name, link=work_url),
        Column("Case", "case.code", link=case_url),
        Column("Day 0", "day_zero"),
    ]
    if access.may(permissions.VIEW_CASES):
        columns.insert(4, Column("Event", "case.term"))
        columns.append(Column("Why", lambda row: shown(row).why))
    return columns


@page(permissions.VIEW_DEADLINES)
def board(request: HttpRequest, access: Access) -> HttpResponse:
    study, rulebook = access.study, rules.rulebook(access.study)
    filters = BoardFilter(request, rulebook)
    chosen = filters.cleaned_data if filters.is_valid() else {}
    rows = deadlines.obligations(access)
    if (show := chosen.get("show") or Obligation.Status.OPEN) != "all":
        rows = rows.filter(status=show)
    if show != Obligation.Status.OPEN:
        rows = rows.reverse()
    if rule := chosen.get("rule"):
        rows = rows.filter(rule=rule)
    reads, sends = access.may(permissions.VIEW_CASES), access.may(permissions.SEND_REPORTS)
    columns = board_columns(
        access,
        rulebook,
        lambda row: study.url("safety:case", row.case_id) if reads else None,
        lambda row: study.url("safety:prepare", row.case_id, row.rule) if sends and row.is_open else None,
    )
    empty = "Nothing here. Filing or following up a safety case starts its clocks."
    return list_page(
        Table(request, "Deadlines", deadlines.listed(study, rows), columns, empty, closed=access.unblinded),
        lead="A report is due at the end of its day in the study's zone. Clocks run as if everyone were on the drug.",
        filters=filters,
        buttons=[("On-time figures", study.url("safety:on_time")), ("Calendar feed", study.url("safety:feed"))],
        template="safety/board.html",
        unstaffed=cases.desk_is_unstaffed(study) and cases.needing_a_desk(study).exists(),
    )


def on_time_page(
    request: HttpRequest, access: Access, figures: Sequence[deadlines.Punctuality], title: str, lead: str
) -> HttpResponse:
    names = rules.rulebook(access.study).rules
    counts = {"On time": "on_time", "Late": "late", "Overdue": "overdue", "Not yet due": "waiting", "Closed": "closed"}
    columns = [
        Column("Report", lambda row: names[row.rule].name),
        *(Column(heading, name, number=True) for heading, name in counts.items()),
        Column("Share on time", "share", html=lambda row: "" if row.share is None else f"{row.share:.1%}", number=True),
    ]
    table = Table(request, title, figures, columns, "No report has been owed yet.", closed=access.unblinded)
    return list_page(table, lead=f"The share is of the reports that were sent or are overdue. {lead}")


@page(permissions.VIEW_DEADLINES)
def on_time(request: HttpRequest, access: Access) -> HttpResponse:
    lead = "Reports that are with the unblinded desk are not counted."
    return on_time_page(request, access, deadlines.punctuality(access), "On-time figures", lead)


@page(permissions.VIEW_DEADLINES)
def feed_page(request: HttpRequest, access: Access) -> HttpResponse:
    study, address = access.study, ""
    if request.method == "POST" and "end" in request.POST:
        feeds.end_feed(study=study, by=access.user)
        messages.success(request, "Your calendar address no longer works.")
        return redirect(request.path)
    if request.method == "POST":
        address = settings.SITE_URL + reverse("safety_calendar", args=[feeds.renew_feed(study=study, by=access.user)])
    feed = CalendarFeed.objects.filter(study=study, user=access.user).first()
    return render(request, "safety/feed.html", {"title": "Calendar feed", "feed": feed, "address": address})


@public("A calendar cannot sign in. The address holds a secret, and the feed holds no health data.")
@require_safe
def calendar(request: HttpRequest, token: str) -> HttpResponse:
    if (content := calendar_for(token)) is None:
        raise Http404
    return HttpResponse(content, content_type="text/calendar; charset=utf-8")
