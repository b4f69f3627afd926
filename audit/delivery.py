"""Delivers journal entries to their subscribers, at least once and for ever until each is acknowledged."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from audit import events, leases
from audit.locking import lock_study
from audit.models import Delivery, Entry

log = logging.getLogger(__name__)

PER_MESSAGE = 50
PER_SWEEP = 2000

_kept_back: ContextVar[list[int] | None] = ContextVar("kept_back", default=None)


def undelivered() -> QuerySet[Delivery]:
    return Delivery.objects.filter(done_at=None)


def owe(named_entries: Iterable[tuple[str, Entry]]) -> None:
    """Note each delivery in the entry's own transaction, and nudge a worker once that commits."""
    listeners, now = cache(events.listeners), timezone.now()
    owed = {
        (listener.name, None if listener.coalesce else entry.pk): entry
        for name, entry in named_entries
        for listener in listeners(name, closed=entry.closed)
    }
    rows = [Delivery(entry=entry, subscriber=name, due_at=now, queued_at=now) for (name, _), entry in owed.items()]
    if rows:
        transaction.on_commit(partial(_send, Delivery.objects.bulk_create(rows)))


def _send(deliveries: list[Delivery]) -> None:
    if (kept_back := _kept_back.get()) is not None:
        kept_back.extend(row.pk for row in deliveries)
        return
    slow = {name for name, listener in events.subscribers().items() if listener.slow}
    quick = [row.pk for row in deliveries if row.subscriber not in slow]
    messages = [quick[start : start + PER_MESSAGE] for start in range(0, len(quick), PER_MESSAGE)]
    for ids in [*messages, *([row.pk] for row in deliveries if row.subscriber in slow)]:
        if not leases.nudge("audit.deliver", ids):
            return


def sweep() -> None:
    now = timezone.now()
    if lost := list(undelivered().filter(leases.forgotten(now)).order_by("due_at", "pk")[:PER_SWEEP]):
        Delivery.objects.filter(pk__in=[row.pk for row in lost]).update(queued_at=now)
        _send(lost)


def hasten(study: str) -> None:
    """Have the next sweep try the study's deliveries that were put off."""
    now = timezone.now()
    undelivered().filter(entry__study=study, due_at__gt=now).update(due_at=now, queued_at=None)


def deliver(delivery_id: int, *, strict: bool = False) -> None:
    """Do one delivery if it is still owed. A failure is noted for a later try, and raised only if `strict`."""
    delivery = undelivered().filter(leases.free(timezone.now()), pk=delivery_id).select_related("entry").first()
    if delivery is None:
        return
    rows = undelivered().filter(pk=delivery_id)
    try:
        listener = events.subscribers()[delivery.subscriber]
        if not listener.slow:
            with transaction.atomic():
                lock_study(delivery.entry.study)
                if _acknowledge(rows):
                    listener.handle(events.read(delivery.entry))
            return
        if listener.coalesce:
            rows = undelivered().filter(subscriber=delivery.subscriber, entry__study=delivery.entry.study)
        waiting = rows
        # Events that came while a coalescing subscriber ran were turned away, so it looks again before it leaves.
        while claimed := _claim(waiting, delivery.entry.study):
            rows = undelivered().filter(pk__in=claimed)
            with leases.kept(rows):
                listener.handle(events.read(Delivery.objects.get(pk=max(claimed)).entry))
            _acknowledge(rows)
    except events.NotYet:
        rows.update(
            due_at=timezone.now() + leases.LONGEST_WAIT, leased_until=None, queued_at=None, failures=0, error=""
        )
    except Exception as error:
        leases.note_failure(rows, error, delivery.failures)
        if strict:
            raise
        log.exception("The subscriber %s failed, and will be tried again.", delivery.subscriber)


def _acknowledge(rows: QuerySet[Delivery]) -> int:
    return rows.update(done_at=timezone.now(), leased_until=None, error="")


@transaction.atomic
def _claim(waiting: QuerySet[Delivery], study: str) -> list[int]:
    lock_study(study)
    now = timezone.now()
    if waiting.filter(leased_until__gte=now).exists() or not waiting.filter(due_at__lte=now).exists():
        return []
    claimed = list(waiting.values_list("pk", flat=True)[:PER_SWEEP])
    Delivery.objects.filter(pk__in=claimed).update(leased_until=now + leases.term())
    return claimed


@contextmanager
def inline() -> Iterator[None]:
    """Deliver in this process, at the end of the block, whatever the block gave rise to. No worker is needed."""
    kept_back: list[int] = []
    token = _kept_back.set(kept_back)
    try:
        yield
        for delivery_id in kept_back:  # Grows as subscribers raise events of their own.
            deliver(delivery_id)
    finally:
        _kept_back.reset(token)


def deliver_pending(*, strict: bool = True) -> None:
    """Deliver everything that is due, here and now, and whatever follows from it."""
    last = 0
    while due := list(undelivered().filter(pk__gt=last).order_by("pk").values_list("pk", flat=True)):
        for last in due:
            deliver(last, strict=strict)
