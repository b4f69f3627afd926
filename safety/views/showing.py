"""How deadlines and cases read, wherever they are listed."""

from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone
from django.utils.html import format_html

from safety.clocks import Rulebook
from safety.clocks.urgency import time_left
from safety.models import Obligation, SafetyCase
from trials.partial_dates import PartialDate
from trials.tags import badge

_SOON = timedelta(hours=48)


def standing(obligation: Obligation) -> tuple[str, str]:
    """In words, with a tone."""
    now = timezone.now()
    if obligation.is_open:
        left = obligation.due_at - now
        tone = "bad" if left <= timedelta(0) else "warn" if left <= _SOON else "plain"
        return time_left(obligation.due_at, now), tone
    if obligation.status == Obligation.Status.SENT:
        return ("Sent late", "warn") if obligation.late else ("Sent on time", "good")
    return obligation.get_status_display(), "info" if obligation.status == Obligation.Status.DESK else "plain"


@dataclass(frozen=True)
class Deadline:
    obligation: Obligation
    rulebook: Rulebook
    # Where to work on it, if the reader may.
    url: str | None = None
    # Unsent, although the case as it now stands would not have started this clock.
    overtaken: bool = False

    @property
    def name(self) -> str:
        return self.rulebook.rules[self.obligation.rule].name

    @property
    def tag(self) -> str:
        return badge(*standing(self.obligation))

    @property
    def why(self) -> str:
        one = self.obligation
        return f"{'The report was rejected, and is owed again. ' * (one.rejected and one.is_open)}{one.why}"

    @property
    def basis(self) -> str:
        rule = self.rulebook.rules[self.obligation.rule]
        return f"{rule.period}{f' ({rule.source})' * bool(rule.source)}."

    @property
    def due(self) -> str:
        one, calendar = self.obligation, self.rulebook.calendar
        day = PartialDate.parse(one.due).display()
        if self.rulebook.rules[one.rule].hours:
            day += f" {one.due_at.astimezone(calendar.zone):%H:%M}"
        shown = unbroken(day)
        if not one.is_open or one.due_at <= timezone.now() or calendar.is_working(one.due):
            return shown
        last = calendar.last_working_day(one.due)
        return format_html('{}<br><span class="aside">Not a working day: send by {}</span>', shown, f"{last:%a %d %b}")


def unbroken(text: str) -> str:
    return format_html('<span class="text-nowrap">{}</span>', text)


def shown_date(text: str) -> str:
    return unbroken(PartialDate.parse(text).display()) if text else ""


def case_state(case: SafetyCase) -> tuple[str, str]:
    if case.nullified:
        return "Nullified", "plain"
    if not case.assessed:
        return "To be assessed", "warn"
    return ("Follow-up ended", "plain") if case.resolved else ("Being followed", "info")
