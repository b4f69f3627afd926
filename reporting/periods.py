"""When a study's calendar calls for packets."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import count
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trials.definition import StudyDefinition


@dataclass(frozen=True)
class Period:
    """A period is named by its month and not by its moment, so no change of clocks or of `day` makes a second one."""

    kind: str
    name: str
    due: datetime
    cutoff: date


def _periods(study: "StudyDefinition", kind: str, around: datetime, step: int) -> Iterator[Period]:
    plan, local = study.packets, around.astimezone(study.zone)
    for months in count(local.year * 12 + local.month - 1, step):
        year, month = months // 12, months % 12 + 1
        if kind == "monthly" or (month - plan.first_month) % 3 == 0:
            day = min(plan.day, calendar.monthrange(year, month)[1])
            due = datetime(year, month, day, plan.hour, tzinfo=study.zone)
            yield Period(kind, f"{year}-{month:02}", due.astimezone(UTC), due.date() - timedelta(plan.cutoff_lag))


def scheduled_kinds(study: "StudyDefinition") -> list[str]:
    return [kind for kind in ("monthly", "quarterly") if getattr(study.packets, kind)]


def fallen_due(study: "StudyDefinition", kind: str, *, since: datetime, now: datetime) -> list[Period]:
    """Every period that fell due from `since` on, and in any case the latest one. Oldest first."""
    due: list[Period] = []
    for period in _periods(study, kind, now, -1):
        if due and period.due < since:
            break
        if period.due <= now:
            due.insert(0, period)
    return due


def coming(study: "StudyDefinition", kind: str, now: datetime) -> Period:
    return next(period for period in _periods(study, kind, now, 1) if period.due > now)
