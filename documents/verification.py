"""What `verify` checks of documents, beyond their files: each one's state, and the boxes that were signed."""

from collections.abc import Iterator

from audit.events import Event
from audit.mirrors import Mirror, Witness
from audit.signatures import Signed
from documents.markup import Markup
from documents.models import Document, Release


def signed() -> Iterator[Signed]:
    for release in Release.objects.select_related("document", "signature").iterator():
        document = release.document
        # The boxes of a release that was taken back have since moved on.
        content = Markup.of(document).signed_content(document) if document.release_id == release.pk else None
        yield Signed(document, release.signature, content)


def witnesses() -> list[Witness]:
    return [Documents()]


class Documents(Mirror):
    def __init__(self) -> None:
        untold = ["uploaded_by_id", "attempts", "note", "release_id", "released_at"]
        super().__init__(Document, "documents.uploaded", untold=untold, lookups={"sha256": "release__file__sha256"})

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        super().follow(key, event)
        if "state" in event.after:
            self.note(key, {"sha256": None} | event.after)
