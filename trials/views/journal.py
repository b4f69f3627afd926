"""The audit viewer."""

import json
import re
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

from django import forms
from django.apps import apps
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import capfirst

from accounts.routes import administrators_only
from audit import events, journal
from audit.events import Event
from audit.models import Entry
from trials import permissions
from trials.access import Access
from trials.forms import DayField
from trials.routes import page
from trials.tables import Column, Table, list_page

SHOWN = 120
# Hashes, keys and time stamps, which would crowd the words out of a shortened summary.
FOR_MACHINES = re.compile(r"\S{30}")


class JournalFilter(forms.Form):
    who = forms.CharField(required=False)
    what = forms.CharField(required=False)
    record = forms.CharField(required=False)
    text = forms.CharField(label="Holding the text", required=False)
    since = DayField(label="From", required=False)
    until = DayField(label="To", required=False, future=True)

    def clean_what(self) -> str:
        """An event's name, or the words in which the list shows it."""
        return str(self.cleaned_data["what"]).replace(": ", ".").replace(" ", "_")

    def narrow(self, entries: QuerySet[Entry]) -> QuerySet[Entry]:
        """By date alone, which is all that a closed entry shows before it is opened."""
        given, zone = self.cleaned_data, timezone.get_current_timezone()
        if given["since"]:
            entries = entries.filter(at__gte=datetime.combine(given["since"], time(), zone))
        if given["until"] and given["until"] < timezone.localdate():
            entries = entries.filter(at__lt=datetime.combine(given["until"] + timedelta(days=1), time(), zone))
        return entries

    def among_open(self, entries: QuerySet[Entry]) -> QuerySet[Entry]:
        if not self.is_valid():
            return entries.none()
        given = self.cleaned_data
        conditions = {
            "who": Q(actor__icontains=given["who"]) | Q(username__iexact=given["who"]),
            "what": Q(name__icontains=given["what"]),
            "record": Q(subject=given["record"]),
            "text": Q(body__icontains=given["text"]),
        }
        return self.narrow(entries).filter(*(condition for name, condition in conditions.items() if given[name]))

    def among_closed(self, entries: QuerySet[Entry]) -> list[Event]:
        if not self.is_valid():
            return []
        given = {name: str(value or "").lower() for name, value in self.cleaned_data.items()}
        return [
            event
            for event in map(events.read, self.narrow(entries).iterator())
            if given["who"] in f"{event.actor} {event.username}".lower()
            and given["what"] in event.name
            and given["record"] in ("", event.subject)
            and given["text"] in f"{event.before} {event.after} {event.reason}".lower()
        ]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value, ensure_ascii=False)


def _changes(event: Event) -> list[tuple[str, str, str]]:
    return [(key, _text(event.before.get(key)), _text(event.after.get(key))) for key in event.before | event.after]


def _summary(event: Event) -> str:
    changes = sorted(_changes(event), key=lambda change: bool(FOR_MACHINES.search(change[2])))
    return "; ".join(
        f"{key}: {before or 'empty'} → {after or 'empty'}" if key in event.before else f"{key}: {after}"
        for key, before, after in changes
        if after or key in event.before
    )


def _who(row: Entry | Event) -> str:
    """For the export, since two people may have one name."""
    return f"{row.actor} ({row.username})" if row.username else row.actor


def _name_in_words(row: Entry | Event) -> str:
    return capfirst(row.name.replace(".", ": ").replace("_", " "))


def _record_in_words(row: Entry | Event) -> str:
    """Without a key that is too long to read. The entry's own page and the export have it."""
    label, _, key = row.subject.partition(":")
    try:
        kind = capfirst(apps.get_model(label)._meta.verbose_name)
    except (LookupError, ValueError):
        return row.subject
    return f"{kind} {key}" if key.isdigit() else str(kind)


