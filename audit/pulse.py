"""Signs of life from the worker and the scheduler. They are kept in the cache, since losing one loses nothing."""

from contextlib import suppress

from django.conf import settings
from django.core.cache import cache

SCHEDULER = "scheduler"
WORKER = "worker"
PARTS = (SCHEDULER, WORKER)


def beat(part: str) -> None:
    with suppress(Exception):
        cache.set(f"pulse:{part}", True, timeout=2 * settings.LEASE_SECONDS)


def alive(part: str) -> bool:
    with suppress(Exception):
        return bool(cache.get(f"pulse:{part}"))
    return False


def stalled() -> bool:
    return not all(map(alive, PARTS))


def forget() -> None:
    with suppress(Exception):
        cache.delete_many([f"pulse:{part}" for part in PARTS])
