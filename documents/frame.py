from collections.abc import Iterator

from django.template.defaultfilters import pluralize

from documents import permissions, selectors
from documents.models import Document
from trials.access import Access
from trials.models import Participant
from trials.navigation import Link, Panel, WorkItem, Worklist

LINKS = [Link("Intake", "Source documents", "documents:documents", permissions.SEE_ORIGINALS)]


def worklists(access: Access) -> Iterator[Worklist]:
    if not access.may(permissions.REDACT):
        return
    waiting = selectors.documents(access).filter(state__in=[Document.State.PROPOSED, Document.State.FAILED])

    def item(document: Document) -> WorkItem:
        return WorkItem(
            f"{document.label}, participant {document.participant.code}",
            access.study.url("documents:document", document.pk),
            f"{document.page_count:,} page{pluralize(document.page_count)}. {document.get_state_display()}.",
        )

    yield Worklist.of(
        "Documents to redact",
        waiting,
        item,
        reads="label page_count state participant__code",
        url=access.study.url("documents:documents"),
        empty="A document comes here once it has been uploaded and read.",
        rank=40,
    )


def participant_panels(access: Access, participant: Participant) -> Iterator[Panel]:
    if access.may(permissions.UPLOAD, participant) and (documents := list(participant.documents.all())):
        context = {"documents": documents, "may_open": access.may(permissions.SEE_ORIGINALS)}
        yield Panel("Source documents", "documents/panel.html", context)
