"""What deliveries and routines share: the nudge to a worker, the lease, and the record of a failure."""

import logging
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

log = logging.getLogger(__name__)

LONGEST_WAIT = timedelta(minutes=15)


def term() -> timedelta:
    return timedelta(seconds=settings.LEASE_SECONDS)


def free(now: datetime) -> Q:
    """Due, and in nobody's hands."""
    return Q(due_at__lte=now) & (Q(leased_until=None) | Q(leased_until__lt=now))


def forgotten(now: datetime) -> Q:
    """Free, and not nudged lately: the message, or the worker that took it, is lost."""
    return free(now) & (Q(queued_at=None) | Q(queued_at__lt=now - term()))


def nudge(task: str, *arguments: Any) -> bool:
    try:
        import_string(settings.CELERY_APP).send_task(task, arguments, ignore_result=True, retry=False)
    except Exception as error:
        log.warning("The broker took no message (%s). The sweeper will send it again.", type(error).__name__)
        return False
    return True


@contextmanager
def kept(rows: QuerySet[Any]) -> Iterator[None]:
    """Renew the lease for as long as this process lives and works."""
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(settings.LEASE_SECONDS / 3):
            with suppress(DatabaseError):
                rows.exclude(leased_until=None).update(leased_until=timezone.now() + term())
            connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def describe(error: BaseException) -> str:
    """The kind and place of an error. Its message is left out, since it could quote an arm or health data."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {Path(frame.filename).name}, line {frame.lineno}"


def note_failure(rows: QuerySet[Any], error: BaseException, failures: int) -> None:
    wait = min(settings.LEASE_SECONDS / 10 * 2 ** min(failures, 20), LONGEST_WAIT.total_seconds())
    rows.update(
        failures=F("failures") + 1,
        error=describe(error),
        due_at=timezone.now() + timedelta(seconds=wait),
        leased_until=None,
        queued_at=None,
    )
