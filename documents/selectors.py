from collections import Counter
from typing import Any

from django.db.models import QuerySet

from documents import permissions
from documents.markup import Markup
from documents.models import Document
from trials.access import Access


def documents(access: Access) -> QuerySet[Document]:
    """Those whose originals this person may see."""
    return access.scope(Document.objects.select_related("participant__study"), permissions.SEE_ORIGINALS)


def board(document: Document, page: int) -> dict[str, Any]:
    """What the redaction page draws: one page's boxes, and where the others are."""
    marks = Markup.of(document).marks
    removed_terms = {mark.page for mark in marks if mark.removed and mark.box.category == "term"}
    return {
        "revision": document.revision,
        "page": page,
        "boxes": [
            mark.place() | {"text": mark.box.text, "removed": mark.removed} for mark in marks if mark.page == page
        ],
        "counts": Counter(mark.page for mark in marks if not mark.removed),
        "termsRemovedOn": sorted(removed_terms),
    }
