from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string


def _explain(request: HttpRequest, status: int, title: str, explanation: str) -> HttpResponse:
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
    return HttpResponse(render_to_string("trials/error.html", context), status=500)
