from collections.abc import Iterator

from django.template.defaultfilters import pluralize

from documents import permissions, selectors
from documents.models import Document
from trials.access import Access
from trials.models import Participant
from trials.navigation import ITEMS_SHOWN, Link, Panel, WorkItem, Worklist

LINKS = [Link("Intake", "Source documents", "documents:documents", permissions.SEE_ORIGINALS)]


def worklists(access: Access) -> Iterator[Worklist]:
    if not access.may(permissions.REDACT):
        return
    waiting = selectors.documents(access).filter(state__in=[Document.State.PROPOSED, Document.State.FAILED])
    items = [
        WorkItem(
            f"{document.label}, participant {document.participant.code}",
            document.get_absolute_url(),
            f"{document.page_count:,} page{pluralize(document.page_count)}. {document.get_state_display()}.",
        )
        for document in waiting[:ITEMS_SHOWN]
    ]
    empty = "A document comes here once it has been uploaded and read."
    yield Worklist("Documents to redact", items, waiting.count(), access.study.url("documents:documents"), empty, 40)


def participant_panels(access: Access, participant: Participant) -> Iterator[Panel]:
    if access.may(permissions.UPLOAD, participant) and (documents := list(participant.documents.all())):
        context = {"documents": documents, "may_open": access.may(permissions.SEE_ORIGINALS)}
        yield Panel("Source documents", "documents/panel.html", context)
