"""Every error has one form: a code, a message, and what is wrong with each field or file."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import exceptions
from rest_framework.response import Response

from trials.problems import BadInput, Refused
from trials.views.errors import NOT_FOUND, error_body


class Invalid(Exception):
    """Messages by field. Those under `__all__` are about the request as a whole."""

    def __init__(self, fields: Mapping[str, Iterable[Any]]) -> None:
        self.fields = {name: [str(message) for message in messages] for name, messages in fields.items()}
        lines = (
            message if name == "__all__" else f"{name}: {message}"
            for name, messages in self.fields.items()
            for message in messages
        )
        super().__init__("\n".join(lines))


class Failure(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(message)
        self.status, self.code = status, code


def _answer(status: int, message: str, **more: Any) -> Response:
    return Response(error_body(status, message) | more, status)


def explain(error: Exception, context: Any) -> Response | None:
    match error:
        case Invalid():
            return _answer(
                400, str(error), fields={name: said for name, said in error.fields.items() if name != "__all__"}
            )
        case BadInput():
            return _answer(400, str(error), problems=[asdict(problem) for problem in error.problems])
        case Failure():
            return _answer(error.status, str(error), error=error.code)
        case Refused():
            return _answer(409, str(error))
        case PermissionDenied():
            return _answer(403, str(error) or "Your roles do not allow this.")
        case Http404():
            return _answer(404, NOT_FOUND)
        case exceptions.APIException():
            response = _answer(error.status_code, str(error.detail))
            if error.status_code == 401:
                response["WWW-Authenticate"] = "Bearer"
            return response
    return None
