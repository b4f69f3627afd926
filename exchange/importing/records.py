"""The tables with many rows for each participant.

A row's `source_key` is its origin, its key in the file, and a digest of what the file said. So an unchanged row is
known without reading it, and what somebody corrected here stays until the source itself changes that row.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from hashlib import blake2b
from typing import Any

from audit import journal
from audit.journal import Change
from exchange.importing import bulk
from exchange.importing.job import Job
from exchange.importing.participants import flag
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Batch
from safety.models import AdverseEvent
from trials.models import Deviation, Exposure, HistoryItem, Measurement, Medication, Visit

MODELS: dict[str, Any] = {
    "visits": Visit,
    "deviations": Deviation,
    "adverse_events": AdverseEvent,
    "measurements": Measurement,
    "history": HistoryItem,
    "medications": Medication,
    "exposure": Exposure,
}
ADDED, CHANGED = "records.imported", "record.changed"
_WORDED = ("term", "verbatim", "name", "category")
_PER_INSERT, _PER_ENTRY, _PER_QUERY = 20_000, 250, 500


def field_of(kind: str, column: str) -> str:
    return "name" if (kind, column) == ("visits", "visit") else column


def described(source_key: str) -> str:
    """The part of a key that means something to a person."""
    return source_key.partition(" ")[2].rpartition(" ")[0]


def store_records(batch: Batch, job: Job) -> None:
    model, tally = MODELS[batch.kind], job.report.counts[batch.kind]
    fields = {field_of(batch.kind, name): values for name, values in batch.columns.items() if name != "id"}
    keys = _source_keys(batch)
    waiting, stale, flagged = _match(model, batch.origin, keys, job)
    changed: list[tuple[int, int]] = []
    added = [] if stale else waiting
    for index in waiting if stale else ():
        # A row that comes back as it was, or with other values under its old key.
        candidates = flagged.get(keys[index]) or stale.get(described(keys[index]))
        while candidates and candidates[-1][0] is None:
            candidates.pop()
        if candidates:
            changed.append((candidates[-1][0], index))
            candidates.pop()[0] = None
        else:
            added.append(index)
    tally.unchanged += len(batch) - len(waiting)
    _change(batch.kind, changed, keys, fields, job)
    _add(batch, added, keys, fields, job)
    if not job.manner.partial:
        gone = {pk: name for name, rows in stale.items() for pk, missing in rows if pk is not None and not missing}
        flag(model, sorted(gone), CHANGED, job)
        tally.missing += sum(pk is not None for rows in stale.values() for pk, _ in rows)
        for name in gone.values():
            job.report.show_missing(batch.kind, name)


Held = dict[str, list[list[Any]]]


def _match(model: Any, origin: str, keys: list[str], job: Job) -> tuple[list[int], Held, Held]:
    """The indexes that no stored row equals; and the stored rows left over, by key and, if flagged, by whole key."""
    stale: Held = defaultdict(list)
    flagged: Held = defaultdict(list)
    stored = model.objects.filter(participant__study=job.study, source_key__startswith=f"{origin} ")
    if not stored.exists():
        return list(range(len(keys))), stale, flagged
    wanted = Counter(keys)
    for pk, key, missing in stored.values_list("pk", "source_key", "missing_from_source").iterator(10_000):
        if wanted.get(key) and not missing:
            wanted[key] -= 1
            continue
        stale[described(key)].append(row := [pk, missing])
        if missing:
            flagged[key].append(row)
    for rows in stale.values():
        rows.sort(key=lambda row: (not row[1], -row[0]))  # Taken from the end: unflagged first, then oldest.
    waiting = []
    for index, key in enumerate(keys):
        if wanted[key]:
            wanted[key] -= 1
            waiting.append(index)
    return waiting, stale, flagged


def _source_keys(batch: Batch) -> list[str]:
    texts = {name: _as_texts(values) for name, values in batch.columns.items()}
    # A term whose letter case changes is still the same row.
    keyed = (name for name in LAYOUTS[batch.kind].key if name in texts)
    parts = [map(str.upper, texts[name]) if name in _WORDED else iter(texts[name]) for name in keyed]
    names: Iterator[str] = map(" / ".join, map(partial(filter, None), zip(*parts, strict=True)))
    if "id" in texts:
        own = zip(texts["participant"], texts["id"], names, strict=True)
        names = (f"{participant} / {given}" if given else name for participant, given, name in own)
    said = map("\x1f".join, zip(*texts.values(), strict=True))
    return [
        f"{batch.origin} {name} {blake2b(row.encode(), digest_size=8).hexdigest()}"
        for name, row in zip(names, said, strict=True)
    ]


def _as_texts(values: list[Any]) -> list[str]:
    distinct = set(values)
    if all(isinstance(value, str) for value in distinct):
        return values
    texts = {value: "" if value is None else str(value) for value in distinct}
    return list(map(texts.__getitem__, values))


def _change(kind: str, pairs: list[tuple[int, int]], keys: list[str], fields: dict[str, list[Any]], job: Job) -> None:
    tally = job.report.counts[kind]
    for start in range(0, len(pairs), _PER_QUERY):
        chunk = dict(pairs[start : start + _PER_QUERY])
        changes = []
        for row in MODELS[kind].objects.filter(pk__in=chunk).order_by("pk"):
            index = chunk[row.pk]
            given = {name: _listed(values[index]) for name, values in fields.items() if name != "participant"}
            before, after = journal.assign(row, **given, missing_from_source=False)
            row.source_key = keys[index]
            row.save(update_fields=[*after, "source_key"])
            if after:
                changes.append(Change(CHANGED, row, before, after | {"participant_id": row.participant_id}, job.reason))
                job.report.show(kind, described(keys[index]), before, after)
        job.journal(changes)
        tally.changed += len(changes)
        tally.unchanged += len(chunk) - len(changes)


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _add(batch: Batch, indexes: list[int], keys: list[str], fields: dict[str, list[Any]], job: Job) -> None:
    for start in range(0, len(indexes), _PER_INSERT):
        job.manner.progress(start, len(indexes), f"Adding {batch.kind.replace('_', ' ')}")
        chunk = indexes[start : start + _PER_INSERT]
        columns = {
            name: list(map(values.__getitem__, chunk)) for name, values in ({"source_key": keys} | fields).items()
        }
        job.journal(_entries(batch.kind, columns, job))
        columns["participant_id"] = list(map(job.participant_ids.__getitem__, columns.pop("participant")))
        bulk.insert(MODELS[batch.kind], columns)
    job.report.counts[batch.kind].added += len(indexes)


def _entries(kind: str, columns: dict[str, list[Any]], job: Job) -> Iterator[Change]:
    """New rows share an entry, which holds every value of each."""
    rows = list(zip(*map(_for_journal, columns.values()), strict=True))
    for start in range(0, len(rows), _PER_ENTRY):
        after = {"table": kind, "columns": list(columns), "rows": rows[start : start + _PER_ENTRY]}
        yield Change(ADDED, after=after, reason=job.reason)


def _for_journal(values: Sequence[Any]) -> Sequence[Any]:
    """Spelling out each distinct date once is far quicker than leaving it to the journal."""
    days = {value: value.isoformat() for value in set(values) if isinstance(value, date)}
    return list(map(days.get, values)) if days else values
