from collections.abc import Callable
from datetime import timedelta
from operator import itemgetter
from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import format_html

from audit import journal
from safety import permissions
from safety.reports.listings import LINE_COLUMNS, Listing, SummaryRow, line_rows, summary
from safety.reports.wording import day
from safety.selectors.annual import listing as select_listing
from trials.access import Access
from trials.downloads import download
from trials.forms import DayField
from trials.partial_dates import PartialDate
from trials.routes import page
from trials.tables import WRITERS, Column, Table

TITLE = "Annual listing"
# The page shows these columns. The CSV and Excel files have them all.
SHOWN = {
    "case": "Case",
    "status": "Status",
    "participant": "Participant",
    "term": "Event",
    "onset": "Onset",
    "seriousness": "Seriousness",
    "outcome": "Outcome",
    "treatment": "Treatment",
    "susar": "SUSAR",
}


class PeriodForm(forms.Form):
    start = DayField(label="From")
    end = DayField(label="To")
    unblinded = forms.BooleanField(label="Show the treatment of unblinded cases", required=False)

    def clean(self) -> None:
        start, end = self.cleaned_data.get("start"), self.cleaned_data.get("end")
        if start and end and end < start:
            self.add_error("end", "The period ends before it starts.")


@page(permissions.READ_REPORTS)
def annual(request: HttpRequest, access: Access) -> HttpResponse:
    today = access.study.today()
    last_year = {"start": day(today - timedelta(days=364)), "end": day(today)}
    form = PeriodForm(last_year | request.GET.dict())
    if not access.may(permissions.WORK_DESK):
        del form.fields["unblinded"]
    context: dict[str, Any] = {"title": TITLE, "form": form}
    if not form.is_valid():
        return render(request, "safety/annual.html", context)
    listing = select_listing(access.study, by=access.user, **form.cleaned_data)
    if request.GET.get("format") == "pdf":
        return listing_pdf(access, listing)
    totals, lines = _summary_table(request, listing), _line_table(request, listing)
    context |= {"tables": [totals, lines], "listing": listing}
    return totals.download() or lines.download() or render(request, "safety/annual.html", context)


def listing_pdf(access: Access, listing: Listing) -> HttpResponse:
    from safety.reports.annual import annual_listing  # Loads ReportLab.

    content, after = annual_listing(listing), {"start": listing.start, "end": listing.end}
    with transaction.atomic():
        journal.record(access.study, "safety.listing_made", by=access.user, after=after, closed=listing.unblinded)
    return download(content, f"{access.study}-annual-listing-{listing.end}{'-UNBLINDED' * listing.unblinded}.pdf")


def _summary_table(request: HttpRequest, listing: Listing) -> Table:
    tally = summary(listing)

    def term(row: SummaryRow) -> str:
        return row.term or format_html("<strong>{}</strong>", "All terms")

    def count(index: int) -> Callable[[SummaryRow], int]:
        return lambda row: row.counts[index]

    columns = [
        Column("System organ class", "organ_class"),
        Column("Term", lambda row: row.term or "All terms", html=term),
        *(Column(heading, count(index), number=True) for index, heading in enumerate(tally.columns)),
    ]
    return Table(request, "Summary", tally.rows, columns, "", closed=listing.unblinded)


def _line_table(request: HttpRequest, listing: Listing) -> Table:
    def onset(row: dict[str, str]) -> str:
        return day(PartialDate.parse_optional(row["onset"]))

    if request.GET.get("format") in WRITERS:
        columns = [Column(name, itemgetter(name)) for name in LINE_COLUMNS]
    else:
        columns = [Column(heading, onset if name == "onset" else itemgetter(name)) for name, heading in SHOWN.items()]
    empty = "No serious case was received or updated in this period."
    return Table(request, "Line listing", line_rows(listing), columns, empty, closed=listing.unblinded)
