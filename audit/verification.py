"""Finds whatever was changed, removed or reordered behind the journal's back."""

import json
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.core.files.storage import default_storage

from audit import anchors, events, files, journal, keys, rooms, signatures
from audit.encoding import canonical, reference
from audit.mirrors import Witness
from audit.models import Chain, DataKey, Entry, Signature, StoredFile
from audit.sealing import Tampered
from audit.snapshots import snapshot


@dataclass
class Report:
    chains: int = 0
    entries: int = 0
    files: int = 0
    signatures: int = 0
    faults: list[str] = field(default_factory=list)


@dataclass
class _Promised:
    """What the journal says must exist."""

    witnesses: list[Witness]
    files: dict[str, str] = field(default_factory=dict)
    signatures: dict[str, Any] = field(default_factory=dict)

    def note(self, entry: Entry) -> None:
        event = events.read(entry)
        if event.name == files.STORED:
            self.files[event.subject] = event.after["sha256"]
        elif event.name == signatures.SIGNED and not entry.closed:
            self.signatures[event.after["id"]] = event.after
        for witness in self.witnesses:
            witness.hear(event)


def verify() -> Report:
    report = Report()
    promised = _Promised([one for witnesses in rooms.offered("verification", "witnesses") for one in witnesses()])
    # Read before the snapshot, so that no anchor is ahead of it.
    noted = {(anchor.study, anchor.closed): anchor for anchor in anchors.noted()}
    with snapshot():
        for key in DataKey.objects.filter(purpose=keys.JOURNAL):
            keys.opened(key)  # A wrong master key is said plainly, and not blamed on the first entry.
        ends = {(chain.study, chain.closed): chain for chain in Chain.objects.all()}
        names = set(Entry.objects.values_list("study", "closed").distinct()) | ends.keys() | noted.keys()
        for name in sorted(names):
            report.chains += 1
            if fault := _check_chain(name, ends.get(name), noted.get(name), report, promised):
                study, closed = name
                title = f"The {'closed' if closed else 'open'} journal of {study or 'the installation'}"
                report.faults.append(f"{title}: {fault}")
        # Past a break, the journal promises nothing, so rows that it lacks are no further news.
        whole = not report.faults
        _check_signatures(report, promised, whole)
        _check_signed_records(report)
        _check_files(report, promised, whole)
        if whole:
            report.faults += [fault for witness in promised.witnesses for fault in witness.faults()]
        report.faults += [fault for faults in rooms.offered("verification", "faults") for fault in faults()]
    return report


def _check_chain(
    name: tuple[str, bool], end: Chain | None, anchor: anchors.Anchor | None, report: Report, promised: _Promised
) -> str | None:
    length, head = 0, ""
    for entry in Entry.objects.filter(study=name[0], closed=name[1]).order_by("sequence").iterator(2000):
        length += 1
        if entry.sequence != length:
            return f"entry {length} is missing."
        if not _marked(entry.key, entry.hash, journal.entry_hash, entry, head):
            return f"entry {length} ({entry.name or 'sealed'}) was changed, or is out of its place."
        head = entry.hash
        if anchor and anchor.length == length and anchor.head != head:
            return f"entry {length} is not the one that was written there. The database was wound back."
        promised.note(entry)
        report.entries += 1
    expected = max(end.length if end else 0, anchor.length if anchor else 0)
    if length < expected:
        return f"entry {length + 1} is missing. The chain was cut off: it had {expected} entries."
    if not end or (end.length, end.head) != (length, head) or not _marked(end.key, end.mark, journal.chain_mark, end):
        return f"the record of its end, at entry {length}, was changed or removed."
    return None


def _marked(key_id: str, mark: str, marker: Any, *marked: Any) -> bool:
    try:
        return mark == marker(*marked, keys.by_id(key_id))
    except keys.WrongKey:
        return False


def _check_signatures(report: Report, promised: _Promised, whole: bool) -> None:
    for signature in Signature.objects.iterator():
        report.signatures += 1
        expected = promised.signatures.pop(str(signature.id), None)
        if (expected or whole) and expected != json.loads(canonical(signatures.manifest(signature))):
            report.faults.append(f"The signature {signature.id} on {signature.subject} is not as it was journaled.")
    report.faults += [f"The signature {missing} was removed." for missing in promised.signatures]


def _check_signed_records(report: Report) -> None:
    unborne = {str(id_): subject for id_, subject in Signature.objects.values_list("id", "subject")}
    try:
        for signed in rooms.offered("verification", "signed"):
            for record, signature, content in signed():
                unborne.pop(str(signature.id), None)
                if content is not None and not _covers(signature, content):
                    when = f"{signature.name} on {signature.at:%d %b %Y}"
                    report.faults.append(f"The record {reference(record)} is not what was signed by {when}.")
    except (Tampered, ObjectDoesNotExist):
        report.faults.append("The sealed part of a signed record was changed or removed.")
    else:
        report.faults += [f"The signature {id_} on {subject} has lost its record." for id_, subject in unborne.items()]


def _covers(signature: Signature, content: Any) -> bool:
    try:
        return signatures.covers(signature, content)
    except keys.WrongKey:
        return False


def _check_files(report: Report, promised: _Promised, whole: bool) -> None:
    for file in StoredFile.objects.order_by("pk").iterator():
        report.files += 1
        expected = promised.files.pop(reference(file), None if whole else file.sha256)
        try:
            with default_storage.open(file.path) as stream:
                found, _ = files.digest(stream)
        except OSError:
            report.faults.append(f"The stored file {file.path} is missing.")
        else:
            if not found == file.sha256 == expected:
                report.faults.append(f"The stored file {file.path} was changed.")
    report.faults += [f"The record of the stored file {missing} was removed." for missing in promised.files]
