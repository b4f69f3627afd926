"""A document's boxes, and all else that is known of its original. Stored sealed. This module checks nobody's role."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from audit import sealing
from documents.engine.geometry import Rect
from documents.engine.pages import Box, Category
from documents.engine.proposals import is_covered
from documents.models import Document, SealedMarkup

FORMAT = 1


@dataclass
class Mark:
    """A box on a page. One that is removed is kept, so that it can be put back."""

    id: int
    page: int
    box: Box
    removed: bool = False

    def place(self) -> dict[str, Any]:
        """What the journal and the signature hold: never the words under the box."""
        return {"id": self.id, "page": self.page, "rect": list(self.box.rect), "category": self.box.category.value}


@dataclass
class Markup:
    file_name: str
    identifiers: list[str]
    """Names and numbers that the uploader asked to have boxed."""
    terms: list[str] = field(default_factory=list)
    """The revealing terms that have been looked for."""
    pages: list[dict[str, Any]] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)

    @classmethod
    def of(cls, document: Document) -> "Markup":
        stored = sealing.unseal_json(SealedMarkup.objects.get(document=document).sealed, _context(document))
        if stored.pop("format") != FORMAT:
            raise ValueError("This document's boxes were stored by a newer release.")
        marks = [
            Mark(number, page, Box(Rect(*rect), Category(category), text, continues), removed)
            for number, (page, rect, category, text, continues, removed) in enumerate(stored.pop("marks"))
        ]
        return cls(**stored, marks=marks)

    def save(self, document: Document) -> None:
        marks = [
            (mark.page, mark.box.rect, mark.box.category, mark.box.text, mark.box.continues, mark.removed)
            for mark in self.marks
        ]
        sealed = sealing.seal_json(vars(self) | {"format": FORMAT, "marks": marks}, _context(document), at_least=8192)
        SealedMarkup(document=document, sealed=sealed).save()

    def boxes(self) -> defaultdict[int, list[Box]]:
        """Those that stand, by page."""
        pages = defaultdict(list)
        for mark in self.marks:
            if not mark.removed:
                pages[mark.page].append(mark.box)
        return pages

    def add(self, boxes: Iterable[tuple[int, Box]]) -> list[Mark]:
        """Add the boxes, each with its page, that hide something new."""
        standing, first = self.boxes(), len(self.marks)
        for page, box in boxes:
            if not is_covered(box, standing[page]):
                standing[page].append(box)
                self.marks.append(Mark(len(self.marks), page, box))
        return self.marks[first:]

    def signed_content(self, document: Document) -> dict[str, Any]:
        return {
            "original": list(document.parts.values_list("file__sha256", flat=True)),
            "revision": document.revision,
            "boxes": [mark.place() for mark in self.marks if not mark.removed],
        }


def _context(document: Document) -> str:
    return f"document:{document.pk}:markup"
