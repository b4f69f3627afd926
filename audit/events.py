"""A journal entry as its readers see it, and who listens for it."""

import json
from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any

from audit import rooms
from audit.models import Entry
from audit.sealing import unseal


@dataclass(frozen=True)
class Event:
    study: str
    closed: bool
    sequence: int
    at: datetime
    username: str
    actor: str
    name: str
    subject: str
    before: dict[str, Any]
    after: dict[str, Any]
    reason: str

    @property
    def subject_id(self) -> str:
        return self.subject.partition(":")[2]


def sealing_context(study: str, sequence: int) -> str:
    return f"journal:{study}:{sequence}"


def read(entry: Entry) -> Event:
    """Opens a closed entry too, so the caller answers for who sees it."""
    if entry.closed:
        told = json.loads(unseal(b64decode(entry.body), sealing_context(entry.study, entry.sequence)))
    else:
        told = json.loads(entry.body) | {key: getattr(entry, key) for key in ("username", "actor", "name", "subject")}
    return Event(study=entry.study, closed=entry.closed, sequence=entry.sequence, at=entry.at, **told)


class NotYet(Exception):
    """From a subscriber that must wait for somebody, which is no failure. It is asked again every 15 minutes."""


Handler = Callable[[Event], None]


@dataclass(frozen=True)
class Subscriber:
    name: str
    patterns: tuple[str, ...]
    handle: Handler
    slow: bool
    coalesce: bool
    closed: bool


SUBSCRIBERS: dict[str, Subscriber] = {}


def subscriber(
    *patterns: str, slow: bool = False, coalesce: bool = False, closed: bool = False
) -> Callable[[Handler], Handler]:
    """Have a function in an app's `subscribers` hear events, by name or by a pattern such as `safety.*`.

    By default it runs in one transaction with its acknowledgement, under the study's lock, so its writes happen once.
    Events can arrive late and out of order: act on the state that you find.

    slow: runs outside any transaction, for long work and for mail. It may run again after a crash.
    coalesce: slow, and one run answers all of the study's waiting events. It is given the newest.
    closed: also hears the closed chain. What it does then must not show to a blinded person.

    Deliveries are stored under the app's and the function's name, so renaming one needs a migration.
    """

    def register(handle: Handler) -> Handler:
        name = f"{handle.__module__.partition('.')[0]}.{handle.__name__}"
        if name in SUBSCRIBERS:
            raise ValueError(f"Two subscribers are called {name}.")
        SUBSCRIBERS[name] = Subscriber(name, patterns, handle, slow or coalesce, coalesce, closed)
        return handle

    return register


def subscribers() -> dict[str, Subscriber]:
    rooms.modules("subscribers")
    return SUBSCRIBERS


def listeners(event_name: str, *, closed: bool) -> list[Subscriber]:
    return [
        listener
        for listener in subscribers().values()
        if (listener.closed or not closed) and any(fnmatchcase(event_name, pattern) for pattern in listener.patterns)
    ]
