"""How a declared endpoint is answered."""

from functools import partial
from typing import Any

from django import forms
from django.db.models import Model
from django.http import Http404, QueryDict
from django.http.response import HttpResponseBase
from django.urls import URLPattern, path
from django.utils import timezone
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from accounts.routes import Rule, state_rule
from trials.access import Access, denial
from trials.api import idempotency
from trials.api.authentication import access_by, signer_by
from trials.api.calls import Call
from trials.api.errors import Failure, Invalid
from trials.api.inputs import JsonObjectParser
from trials.api.listing import Pages, check_query
from trials.api.reference import described
from trials.api.routing import FILE, Endpoint, routes


class AnyAccept(DefaultContentNegotiation):
    """An endpoint has one kind of answer, and its errors are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> tuple[Any, str]:
        return renderers[0], renderers[0].media_type


def _admit(endpoint: Endpoint, request: Request, study: str) -> Access:
    token, write = request.auth, endpoint.method == "POST"
    access = access_by(token)
    if token.study.code != study or not access.roles:
        raise Http404
    if not token.allows(endpoint.area, write=write):
        message = f"This token may not {'write' if write else 'read'} in the area '{endpoint.area}'."
        raise Failure(403, "out_of_scope", message)
    if not any(access.may(permission) for permission in endpoint.permissions):
        raise denial(endpoint.permissions[0])
    return access


def _call(endpoint: Endpoint, request: Request, access: Access) -> Call:
    sent = request.query_params if endpoint.method == "GET" else request.data
    textual = isinstance(sent, QueryDict) and bool(sent)
    body = dict(sent.lists() if textual else sent)
    if endpoint.method == "GET":
        check_query(body)
    if endpoint.listed:
        body = {name: value for name, value in body.items() if name not in ("page", "page_size", *endpoint.filters)}
    elif endpoint.method == "POST" and request.query_params:
        raise Invalid({name: ["A POST takes its input in the body."] for name in request.query_params})
    call = Call(request, access, endpoint.takes or forms.Form, body, textual)
    if endpoint.signs and (password := body.pop("password", None)):
        password = password[0] if textual else password
        if not isinstance(password, str):
            raise Invalid({"password": ["Send text."]})
        call.confirmed = signer_by(request, password)
    if endpoint.takes is None:
        call.given()
    return call


def _page(endpoint: Endpoint, call: Call, rows: Any) -> Response:
    if endpoint.filter_set:
        filters = endpoint.filter_set(call.request.query_params, rows)
        if not filters.is_valid():
            raise Invalid(filters.errors)
        rows = filters.qs
    pages = Pages()
    shown = endpoint.listed(pages.paginate_queryset(rows, call.request), many=True, context={"access": call.access})
    return pages.get_paginated_response(shown.data)


def _answer(endpoint: Endpoint, call: Call, arguments: dict[str, Any]) -> Any:
    result = endpoint.handle(call, **arguments)
    if endpoint.gives is FILE:
        return result
    if endpoint.listed:
        return _page(endpoint, call, result)
    if endpoint.method == "POST" and isinstance(result, Model) and not result._state.adding:
        result.refresh_from_db()
    return Response(endpoint.gives and endpoint.gives(result, context={"access": call.access}).data, endpoint.status)


def _method(endpoint: Endpoint) -> Any:
    def respond(view: APIView, request: Request, study: str, **arguments: Any) -> HttpResponseBase:
        access = _admit(endpoint, request, study)
        with timezone.override(access.study.zone):
            call = _call(endpoint, request, access)
            answer = partial(_answer, endpoint, call, arguments)
            if endpoint.method == "GET" or (key := request.headers.get(idempotency.HEADER)) is None:
                return answer()
            if endpoint.signs:
                _ = call.signer  # An answer is not replayed to a token alone either.
            return idempotency.once(call, key, answer)

    return described(endpoint)(respond)


def urlpatterns() -> list[URLPattern]:
    patterns = []
    for route, endpoints in routes().items():
        first = endpoints.get("GET") or endpoints["POST"]
        uploads = any(endpoint.takes_files for endpoint in endpoints.values())
        members = {method.lower(): _method(endpoint) for method, endpoint in endpoints.items()}
        members |= {
            "http_method_names": list(members),
            "pagination_class": Pages,
            "content_negotiation_class": AnyAccept,
        }
        members["parser_classes"] = [JsonObjectParser, *[MultiPartParser] * uploads]
        view_class: Any = type(first.name, (APIView,), members)
        view = state_rule(view_class.as_view(), Rule("token", first.permissions))
        patterns.append(path(f"studies/<str:study>/{route}".rstrip("/"), view, name=first.name))
    return patterns
