"""What another app needs to show released copies. That app decides who sees which. Nothing here reads an original."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.actors import Actor
from audit import files, journal
from documents import copies
from documents.models import Document, ReleasedPage

MOST_MATCHES = 500


def dossier(documents: Iterable[tuple[Document, str]]) -> list[dict[str, Any]]:
    """The context for `documents/viewer.html`, from documents and the addresses at which `serve` answers for them."""
    return [
        {
            "position": position,
            "label": document.label,
            "url": url,
            "pages": list(copies.pages(document).values_list("width", "height", "turn")),
        }
        for position, (document, url) in enumerate(documents, 1)
        if document.is_released
    ]


def serve(request: HttpRequest, document: Document, *, by: Actor) -> HttpResponseBase:
    """Answer ?page=N with a picture, ?text=N with its words, ?q=... with matches, and ?download=1 with the PDF."""
    asked = request.GET
    if not document.is_released:
        raise Http404
    if "q" in asked:
        found = list(islice(copies.search(document, asked["q"][:200]), MOST_MATCHES + 1))
        matches = [{"page": page, "rects": rects} for page, rects in found[:MOST_MATCHES]]
        return JsonResponse({"matches": matches, "more": len(found) > MOST_MATCHES})
    if "text" in asked:
        return JsonResponse({"text": copies.transcript(_page(document, asked["text"])).text})
    if "download" in asked:
        return download(document, by=by)
    picture = copies.picture(document, _page(document, asked.get("page", "1")))
    return HttpResponse(picture.file(), content_type=picture.media_type)


def download(document: Document, *, by: Actor) -> FileResponse:
    if not document.is_released:
        raise Http404
    with transaction.atomic():
        journal.record(document.participant.study, "documents.copy_downloaded", by=by, subject=document)
    return FileResponse(files.open_file(copies.file(document)), as_attachment=True, filename="records.pdf")


def _page(document: Document, number: str) -> ReleasedPage:
    if not (number.isdecimal() and len(number) < 6):
        raise Http404
    return get_object_or_404(copies.pages(document), number=int(number))
