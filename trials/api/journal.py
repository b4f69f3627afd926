from typing import Any

from django import forms
from django.db.models import QuerySet

from audit import events
from audit.models import Entry
from trials import permissions as can
from trials.api.calls import Call
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.models import Area
from trials.views.journal import JournalFilter, chain, note_closed_reading

api = Router(Area.JOURNAL)


def _told(name: str, hint: Any = str) -> tuple[Any, Any]:
    return hint, lambda row, access: getattr(row if isinstance(row, events.Event) else events.read(row), name)


ENTRY = shape(
    "JournalEntry",
    events.Event,
    "sequence at username actor name subject",
    before=_told("before", dict[str, Any]),
    after=_told("after", dict[str, Any]),
    reason=_told("reason"),
)


class FollowingFilter(JournalFilter):
    after = forms.IntegerField(label="Only entries with a higher sequence number", required=False, min_value=0)


def _entries(call: Call, *, closed: bool) -> tuple[JournalFilter, QuerySet[Entry]]:
    form = call.form()
    after = call.check(form)["after"] or 0
    return form, chain(call.study.code, closed=closed).filter(sequence__gt=after).order_by("sequence")


@api.get("journal", can.READ_JOURNAL, takes=FollowingFilter, gives=many(ENTRY))
def journal(call: Call) -> QuerySet[Entry]:
    """The audit trail, oldest first."""
    filters, entries = _entries(call, closed=False)
    return filters.among_open(entries)


@api.get("closed-journal", can.READ_CLOSED_JOURNAL, takes=FollowingFilter, gives=many(ENTRY))
def closed_journal(call: Call) -> list[events.Event]:
    """The closed audit trail, oldest first: whatever depends on an arm, and each reading of one."""
    filters, entries = _entries(call, closed=True)
    note_closed_reading(call.access)
    return filters.among_closed(entries)
