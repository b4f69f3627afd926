"""Recurring work. A routine does whatever is due and not done, so a missed or doubled run is harmless."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import TypeVar

from django.utils import timezone

from audit import leases, rooms
from audit.models import Routine

log = logging.getLogger(__name__)

Work = TypeVar("Work", bound=Callable[[], None])
ROUTINES: dict[str, tuple[Callable[[], None], timedelta]] = {}


def routine(*, seconds: float) -> Callable[[Work], Work]:
    """Run a function in an app's `routines` this often, outside any transaction, and at once after any downtime."""

    def register(work: Work) -> Work:
        ROUTINES[f"{work.__module__.partition('.')[0]}.{work.__name__}"] = work, timedelta(seconds=seconds)
        return work

    return register


def routines() -> dict[str, tuple[Callable[[], None], timedelta]]:
    rooms.modules("routines")
    return ROUTINES


def dispatch() -> None:
    now = timezone.now()
    if new := routines().keys() - set(Routine.objects.values_list("name", flat=True)):
        Routine.objects.bulk_create([Routine(name=name, due_at=now) for name in new], ignore_conflicts=True)
    due = Routine.objects.filter(leases.forgotten(now), name__in=routines())
    for name in due.values_list("name", flat=True):
        if due.filter(name=name).update(queued_at=now):
            leases.nudge("audit.run_routine", name)


def run(name: str) -> None:
    work, interval = routines()[name]
    row, now = Routine.objects.filter(name=name), timezone.now()
    if not row.filter(leases.free(now)).update(leased_until=now + leases.term()):
        return
    try:
        with leases.kept(row):
            work()
    except Exception as error:
        log.exception("The routine %s failed, and will be tried again.", name)
        leases.note_failure(row, error, row.get().failures)
        # One study's fault must not slow the reminders of the others.
        row.filter(due_at__gt=now + interval).update(due_at=now + interval)
    else:
        row.update(
            done_at=timezone.now(), due_at=now + interval, leased_until=None, queued_at=None, failures=0, error=""
        )
