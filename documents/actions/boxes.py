"""Changes to a document's boxes. Each is applied to the boxes as they now stand, so none undoes another person's."""

from django.db import transaction

from accounts.actors import Actor
from audit import journal
from documents import originals, permissions
from documents.engine import terms
from documents.engine.geometry import Rect
from documents.engine.pages import Box, Category
from documents.engine.proposals import matches
from documents.markup import Mark, Markup
from documents.models import Document
from trials.access import authorize, require
from trials.problems import Refused

_SMALLEST = 2


@transaction.atomic
def add_box(*, document: Document, page: int, rect: Rect, category: Category, by: Actor) -> list[Mark]:
    markup = _open(document, by)
    if not 1 <= page <= document.page_count:
        raise Refused(f"The document has no page {page}.")
    text = originals.words(document, page)
    rect = rect.within(text.size)
    if not (rect.width >= _SMALLEST and rect.height >= _SMALLEST):
        raise Refused("The box is too small, or lies off the page.")
    under = " ".join(word.text for word in text.words if rect.holds(*text.shown(word).centre))
    return _save(document, markup, "documents.boxes_added", markup.add([(page, Box(rect, category, under[:80]))]), by)


def box_matches(*, document: Document, text: str, category: Category, by: Actor) -> list[Mark]:
    """Box every match of a further term, on every page. Returns the boxes that are new."""
    require(by, permissions.REDACT, document.participant.study, document.participant)
    if not terms.letters(text):
        raise Refused("Type the word or number to look for.")
    _check_open(document)
    # A long document takes seconds to search, so the study is not locked for that.
    found = [
        (number, box) for number, _, boxes in matches(originals.all_words(document), [text], category) for box in boxes
    ]
    if not found:
        raise Refused("That was not found. If you can see it on a page, draw a box over it.")
    with transaction.atomic():
        markup = _open(document, by)
        return _save(document, markup, "documents.boxes_added", markup.add(found), by)


@transaction.atomic
def set_removed(*, document: Document, box_id: int, removed: bool, by: Actor, everywhere: bool = False) -> list[Mark]:
    """Remove a box or put it back; with `everywhere`, also every box of its kind on the same words."""
    markup = _open(document, by)
    if not 0 <= box_id < len(markup.marks):
        raise Refused("The document has no such box.")
    chosen = markup.marks[box_id]

    def subject(mark: Mark) -> tuple[Category, str]:
        return mark.box.category, terms.letters(mark.box.text)

    alike = (
        [mark for mark in markup.marks if subject(mark) == subject(chosen)] if everywhere and chosen.box.text else []
    )
    changed = [mark for mark in alike or [chosen] if mark.removed != removed]
    for mark in changed:
        mark.removed = removed
    return _save(document, markup, "documents.boxes_removed" if removed else "documents.boxes_added", changed, by)


def _open(document: Document, by: Actor) -> Markup:
    authorize(by, permissions.REDACT, document.participant.study, document.participant)
    _check_open(document)
    return Markup.of(document)


def _check_open(document: Document) -> None:
    document.refresh_from_db()
    if document.state != Document.State.PROPOSED:
        raise Refused(f"The boxes cannot be changed: the document is now marked '{document.get_state_display()}'.")


def _save(document: Document, markup: Markup, event: str, changed: list[Mark], by: Actor) -> list[Mark]:
    if changed:
        study = document.participant.study
        markup.save(document)
        journal.update(study, event, document, by=by, revision=document.revision + 1)
        # A box's width is its word's width, so where it lay is for the closed chain.
        places = {"revision": document.revision, "boxes": [mark.place() for mark in changed]}
        journal.record(study, event, by=by, subject=document, after=places, closed=True)
    return changed
