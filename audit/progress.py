"""How far slow work has come. It is kept in the cache, where pages see it while the work's transaction is open."""

import time
from contextlib import suppress
from dataclasses import dataclass

from django.core.cache import cache
from django.db.models import Model

from audit.encoding import reference


@dataclass(frozen=True)
class Progress:
    percent: int = 0
    step: str = "Waiting for a worker"


class Reporter:
    """Call it as often as is convenient: it writes a few times a second at most."""

    def __init__(self, subject: Model | str) -> None:
        self._key = f"progress:{reference(subject)}"
        self._written = float("-inf")

    def __call__(self, done: float, total: float, step: str = "Working") -> None:
        if time.monotonic() - self._written < 0.25 and done < total:
            return
        self._written = time.monotonic()
        with suppress(Exception):  # A cache that is down must not stop the work.
            cache.set(self._key, Progress(round(100 * done / total) if total else 0, step), timeout=3600)


def of(subject: Model | str) -> Progress:
    with suppress(Exception):
        return cache.get(f"progress:{reference(subject)}") or Progress()
    return Progress()
