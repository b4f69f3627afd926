"""Redaction and release. A document is uploaded to a case, so that endpoint is adjudication's."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase

from documents import actions, selectors, viewer
from documents import permissions as can
from documents.engine.geometry import Rect
from documents.forms import AddBoxForm, FindForm, ReleaseForm, RemoveBoxForm
from documents.markup import Mark, Markup
from documents.models import Document
from documents.views.documents import find
from documents.views.redaction import page_picture
from trials.api.calls import Call
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import FILE, Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.forms import ReasonForm
from trials.models import Area
from trials.problems import Refused

api = Router(Area.DOCUMENTS)
ONE = "documents/<int:document_id>"

EXHIBIT = shape("Exhibit", Document, "id kind label state page_count")
DOCUMENT = shape(
    "Document",
    Document,
    "participant_id uploaded_at revision note released_at",
    extends=EXHIBIT,
    participant="participant.code",
    signature=(SIGNATURE | None, "release.signature"),
)
BOX = shape(
    "Box",
    Mark,
    "id page removed",
    rect=(list[float], "box.rect"),
    category=(str, "box.category.value"),
    text=(str, "box.text"),
)
BOXES = shape("Boxes", None, revision=int, boxes=many(BOX))
MARKUP = shape("Markup", None, extends=BOXES, pages=list[dict[str, Any]])


class PictureForm(forms.Form):
    preview = forms.BooleanField(label="As it would be released", required=False)


def _to_redact(call: Call, document_id: int) -> Document:
    """Whatever is answered from it shows words of the original, so each request is journaled as a look at that."""
    document = find(call.access, document_id)
    if document.state != Document.State.PROPOSED:
        raise Refused(f"This document is marked '{document.get_state_display()}', so it has no boxes to work on.")
    actions.note_original_seen(document=document, by=call.user)
    return document


@api.get("documents", can.SEE_ORIGINALS, gives=many(DOCUMENT), filters=BY_PARTICIPANT | {"state": "state"})
def documents(call: Call) -> QuerySet[Document]:
    """The source documents."""
    return selectors.documents(call.access).select_related("release__signature")


@api.get(ONE, can.SEE_ORIGINALS, gives=DOCUMENT)
def document(call: Call, document_id: int) -> Document:
    """One document. After an upload, ask until its state is `proposed`."""
    return find(call.access, document_id)


@api.get(f"{ONE}/pages/<int:position>", can.SEE_ORIGINALS, takes=PictureForm, gives=FILE)
def original_page(call: Call, document_id: int, position: int) -> HttpResponseBase:
    """A picture of one page of the original, counted from 1."""
    document = _to_redact(call, document_id)
    if not 1 <= position <= document.page_count:
        raise Http404
    return page_picture(document, position, **call.given())


@api.get(f"{ONE}/boxes", can.SEE_ORIGINALS, gives=MARKUP)
def boxes(call: Call, document_id: int) -> dict[str, Any]:
    """Every box, and each page's size. A rectangle is left, top, right and bottom, in points from the top left."""
    document = _to_redact(call, document_id)
    markup = Markup.of(document)
    return {"revision": document.revision, "boxes": markup.marks, "pages": markup.pages}


def _changed(document: Document, marks: list[Mark]) -> dict[str, Any]:
    return {"revision": document.revision, "boxes": marks}


@api.post(f"{ONE}/boxes", can.REDACT, takes=AddBoxForm, gives=BOXES)
def add_box(call: Call, document_id: int) -> dict[str, Any]:
    """Draw a box. Like the next two, it answers with the boxes that changed."""
    document, given = _to_redact(call, document_id), call.given()
    rect = Rect(*(given.pop(side) for side in Rect._fields))
    return _changed(document, actions.add_box(document=document, rect=rect, by=call.user, **given))


@api.post(f"{ONE}/boxes/find", can.REDACT, takes=FindForm, gives=BOXES)
def box_matches(call: Call, document_id: int) -> dict[str, Any]:
    """Box every match of a word or number."""
    document = _to_redact(call, document_id)
    return _changed(document, actions.box_matches(document=document, by=call.user, **call.given()))


@api.post(
    f"{ONE}/boxes/remove",
    can.REDACT,
    takes=RemoveBoxForm,
    also={"removed": forms.BooleanField(label="False puts it back", required=False)},
    gives=BOXES,
)
def remove_box(call: Call, document_id: int) -> dict[str, Any]:
    """Remove a box, or with `everywhere` all of its kind on the same words."""
    document, given = _to_redact(call, document_id), call.given(initial={"removed": True})
    return _changed(document, actions.set_removed(document=document, box_id=given.pop("box"), by=call.user, **given))


@api.post(f"{ONE}/release", can.REDACT, takes=ReleaseForm, signs=ReleaseForm.meaning, gives=DOCUMENT)
def release_document(call: Call, document_id: int) -> Document:
    """Sign the boxes of one revision. A worker then writes the released copy."""
    document = find(call.access, document_id)
    actions.release(document=document, **call.given(), signer=call.signer)
    return document


@api.get(f"{ONE}/copy", can.SEE_ORIGINALS, gives=FILE)
def released_copy(call: Call, document_id: int) -> HttpResponseBase:
    """The released copy, as a PDF."""
    return viewer.download(find(call.access, document_id), by=call.user)


@api.post(f"{ONE}/reopen", can.WITHDRAW, takes=ReasonForm, gives=DOCUMENT)
def reopen_document(call: Call, document_id: int) -> Document:
    """Take a release back, or have a failed document read again."""
    document = find(call.access, document_id)
    actions.reopen(document=document, by=call.user, **call.given())
    return document


@api.post(f"{ONE}/withdraw", can.WITHDRAW, takes=ReasonForm, gives=DOCUMENT)
def withdraw_document(call: Call, document_id: int) -> Document:
    """Withdraw a document for good."""
    document = find(call.access, document_id)
    actions.withdraw(document=document, by=call.user, **call.given())
    return document
