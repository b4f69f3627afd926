"""How pressing an unsent report is: what the board shows, and when reminders go."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from safety.clocks.calendar import Calendar
from trials.definition.safety import Reminders


@dataclass(frozen=True)
class Stage:
    """A reminder goes whenever the name differs from the last one sent, so downtime loses none and heaps none."""

    name: str
    escalated: bool


def stage(calendar: Calendar, settings: Reminders, due: date, due_at: datetime, now: datetime) -> Stage:
    today = calendar.day_of(now)
    last_chance = min(due_at, calendar.end_of(calendar.last_working_day(due)))
    escalated = now >= last_chance - timedelta(hours=settings.backup_hours)
    if now >= due_at:
        name = f"overdue {today}"
    elif today >= calendar.working_day(due, -1):
        name = f"near {today}"
    else:
        reached = [days for days in settings.days_before if (due - today).days <= days]
        name = f"{min(reached)} days" if reached else "opened"
    return Stage(f"{name}{' backup' * escalated}", escalated)


def time_left(due_at: datetime, now: datetime) -> str:
    hours = abs((due_at - now).total_seconds()) / 3600
    count, unit = (int(hours // 24), "day") if hours >= 48 else (int(hours), "hour")
    span = f"{count:,} {unit}{'s' * (count != 1)}" if count else "under an hour"
    return f"{span[0].upper()}{span[1:]} left" if now < due_at else f"Overdue by {span}"