def _table(request: HttpRequest, title: str, rows: Any, *, link: Any = None, closed: bool = False) -> Table:
    read_open = lru_cache(maxsize=1)(events.read)

    def read(row: Any) -> Event:
        return row if isinstance(row, Event) else read_open(row)

    def brief(row: Any) -> str:
        summary = _summary(read(row))
        shown = summary if len(summary) <= SHOWN or not link else summary[:SHOWN] + "…"
        return format_html('<span class="values">{}</span>', shown)

    columns = [
        Column("Entry", "sequence", link=link),
        Column("When", "at"),
        Column("Who", _who, html=lambda row: row.actor),
        Column("What", "name", html=_name_in_words),
        Column("Record", "subject", html=_record_in_words),
        Column("Values", lambda row: _summary(read(row)), html=brief),
        Column("Reason", lambda row: read(row).reason),
    ]
    return Table(request, title, rows, columns, "No entry matches. Widen the filters.", closed=closed)


def chain(study: str, *, closed: bool = False) -> QuerySet[Entry]:
    # SQLite can use the index for IN (0), but not for NOT closed.
    return Entry.objects.filter(study=study, closed__in=[closed]).order_by("-sequence")


def note_closed_reading(access: Access) -> None:
    with transaction.atomic():
        journal.record(access.study, "closed.read", by=access.user, reason="Audit trail", closed=True)


@page(permissions.READ_JOURNAL)
def open_journal(request: HttpRequest, access: Access) -> HttpResponse:
    study, filters = access.study, JournalFilter(request.GET)
    rows = filters.among_open(chain(study.code))
    table = _table(request, "Audit trail", rows, link=lambda row: study.url("trials:entry", row.sequence))
    buttons = [("Sign-ins and accounts", study.url("trials:account_journal"))]
    lead = "Every change, newest first. Entries are chained, and can be neither changed nor removed."
    return list_page(table, filters=filters, lead=lead, buttons=buttons)


@page(permissions.READ_CLOSED_JOURNAL)
def closed_journal(request: HttpRequest, access: Access) -> HttpResponse:
    study, filters = access.study, JournalFilter(request.GET)
    note_closed_reading(access)
    rows = filters.among_closed(chain(study.code, closed=True))
    table = _table(
        request,
        "Closed audit trail",
        rows,
        link=lambda row: study.url("trials:closed_entry", row.sequence),
        closed=True,
    )
    return list_page(table, filters=filters, lead="Whatever depends on an arm, and each reading of one.")


@page(permissions.READ_JOURNAL)
def account_journal(request: HttpRequest, access: Access) -> HttpResponse:
    members = access.study.memberships.values_list("user", flat=True)
    filters = JournalFilter(request.GET)
    rows = filters.among_open(chain("").filter(subject__in={f"accounts.user:{pk}" for pk in members}))
    return list_page(_table(request, "Sign-ins and accounts", rows), filters=filters, lead="For this study's people.")


@administrators_only
def installation_journal(request: HttpRequest) -> HttpResponse:
    filters = JournalFilter(request.GET)
    return list_page(_table(request, "Account history", filters.among_open(chain(""))), filters=filters)


def _entry_page(request: HttpRequest, access: Access, sequence: int, *, closed: bool) -> HttpResponse:
    row = get_object_or_404(chain(access.study.code, closed=closed), sequence=sequence)
    event = events.read(row)
    context = {"title": f"Entry {sequence}", "event": event, "changes": _changes(event), "hash": row.hash}
    return render(request, "trials/entry.html", context)


@page(permissions.READ_JOURNAL)
def entry(request: HttpRequest, access: Access, sequence: int) -> HttpResponse:
    return _entry_page(request, access, sequence, closed=False)


@page(permissions.READ_CLOSED_JOURNAL)
def closed_entry(request: HttpRequest, access: Access, sequence: int) -> HttpResponse:
    note_closed_reading(access)
    return _entry_page(request, access, sequence, closed=True)
