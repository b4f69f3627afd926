"""What goes into the replay, and what comes out."""

from dataclasses import dataclass
from datetime import date, datetime


@dataclass(frozen=True, kw_only=True)
class News:
    """One version of a case. An assessment of None is not yet made."""

    number: int
    at: datetime
    kind: str = "sae"
    criteria: frozenset[str] = frozenset()
    investigator_related: bool | None = None
    sponsor_related: bool | None = None
    expected: bool | None = None
    dsmb_severe: bool = False
    endpoint: bool = False
    correction: bool = False
    nullified: bool = False
    site_aware: datetime | None = None
    recorded: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Sent:
    rule: str
    at: datetime
    key: str = ""
    # The last version that the report held. None means all that had been received.
    through: int | None = None
    # Only the day is known, and `at` is its start.
    day_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Closed:
    rule: str
    at: datetime
    key: str = ""


@dataclass(frozen=True, kw_only=True)
class Rejected:
    """The recipient refused the report that has this key."""

    key: str
    at: datetime


@dataclass(frozen=True, kw_only=True)
class Lacking:
    """A reconciliation found that this rule's recipient does not have the case."""

    rule: str
    at: datetime
    key: str = ""


Happening = News | Sent | Closed | Rejected | Lacking


@dataclass(kw_only=True)
class Clock:
    """One reporting obligation. `sequence` counts a case's obligations under one rule, from 1."""

    rule: str
    sequence: int
    version: int
    day_zero: date
    due: date
    due_at: datetime
    why: str
    status: str = "open"
    settled_at: datetime | None = None
    settled_by: str = ""
    rejected: bool = False

    @property
    def late(self) -> bool:
        return self.status == "sent" and self.settled_at is not None and self.settled_at >= self.due_at
