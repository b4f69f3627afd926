"""Reading a released copy by page. This module checks nobody's role."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.db.models import QuerySet

from audit import files, sealing
from audit.models import StoredFile
from documents.engine import terms
from documents.engine.geometry import Rect
from documents.engine.pages import PageText
from documents.engine.pictures import Picture
from documents.engine.proposals import Transcript
from documents.models import Document, Release, ReleasedPage

if TYPE_CHECKING:
    from documents.engine.release import Done


def index_entry(release: Release, done: "Done") -> ReleasedPage:
    picture, text = done.picture, done.text
    return ReleasedPage(
        release=release,
        number=done.number,
        width=text.size[0],
        height=text.size[1],
        turn=text.turn,
        picture={
            "shape": [picture.width, picture.height, picture.grey, picture.jpeg],
            "offset": done.offset,
            "length": len(picture.data),
            "sha256": hashlib.sha256(picture.data).hexdigest(),
        },
        letters=terms.letters(" ".join(word.text for word in text.words)),
        words=zlib.compress(text.dumps(), 1),
    )


def pages(document: Document) -> QuerySet[ReleasedPage]:
    return ReleasedPage.objects.filter(release=document.release_id)


def file(document: Document) -> StoredFile:
    assert document.release
    assert document.release.file
    return document.release.file


def picture(document: Document, page: ReleasedPage) -> Picture:
    with files.open_file(file(document)) as stream:
        stream.seek(page.picture["offset"])
        data = stream.read(page.picture["length"])
    if hashlib.sha256(data).hexdigest() != page.picture["sha256"]:
        raise sealing.Tampered(f"The stored file {file(document).id} was changed.")
    width, height, grey, jpeg = page.picture["shape"]
    return Picture(width, height, grey, jpeg, data)


def transcript(page: ReleasedPage) -> Transcript:
    return Transcript(PageText.loads(zlib.decompress(page.words)))


def search(document: Document, query: str) -> Iterator[tuple[int, list[Rect]]]:
    """Each match's page, and a rectangle for each of its lines."""
    if not (wanted := terms.letters(query)):
        return
    for key in list(pages(document).filter(letters__contains=wanted).values_list("pk", flat=True)):
        page = ReleasedPage.objects.get(pk=key)
        text = transcript(page)
        for span in terms.search(text.text, query):
            yield page.number, text.rects(span)
