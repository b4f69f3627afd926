from collections.abc import Container
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

DAY = timedelta(days=1)


@cache
def _days_off(name: str, year: int) -> tuple[Container[date], Container[int]]:
    import holidays  # Slow to import, and most commands never need it.

    country, _, subdivision = name.partition("-")
    known = holidays.country_holidays(country, subdiv=subdivision or None, years=year)
    return frozenset(known), frozenset(known.weekend)


@dataclass(frozen=True)
class Calendar:
    """A study's days. Instants are returned in UTC, where arithmetic is safe across clock changes."""

    zone: ZoneInfo
    holidays: str | None = None

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time.min, self.zone).astimezone(UTC)

    def end_of(self, day: date) -> datetime:
        """The first instant that is too late."""
        return self.start_of(day + DAY)

    def is_working(self, day: date) -> bool:
        days, weekend = _days_off(self.holidays, day.year) if self.holidays else ((), (5, 6))
        return day.weekday() not in weekend and day not in days

    def working_day(self, start: date, count: int) -> date:
        """The `count`th working day after `start`, or before it if negative."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            start += step
            while not self.is_working(start):
                start += step
        return start

    def last_working_day(self, due: date) -> date:
        return self.working_day(due + DAY, -1)
