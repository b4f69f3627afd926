"""The list of documents, and a document's own page in each of its states."""

import time

from django import forms
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.http import url_has_allowed_host_and_scheme

from documents import actions, permissions, selectors, viewer
from documents.forms import CATEGORIES, ReleaseForm
from documents.markup import Markup
from documents.models import Document
from trials.access import Access
from trials.forms import ReasonForm, attempt, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

State = Document.State
TONES = {State.PROPOSED: "warn", State.RELEASED: "good", State.FAILED: "bad"}
_SITTING_SECONDS = 15 * 60


class DocumentFilter(forms.Form):
    participant = forms.CharField(required=False)
    state = forms.ChoiceField(choices=[("", "Any"), *State.choices], required=False)


def state_badge(document: Document) -> str:
    return badge(document.get_state_display(), TONES.get(State(document.state), "plain"))


def find(access: Access, document_id: int) -> Document:
    return get_object_or_404(selectors.documents(access), pk=document_id)


def note_sitting(request: HttpRequest, access: Access, document: Document) -> None:
    """Journal that an original is being looked at: once for a sitting, not for every page turned."""
    key = f"original-seen:{document.pk}"
    if time.time() - request.session.get(key, 0) > _SITTING_SECONDS:
        actions.note_original_seen(document=document, by=access.user)
        request.session[key] = time.time()


@page(permissions.SEE_ORIGINALS)
def documents(request: HttpRequest, access: Access) -> HttpResponse:
    rows = selectors.documents(access).order_by("-pk")
    filters = DocumentFilter(request.GET)
    if filters.is_valid():
        lookups = {"participant__code": filters.cleaned_data["participant"], "state": filters.cleaned_data["state"]}
        rows = rows.filter(**{lookup: value for lookup, value in lookups.items() if value})
    columns = [
        Column("Document", "label", link=Document.get_absolute_url),
        Column("Participant", "participant.code"),
        Column("Pages", "page_count", number=True),
        Column("Uploaded", "uploaded_at"),
        Column("State", "get_state_display", html=state_badge),
        Column("Released", "released_at"),
    ]
    empty = "No document matches. Documents are uploaded from a case's checklist of records."
    lead = "Reviewers see a document only after a coordinator has redacted it and signed its release."
    return list_page(Table(request, "Source documents", rows, columns, empty), lead=lead, filters=filters)


@page(permissions.SEE_ORIGINALS)
def document(request: HttpRequest, access: Access, document_id: int) -> HttpResponse:
    document = find(access, document_id)
    back = request.GET.get("next", "")
    if not (back.startswith("/") and url_has_allowed_host_and_scheme(back, None)):
        back = ""
    form = bind(ReleaseForm, request, initial={"revision": document.revision})

    def sign(form: ReleaseForm) -> str:
        actions.release(document=document, revision=form.cleaned_data["revision"], signer=form.signer)
        return request.get_full_path()

    if response := attempt(request, form, sign):
        return response
    context = {
        "document": document,
        "title": document.label,
        "state": state_badge(document),
        "form": form,
        "back": back,
    }
    if document.state == State.PROPOSED:
        note_sitting(request, access, document)
        markup = Markup.of(document)
        setup = {"pages": markup.pages, "categories": CATEGORIES, "board": selectors.board(document, 1)}
        context |= {"file_name": markup.file_name, "setup": setup, "categories": CATEGORIES.items()}
        return render(request, "documents/redaction.html", context)
    context["dossier"] = viewer.dossier([(document, access.study.url("documents:copy", document.pk))])
    context["waiting"] = selectors.documents(access).filter(state=State.PROPOSED).first()
    return render(request, "documents/document.html", context)


@page(permissions.SEE_ORIGINALS)
def copy(request: HttpRequest, access: Access, document_id: int) -> HttpResponseBase:
    return viewer.serve(request, find(access, document_id), by=access.user)


@page(permissions.WITHDRAW)
def reopen(request: HttpRequest, access: Access, document_id: int) -> HttpResponse:
    document = find(access, document_id)

    def act(form: ReasonForm) -> str:
        actions.reopen(document=document, by=access.user, reason=form.cleaned_data["reason"])
        return document.get_absolute_url()

    title, lead = "Read the file again", "The worker will make another attempt."
    if document.is_released:
        title = "Take back the release"
        lead = "Reviewers lose this copy at once. Your boxes are kept, so that you can add to them and sign again."
    form = bind(ReasonForm, request)
    return form_page(request, form, act, title=title, submit=title, lead=lead, cancel=document.get_absolute_url())


@page(permissions.WITHDRAW)
def withdraw(request: HttpRequest, access: Access, document_id: int) -> HttpResponse:
    document = find(access, document_id)

    def act(form: ReasonForm) -> str:
        actions.withdraw(document=document, by=access.user, reason=form.cleaned_data["reason"])
        return document.get_absolute_url()

    title = "Withdraw the document"
    lead = "For the wrong file, or another person's. It stays on record, but is never shown again."
    form = bind(ReasonForm, request)
    return form_page(request, form, act, title=title, submit=title, lead=lead, cancel=document.get_absolute_url())
