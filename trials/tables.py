"""Lists. Each is paged, says what comes next when it is empty, and can be had as CSV or Excel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from html import escape
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.formats import localize
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.text import slugify

from accounts.actors import signed_in_user
from audit import journal
from trials import spreadsheets
from trials.downloads import download

PAGE_SIZE = 50
# A word of up to this length, such as a case's number, is not broken at its hyphen.
UNBROKEN = 16
WRITERS = {"csv": spreadsheets.to_csv, "xlsx": spreadsheets.to_xlsx}


@dataclass(frozen=True)
class Column:
    heading: str
    # A function of the row, or a dotted path of attributes. Give dates and numbers as they are.
    value: str | Callable[[Any], Any]
    link: Callable[[Any], str | None] | None = None
    # What the page shows in place of the value, such as `badge` or `due` from `trials.tags`.
    html: Callable[[Any], str] | None = None
    number: bool = False

    def of(self, row: Any) -> Any:
        if callable(self.value):
            return self.value(row)
        for name in self.value.split("."):
            row = None if row is None else getattr(row, name)
        return row() if callable(row) else row


def _style(column: Column, shown: Any) -> str:
    if column.number:
        return "number"
    if isinstance(shown, datetime):
        return "moment"
    word = isinstance(shown, str) and len(shown) <= UNBROKEN and " " not in shown
    return "text-nowrap" if word or isinstance(shown, date) else ""


def _cell(column: Column, row: Any) -> str:
    """HTML, written here since a template takes several times as long over a page's hundreds of cells."""
    shown = column.html(row) if column.html else column.of(row)
    if isinstance(shown, bool):
        shown = "Yes" if shown else "No"
    elif column.number and isinstance(shown, int):
        shown = f"{shown:,}"
    elif isinstance(shown, datetime):
        shown = timezone.localtime(shown)
    text = "" if shown is None else conditional_escape(localize(shown))
    if text and column.link and (link := column.link(row)):
        text = f'<a href="{escape(link)}">{text}</a>'
    style = _style(column, shown)
    return f'<td class="{style}">{text}</td>' if style else f"<td>{text}</td>"


@dataclass
class Table:
    """Show it with {% include "trials/table.html" %}, after returning its `download()` if there is one."""

    request: HttpRequest
    title: str
    rows: QuerySet[Any] | Sequence[Any]
    columns: Sequence[Column]
    empty: str
    # The rows depend on arms, so an export is journaled on the closed chain.
    closed: bool = False

    @property
    def slug(self) -> str:
        return slugify(self.title) or "list"

    @cached_property
    def page(self) -> Page:
        # Each of a page's tables turns by itself.
        wanted = self.request.GET.get("page") if self.request.GET.get("table", self.slug) == self.slug else None
        return Paginator(self.rows, PAGE_SIZE).get_page(wanted)

    def lines(self) -> Iterator[SafeString]:
        for row in self.page:
            yield SafeString("".join(_cell(column, row) for column in self.columns))

    def download(self) -> HttpResponse | None:
        asked = self.request.GET
        if asked.get("format") not in WRITERS or asked.get("table", self.slug) != self.slug:
            return None
        rows = self.rows.iterator(2000) if isinstance(self.rows, QuerySet) else self.rows
        values = ([column.of(row) for column in self.columns] for row in rows)
        content = WRITERS[asked["format"]]([column.heading for column in self.columns], values)
        study = access.study if (access := getattr(self.request, "access", None)) else None
        with transaction.atomic():
            after = {"list": self.title, "address": self.request.get_full_path()}
            journal.record(study, "list.exported", by=signed_in_user(self.request), after=after, closed=self.closed)
        return download(content, f"{study or 'trialwarden'}-{self.slug}.{asked['format']}")


def list_page(
    table: Table,
    *,
    lead: str = "",
    filters: forms.Form | None = None,
    buttons: Sequence[tuple[str, str]] = (),
    template: str = "trials/list.html",
    **context: Any,
) -> HttpResponse:
    """A page with one list. `filters` is a form bound to the query string, and `buttons` are (label, address)."""
    context |= {"table": table, "title": table.title, "lead": lead, "filters": filters, "buttons": buttons}
    return table.download() or render(table.request, template, context)
