"""The one way in which values become text in the journal and under signatures."""

import hashlib
import json
from dataclasses import asdict, is_dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID

from django.db.models import Model


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, UUID | Decimal):
        return str(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, set | frozenset):
        return sorted(value)
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    raise TypeError(f"A {type(value).__name__} cannot go into the journal.")


_ENCODERS = {
    sort_keys: json.JSONEncoder(sort_keys=sort_keys, separators=(",", ":"), ensure_ascii=False, default=_plain)
    for sort_keys in (True, False)
}


def canonical(value: Any, *, sort_keys: bool = True) -> str:
    return _ENCODERS[sort_keys].encode(value)


def reference(subject: Model | str | None) -> str:
    """A row's name in the journal, such as trials.participant:12."""
    return f"{subject._meta.label_lower}:{subject.pk}" if isinstance(subject, Model) else subject or ""


def fingerprint(value: Any) -> str:
    """Tells whether a record changed since a form was drawn. It has no key, so never give it an arm."""
    return hashlib.sha256(canonical(value).encode()).hexdigest()[:16]
