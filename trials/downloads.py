import mimetypes

from django.http import HttpResponse
from django.utils.http import content_disposition_header


def download(content: bytes, name: str, *, inline: bool = False) -> HttpResponse:
    name = "".join(character if character.isprintable() and character not in "/\\" else "-" for character in name)
    response = HttpResponse(content, content_type=mimetypes.guess_type(name)[0] or "application/octet-stream")
    response["Content-Disposition"] = content_disposition_header(not inline, name) or ""
    return response
