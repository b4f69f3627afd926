"""The archive's other files. Each is found from the record that it belongs to, so none comes by accident."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from audit import events, files
from audit.models import Entry, StoredFile
from documents.models import Document, Release
from exchange.exports.archive.tables import as_csv
from exchange.models import Upload
from reporting.selectors import packets
from safety.desk import Ledger, Locker
from safety.models import IncomingReport, Reconciliation, SafetyCase, Submission
from trials.models import Study

JOURNAL = ("sequence", "at", "username", "actor", "name", "subject", "before", "after", "reason", "hash")
_ENDINGS = {b"%PDF": ".pdf", b"\x89PNG": ".png", b"\xff\xd8": ".jpg", b"II*": ".tif", b"MM\0": ".tif"}


class Paper(NamedTuple):
    name: str
    about: str
    read: Callable[[], bytes | Iterable[bytes]]


def _safe(name: str) -> str:
    """A name that somebody typed, fit for any file system. It keeps its ending."""
    return re.sub(r"[^A-Za-z0-9._-]+", "_", name)[-80:].strip(".") or "file"


def _stored(name: str, about: str, file: StoredFile | str) -> Paper:
    return Paper(name, about, lambda: files.read(StoredFile.objects.get(pk=file) if isinstance(file, str) else file))


def _journal(study: Study, closed: bool) -> Iterator[bytes]:
    entries = Entry.objects.filter(study=study.code, closed=closed).order_by("sequence").iterator(2000)
    opened = (vars(events.read(entry)) | {"hash": entry.hash} for entry in entries)
    return as_csv(JOURNAL, ([event[name] for name in JOURNAL] for event in opened))


def record(study: Study, unblinded: bool) -> Iterator[Paper]:
    for version in study.versions.all():
        about = f"Version {version.number}, by {version.author}"
        yield Paper(f"study-file/version-{version.number}.yaml", about, version.source.encode)
    yield Paper("journal/open.csv", "The audit trail", partial(_journal, study, False))
    if unblinded:
        yield Paper("journal/closed.csv", "The closed audit trail", partial(_journal, study, True))


def released_documents(study: Study) -> Iterator[Paper]:
    """Not a copy that was taken back, since it may be the one that let a name or an arm through."""
    released = Document.objects.filter(participant__study=study, state=Document.State.RELEASED)
    for document in released.select_related("participant", "release__file").order_by("pk"):
        if document.release and document.release.file:
            about = f"Participant {document.participant.code}: {document.label}, redacted"
            yield _stored(f"documents/{document.pk}.pdf", about, document.release.file)


def safety_reports(study: Study) -> Iterator[Paper]:
    for sent in Submission.objects.filter(case__study=study).select_related("case").order_by("made", "pk"):
        for part, kept in sorted(sent.files.items()):
            name = f"safety/{sent.pk}/{part}-{_safe(kept['name'])}"
            yield _stored(name, f"Case {sent.case.code}, {sent.rule}: {part}", kept["id"])
    for report in IncomingReport.objects.filter(study=study).order_by("pk"):
        folder = f"safety/incoming-{report.pk}"
        yield _stored(f"{folder}/report-{_safe(report.file_name)}", report.subject, report.file)
        if report.proof:
            yield _stored(f"{folder}/proof-{_safe(report.proof_name)}", "Proof of passing it on", report.proof)


def desk(study: Study) -> Iterator[Paper]:
    ledger = Ledger.to_read(study)
    cases, told = SafetyCase.objects.filter(study=study).in_bulk(), {}
    for case in (cases[pk] for pk in sorted(map(int, ledger.cases))):
        submissions = ledger.submissions(case.pk)
        told[case.code] = {
            "unblinding": ledger.unblinding(case.pk),
            "obligations": [_values(one) for one in ledger.obligations(case.pk)],
            "submissions": [_values(one) for one in submissions],
        }
        for sent in submissions:
            for part, kept in sorted(sent.files.items()):
                name = f"desk/{sent.pk}/{part}-{_safe(kept['name'])}"
                yield Paper(name, f"Case {case.code}, {sent.rule}: {part}", partial(_from_locker, case, kept["sha256"]))
    ledger_text = json.dumps(told, indent=1, default=str, ensure_ascii=False)
    yield Paper("desk/ledger.json", "The desk's unblindings, obligations and submissions, by case", ledger_text.encode)


def _values(row: object) -> dict[str, object]:
    return {name: value for name, value in vars(row).items() if not name.startswith("_")}


def _from_locker(case: SafetyCase, digest: str) -> bytes:
    return Locker(case).files[digest]


def board_packets(study: Study, unblinded: bool) -> Iterator[Paper]:
    """Blinded people get the open side of packets that were released and not withdrawn."""
    rows = study.packets.all() if unblinded else study.packets.filter(set_aside="").exclude(release=None)
    for packet in rows.select_related("cut").order_by("number"):
        folder, about = f"packets/{packet.number}", f"{packet} ({packet.state[0].lower()})"
        for name, label in packets.DOWNLOADS.items():
            if name in packet.files and (unblinded or not packets.is_closed(name)):
                yield _stored(f"{folder}/{name}", f"{about}: {label}", packet.files[name])
        if packet.cut and unblinded:
            yield _stored(f"{folder}/cut-open.json.gz", f"{about}: its data", packet.cut.open_part)
            yield _stored(f"{folder}/cut-closed.json", f"{about}: its arms", packet.cut.closed_part)


def originals(study: Study) -> Iterator[Paper]:
    """Files as they came, which name people and may name arms."""
    for document in Document.objects.filter(participant__study=study).select_related("participant").order_by("pk"):
        if parts := [part.file for part in document.parts.select_related("file")]:
            head = files.read(parts[0])
            ending = next((ending for magic, ending in _ENDINGS.items() if head.startswith(magic)), "")
            about = f"Participant {document.participant.code}: {document.label}, not redacted"
            yield Paper(f"originals/document-{document.pk}{ending}", about, partial(map, files.read, parts))
    for release in Release.objects.filter(document__participant__study=study).select_related("document").order_by("pk"):
        if release.file and not (release.document.is_released and release.document.release_id == release.pk):
            yield _stored(f"originals/release-{release.pk}.pdf", f"Taken back: {release.document.label}", release.file)
    for upload in Upload.objects.filter(load__study=study).order_by("pk"):
        yield _stored(f"originals/upload-{upload.pk}-{_safe(upload.name)}", f"Import {upload.load_id}", upload.file)
    for one in Reconciliation.objects.filter(study=study).order_by("pk"):
        yield _stored(f"originals/reconciliation-{one.pk}-{_safe(one.file_name)}", "The partner's list", one.file)
