"""A document's life: uploaded, released, taken back, withdrawn."""

import shutil
from collections.abc import Collection, Iterable
from io import BytesIO
from typing import IO, Any

from django.db import transaction
from django.utils.crypto import salted_hmac

from accounts.actors import Actor, Signer, person
from audit import files, journal, signatures
from documents import originals, permissions
from documents.engine.limits import Refusal
from documents.markup import Markup
from documents.models import Document, OriginalPart, Release
from documents.screening import screen
from trials.access import authorize, require
from trials.models import Participant
from trials.problems import BadInput, Problem, Refused

State = Document.State
RELEASE_MEANING = "I have looked at every page, and release this copy to reviewers."


def move(document: Document, event: str, state: State, *, by: Actor, reason: str = "", **fields: Any) -> None:
    """Change a document's state and announce it. The caller holds the study's lock."""
    before = {"state": document.state}
    journal.assign(document, state=state, attempts=0, **fields)
    document.save()
    _announce(document, event, by=by, before=before, reason=reason)


def _announce(document: Document, event: str, *, by: Actor, **more: Any) -> None:
    after = {"document_id": document.pk, "participant_id": document.participant_id, "kind": document.kind}
    after |= {"state": document.state, "pages": document.page_count, "revision": document.revision}
    if document.release and document.release.file:
        after["sha256"] = document.release.file.sha256
    journal.record(document.participant.study, event, by=by, subject=document, after=after, **more)


def upload(
    *,
    participant: Participant,
    kind: str,
    name: str,
    content: bytes | IO[bytes],
    by: Actor,
    label: str = "",
    identifiers: Iterable[str] = (),
) -> Document:
    """Store a file for the worker to read. If the same file is still awaiting release, that document is returned."""
    from documents.engine import intake

    study = participant.study
    require(by, permissions.UPLOAD, study, participant)
    with originals.scratch_file() as path:
        with path.open("w+b") as copy:
            source = BytesIO(content) if isinstance(content, bytes) else content
            source.seek(0)
            shutil.copyfileobj(source, copy)
            copy.seek(0)
            fingerprint = salted_hmac("document", f"{participant.pk}:{files.digest(copy)[0]}").hexdigest()
        try:
            pages = intake.inspect(path, name).pages
        except Refusal as refusal:
            raise BadInput([Problem(name, str(refusal))]) from None
        with transaction.atomic():
            authorize(by, permissions.UPLOAD, study, participant)
            waiting = participant.documents.filter(state__in=[State.PROCESSING, State.PROPOSED])
            if twin := waiting.filter(fingerprint=fingerprint, kind=kind).first():
                return twin
            document = Document.objects.create(
                participant=participant,
                kind=kind,
                label=screen(label or kind.replace("_", " ").capitalize(), study.definition)[:200],
                page_count=pages,
                fingerprint=fingerprint,
                uploaded_by=person(by),
            )
            for number, file in enumerate(originals.store(study, path, by=by)):
                OriginalPart.objects.create(document=document, number=number, file=file)
            Markup(name, list(identifiers)).save(document)
            _announce(document, "documents.uploaded", by=by)
    return document


@transaction.atomic
def release(*, document: Document, revision: int, signer: Signer) -> None:
    """Sign the boxes as they stood at `revision`. The worker then writes the released copy."""
    study = document.participant.study
    authorize(signer.user, permissions.REDACT, study, document.participant)
    document.refresh_from_db()
    if document.release:
        if document.release.signature.signer_id == signer.user.pk and document.revision == revision:
            return  # A second click.
        raise Refused(f"{document.release.signature.name} has already signed this release.")
    if document.state != State.PROPOSED:
        raise Refused(f"This document cannot be released: it is marked '{document.get_state_display()}'.")
    if document.revision != revision:
        raise Refused("The boxes were changed after you last saw them. Look them over, then sign again.")
    content = Markup.of(document).signed_content(document)
    signature = signatures.sign(study, signer=signer, meaning=RELEASE_MEANING, subject=document, content=content)
    signed = Release.objects.create(document=document, signature=signature)
    move(document, "documents.release_signed", State.RELEASING, by=signer.user, release=signed, note="")


@transaction.atomic
def reopen(*, document: Document, by: Actor, reason: str) -> None:
    """Take a release back at once, to redact the document further; or have a failed one read again."""
    reason = _take_back(document, by, reason, (State.RELEASED, State.FAILED))
    move(document, "documents.reopened", State.PROCESSING, by=by, reason=reason, revision=document.revision + 1)


@transaction.atomic
def withdraw(*, document: Document, by: Actor, reason: str) -> None:
    """For the wrong file, or the wrong participant's. The original stays stored, and nobody is shown it."""
    _take_back(document, by, reason, set(State) - {State.WITHDRAWN}, for_good=True)
    document.original_pages.all().delete()


def _take_back(document: Document, by: Actor, reason: str, states: Collection[str], *, for_good: bool = False) -> str:
    study = document.participant.study
    authorize(by, permissions.WITHDRAW, study, document.participant)
    document.refresh_from_db()
    if document.state not in states:
        raise Refused(f"That cannot be done now: the document is marked '{document.get_state_display()}'.")
    if not reason.strip():
        raise Refused("Give a reason.")
    reason = screen(reason, study.definition)  # It may well quote what was missed, and blinded people read it.
    if for_good or document.is_released:
        state = State.WITHDRAWN if for_good else State.PROCESSING
        move(document, "documents.withdrawn", state, by=by, reason=reason, note=reason, release=None, released_at=None)
    return reason


@transaction.atomic
def note_original_seen(*, document: Document, by: Actor) -> None:
    study = document.participant.study
    authorize(by, permissions.SEE_ORIGINALS, study, document.participant)
    journal.record(study, "documents.original_seen", by=by, subject=document)
