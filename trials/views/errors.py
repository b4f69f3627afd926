from http import HTTPStatus

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string

API = "/api/v1/"
NOT_FOUND = "There is no such record or address, or it belongs to another study or site."
_CODES = {400: "invalid", 401: "unauthenticated", 409: "refused"}


def error_body(status: int, message: str) -> dict[str, str]:
    """An error as the API gives it."""
    return {"error": _CODES.get(status) or HTTPStatus(status).name.lower(), "message": message}


def _explain(request: HttpRequest, status: int, title: str, explanation: str) -> HttpResponse:
    if request.path.startswith(API):
        return JsonResponse(error_body(status, NOT_FOUND if status == 404 else explanation), status=status)
    return render(request, "trials/error.html", {"title": title, "explanation": explanation}, status=status)


def bad_request(request: HttpRequest, exception: Exception | None = None) -> HttpResponse:
    return _explain(request, 400, "The request could not be read", "It is too large, or it is not well formed.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _explain(request, 403, "You cannot do this", str(exception) or "Your roles do not allow it.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = "Nothing was saved. Go back, copy anything that you typed, reload the page and send it again."
    return _explain(request, 403, "This form has expired", advice)


def not_found(request: HttpRequest, exception: Http404) -> HttpResponse:
    return _explain(request, 404, "Not found", "There is no such page, or it belongs to another study or site.")


def refused(request: HttpRequest, refusal: Exception) -> HttpResponse:
    return _explain(request, 409, "This cannot be done now", str(refusal))


def server_error(request: HttpRequest) -> HttpResponse:
    # Without the request, since the database may be what failed.
    context = {"title": "Something went wrong", "explanation": "Check whether your change was saved, and try again."}
    if request.path.startswith(API):
        return _explain(request, 500, **context)
    return HttpResponse(render_to_string("trials/error.html", context), status=500)
