"""Appending to the journal, which is both the audit trail and the outbox.

A study has two chains. The open one may be read by blinded people. An event goes on the closed one if its content,
or the fact that it happened, depends on an arm: then it moves no number and no hash on the open chain.
"""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC
from functools import partial
from itertools import islice
from typing import Any, Protocol

from django.db import transaction
from django.db.models import Model
from django.utils import timezone

from accounts.actors import Actor, person
from audit import anchors, delivery, keys
from audit.encoding import canonical, reference
from audit.events import sealing_context
from audit.locking import lock_study
from audit.models import Chain, Entry
from audit.sealing import Sealer

FORMAT = 1
BATCH = 2000


class Coded(Protocol):
    @property
    def code(self) -> str: ...


@dataclass(frozen=True)
class Change:
    name: str
    subject: Model | str | None = None
    before: Mapping[str, Any] | None = None
    after: Mapping[str, Any] | None = None
    reason: str = ""


def code_of(study: Coded | None) -> str:
    return study.code if study else ""


def entry_hash(entry: Entry, previous: str, key: keys.Key) -> str:
    place = [entry.format, previous, entry.study, entry.closed, entry.sequence, entry.at.astimezone(UTC).isoformat()]
    return key.mark(canonical([*place, entry.username, entry.actor, entry.name, entry.subject]) + entry.body)


def chain_mark(chain: Chain, key: keys.Key) -> str:
    return key.mark(canonical(["end of chain", chain.study, chain.closed, chain.length, chain.head]))


def record(
    study: Coded | None,
    name: str,
    *,
    by: Actor,
    subject: Model | str | None = None,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
    closed: bool = False,
) -> None:
    """Append one event, in the transaction that makes the change. With no study, the chain is the installation's."""
    record_many(study, [Change(name, subject, before, after, reason)], by=by, closed=closed)


def record_many(study: Coded | None, changes: Iterable[Change], *, by: Actor, closed: bool = False) -> None:
    code = code_of(study)
    lock_study(code)
    chain = Chain.objects.filter(study=code, closed=closed).first() or Chain(study=code, closed=closed)
    key, now, user = keys.current(keys.JOURNAL), timezone.now(), person(by)
    if chain.length and chain.mark != chain_mark(chain, keys.by_id(chain.key)):
        # Carry on from a head that no entry has, so that this append cannot paper over the damage.
        chain.head = "damaged"
    sealer = Sealer() if closed else None
    length = chain.length

    def link(change: Change) -> Entry:
        chain.length += 1
        told = {"username": user.username if user else "", "actor": by.name, "name": change.name}
        told["subject"] = reference(change.subject)
        body = {"before": dict(change.before or {}), "after": dict(change.after or {}), "reason": change.reason}
        if sealer:
            sealed = sealer.seal(canonical(told | body).encode(), sealing_context(code, chain.length))
            told = {"body": b64encode(sealed).decode()}
        else:
            told["body"] = canonical(body)
        entry = Entry(format=FORMAT, study=code, closed=closed, sequence=chain.length, at=now, key=key.id, **told)
        entry.hash = chain.head = entry_hash(entry, chain.head, key)
        return entry

    remaining = iter(changes)
    while batch := list(islice(remaining, BATCH)):
        entries = Entry.objects.bulk_create([link(change) for change in batch])
        delivery.owe(zip((change.name for change in batch), entries, strict=True))
    if chain.length > length:
        chain.key, chain.mark = key.id, chain_mark(chain, key)
        chain.save()
        transaction.on_commit(partial(anchors.advance, anchors.Anchor(code, closed, chain.length, chain.head)))


def record_account_event(name: str, by: Actor, subject: Model | None, reason: str, details: Any, **signal: Any) -> None:
    with transaction.atomic():
        record(None, name, by=by, subject=subject, after=details, reason=reason)


def happened(study: Coded, name: str, subject: Model) -> bool:
    return Entry.objects.filter(study=study.code, name=name, subject=reference(subject)).exists()


def assign(row: Model, **values: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Set a row's fields, and return those that changed, before and after."""
    before = {field: getattr(row, field) for field, value in values.items() if getattr(row, field) != value}
    for field in before:
        setattr(row, field, values[field])
    return before, {field: values[field] for field in before}


def update(study: Coded | None, name: str, row: Model, *, by: Actor, reason: str = "", **values: Any) -> bool:
    """Save and journal the fields that differ. Returns whether any did."""
    before, after = assign(row, **values)
    if after:
        row.save(update_fields=list(after))
        record(study, name, by=by, subject=row, before=before, after=after, reason=reason)
    return bool(after)
