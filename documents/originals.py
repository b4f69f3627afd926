"""Storing and opening originals and their working copies. This module checks nobody's role."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from accounts.actors import Actor
from audit import files, sealing
from audit.models import StoredFile
from documents.engine.pages import PageText
from documents.models import Document, OriginalPage
from trials.models import Study

if TYPE_CHECKING:
    from documents.engine.release import Done

PART_BYTES = 8 * 2**20


@contextmanager
def scratch_file() -> Iterator[Path]:
    """A path in a folder that only this account can read, and that is removed afterwards."""
    with TemporaryDirectory(prefix="trialwarden-") as folder:
        yield Path(folder) / "document"


def store(study: Study, path: Path, *, by: Actor) -> list[StoredFile]:
    with path.open("rb") as stream:
        return [files.store(study, part, by=by, sealed=True) for part in iter(lambda: stream.read(PART_BYTES), b"")]


@contextmanager
def opened(document: Document) -> Iterator[Path]:
    with scratch_file() as path:
        with path.open("wb") as out:
            for part in document.parts.select_related("file"):
                out.write(files.read(part.file))
        yield path


def working_copy(document: Document, done: "Done", sealer: sealing.Sealer) -> OriginalPage:
    return OriginalPage(
        document=document,
        number=done.number,
        sealed_words=sealer.seal(zlib.compress(done.text.dumps(), 1), _context(document, done.number, "words")),
        sealed_picture=sealer.seal(done.picture.file(), _context(document, done.number, "picture")),
        media_type=done.picture.media_type,
    )


def words(document: Document, number: int) -> PageText:
    sealed = document.original_pages.values_list("sealed_words", flat=True).get(number=number)
    return PageText.loads(zlib.decompress(sealing.unseal(sealed, _context(document, number, "words"))))


def all_words(document: Document) -> Iterator[tuple[int, PageText]]:
    return ((number, words(document, number)) for number in range(1, document.page_count + 1))


def picture(document: Document, number: int) -> tuple[bytes, str]:
    sealed, media_type = document.original_pages.values_list("sealed_picture", "media_type").get(number=number)
    return sealing.unseal(sealed, _context(document, number, "picture")), media_type


def _context(document: Document, number: int, what: str) -> str:
    return f"document:{document.pk}:page:{number}:{what}"
