"""What the redaction page's script asks for."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.defaultfilters import pluralize

from documents import actions, originals, permissions, selectors
from documents.engine.geometry import Rect
from documents.forms import AddBoxForm, FindForm, RemoveBoxForm
from documents.markup import Markup
from documents.models import Document
from documents.views.documents import find, note_sitting
from trials.access import Access
from trials.problems import Refused
from trials.routes import page

_FORMS = {"add": AddBoxForm, "find": FindForm, "remove": RemoveBoxForm}


def _page_number(request: HttpRequest, document: Document) -> int:
    number = request.GET.get("page", "1")
    if not (number.isdecimal() and len(number) < 6 and 1 <= int(number) <= document.page_count):
        raise Http404
    return int(number)


@page(permissions.SEE_ORIGINALS)
def original(request: HttpRequest, access: Access, document_id: int) -> HttpResponse:
    """A page of the original, or with ?preview the same page as it would be released."""
    document = find(access, document_id)
    number = _page_number(request, document)
    if document.state != Document.State.PROPOSED:
        raise Http404
    note_sitting(request, access, document)
    return page_picture(document, number, preview="preview" in request.GET)


def page_picture(document: Document, number: int, *, preview: bool) -> HttpResponse:
    if not preview:
        content, media_type = originals.picture(document, number)
        return HttpResponse(content, content_type=media_type)
    from documents.engine import release

    with originals.opened(document) as path:
        picture = release.preview(path, number, originals.words(document, number), Markup.of(document).boxes()[number])
    return HttpResponse(picture.file(), content_type=picture.media_type)


@page(permissions.SEE_ORIGINALS)
def boxes(request: HttpRequest, access: Access, document_id: int) -> HttpResponse:
    """A page's boxes, after the change that was posted, if any. `changed` says whether that made a new revision."""
    document = find(access, document_id)
    number = _page_number(request, document)
    if document.state != Document.State.PROPOSED:
        message = f"This document is now marked '{document.get_state_display()}'. Reload the page."
        return JsonResponse({"message": message}, status=409)
    note_sitting(request, access, document)
    try:
        changed, message = _change(request, access, document) if request.method == "POST" else (0, "")
    except Refused as refusal:
        return JsonResponse({"message": str(refusal)}, status=409)
    return JsonResponse(selectors.board(document, number) | {"changed": bool(changed), "message": message})


def _change(request: HttpRequest, access: Access, document: Document) -> tuple[int, str]:
    form_class = _FORMS.get(request.POST.get("do", ""))
    if form_class is None or not (form := form_class(request.POST)).is_valid():
        raise Refused("That change was not understood, and nothing was changed.")
    given, by, verb = form.cleaned_data, access.user, "added"
    if isinstance(form, AddBoxForm):
        rect = Rect(*(given[side] for side in Rect._fields))
        marks = actions.add_box(document=document, page=given["page"], rect=rect, category=given["category"], by=by)
    elif isinstance(form, FindForm):
        marks = actions.box_matches(document=document, text=given["text"], category=given["category"], by=by)
    else:
        verb = "removed" if given["removed"] else "put back"
        marks = actions.set_removed(document=document, box_id=given.pop("box"), by=by, **given)
    if not marks:
        return 0, "That is boxed already." if verb == "added" else f"That box was {verb} already."
    pages = len({mark.page for mark in marks})
    where = f"page {marks[0].page}" if pages == 1 else f"{pages} pages"
    return len(marks), f"{len(marks)} box{pluralize(marks, 'es')} {verb} on {where}."
