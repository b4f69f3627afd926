"""The worker's two steps: reading an original and proposing boxes, and writing the released copy.

Either may run again after a crash. Each does its slow work outside any transaction, and takes effect at the end only if
the document is still as it was at the start.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.db.models import F, Model
from django.utils import timezone

from accounts.actors import SYSTEM
from audit import files, progress, sealing, signatures
from audit.locking import lock_study
from documents import copies, originals
from documents.actions.life import move
from documents.engine import identifiers, release
from documents.engine.limits import Refusal
from documents.engine.pages import Box, PageText
from documents.engine.proposals import Transcript, identifier_boxes, matches
from documents.markup import Markup
from documents.models import Document, OriginalPage, ReleasedPage
from documents.screening import revealing_terms
from trials.notices import notify

State = Document.State
MOST_ATTEMPTS = 4
"""A file that kills the worker each time must not be tried for ever."""
_BATCH = 10


def read(document: Document) -> None:
    _attempt(document, _read, State.FAILED)


def write_release(document: Document) -> None:
    _attempt(document, _write, State.PROPOSED)


def _attempt(document: Document, step: Callable[[Document], None], state_on_failure: State) -> None:
    Document.objects.filter(pk=document.pk).update(attempts=F("attempts") + 1)
    try:
        if document.attempts >= MOST_ATTEMPTS:
            raise Refusal("Work on this file stopped each time it was tried. Try again, or print it to a new PDF.")
        step(document)
    except Refusal as refusal:
        with transaction.atomic():
            if _unchanged(document):
                move(document, "documents.failed", state_on_failure, by=SYSTEM, note=str(refusal), release=None)
                _tell_uploader(document)


def _tell_uploader(document: Document) -> None:
    study = document.participant.study
    notify(
        study,
        filter(None, [document.uploaded_by]),
        subject="A document that you uploaded could not be processed",
        link=study.url("trials:participant", document.participant_id),
        key=f"document-failed:{document.pk}:{document.revision}",
    )


def _unchanged(document: Document) -> bool:
    lock_study(document.participant.study.code)
    same = {"state": document.state, "revision": document.revision, "release": document.release}
    return Document.objects.filter(pk=document.pk, **same).exists()


@contextmanager
def _batches(model: Any, owner: str) -> Iterator[Callable[[Model], None]]:
    """Rows are written a few at a time, over those of an earlier attempt."""
    rows: list[Model] = []
    key = [owner, "number"]
    rest = [field.name for field in model._meta.fields if field.name not in ("id", *key)]

    def flush() -> None:
        model.objects.bulk_create(rows, update_conflicts=True, unique_fields=key, update_fields=rest)
        rows.clear()

    def add(row: Model) -> None:
        rows.append(row)
        if len(rows) == _BATCH:
            flush()

    yield add
    flush()


def _read(document: Document) -> None:
    report, sealer, count = progress.Reporter(document), sealing.Sealer(), document.page_count
    markup = Markup.of(document)
    first_reading, markup.pages = not markup.pages, []
    known = identifiers.given(markup.identifiers)

    def keep(done: release.Done) -> None:
        text = done.text
        add(originals.working_copy(document, done, sealer))
        known.update(identifiers.recurring(Transcript(text).text))
        facts = {"scanned": text.scanned, "doubtful": text.doubtful, "annotations": text.annotations}
        markup.pages.append({"size": text.size, "turn": text.turn, **facts})
        report(0.85 * done.number, count, f"Reading page {done.number:,} of {count:,}")

    report(0, count, "Opening the file")
    with originals.opened(document) as path, _batches(OriginalPage, "document") as add:
        release.read(path, keep)

    terms = _new_terms(document, markup)

    def proposals() -> Iterator[tuple[int, Box]]:
        for number, page, boxes in matches(originals.all_words(document), terms):
            if first_reading:  # A document that was taken back keeps its coordinator's decisions.
                boxes += identifier_boxes(page, known, boxes)
            yield from ((number, box) for box in boxes)
            report(0.85 * count + 0.15 * number, count, "Proposing boxes")

    markup.add(proposals())
    markup.terms += terms
    with transaction.atomic():
        if _unchanged(document):
            markup.save(document)
            move(document, "documents.proposed", State.PROPOSED, by=SYSTEM)
        elif Document.objects.filter(pk=document.pk, state=State.WITHDRAWN).exists():
            document.original_pages.all().delete()


def _new_terms(document: Document, markup: Markup) -> list[str]:
    return [term for term in revealing_terms(document.participant.study.definition) if term not in markup.terms]


def _write(document: Document) -> None:
    study, signed, count = document.participant.study, document.release, document.page_count
    assert signed
    report, markup = progress.Reporter(document), Markup.of(document)
    if not signatures.covers(signed.signature, markup.signed_content(document)):
        raise Refusal("The boxes are not the ones that were signed. Look them over, then sign again.")
    boxes, amended = markup.boxes(), _new_terms(document, markup)

    def plans() -> Iterator[tuple[PageText, list[Box]]]:
        for number, page, further in matches(originals.all_words(document), amended):
            yield page, boxes[number] + further

    def keep(done: release.Done) -> None:
        add(copies.index_entry(signed, done))
        report(done.number, count, f"Redacting page {done.number:,} of {count:,}")

    report(0, count, "Opening the file")
    with originals.opened(document) as path, originals.scratch_file() as copy, copy.open("w+b") as out:
        with _batches(ReleasedPage, "release") as add:
            release.write(path, plans(), out, keep)
        with transaction.atomic():
            if _unchanged(document):
                signed.file = files.store(study, out, by=SYSTEM)
                signed.save()
                move(document, "documents.released", State.RELEASED, by=SYSTEM, released_at=timezone.now())
                document.original_pages.all().delete()
