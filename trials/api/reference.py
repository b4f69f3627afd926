"""The OpenAPI description."""

import re
from copy import deepcopy
from functools import cache
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import serializers

from accounts.routes import public
from trials.api import idempotency
from trials.api.inputs import is_needed, object_schema, schema_of
from trials.api.routing import FILE, Endpoint
from trials.api.shapes import shape
from trials.definition import parse_study
from trials.models import Area
from trials.problems import Problem
from trials.roles import Role
from trials.views.study_file import SMALLEST

INTRODUCTION = """Make a token under **API tokens** in your account menu, and send it as `Authorization: Bearer TOKEN`.
It acts in your name in one study, within its areas and your roles. A signature also needs `password` in the body.

Any POST may carry an `Idempotency-Key`: the same key and body give the first answer again, and change nothing.
Lists come in pages. Dates, and times without an offset, are in the study's time zone."""

# For describing a form that needs a study.
ANY_STUDY = parse_study(SMALLEST, "study.yaml")
PROBLEM = shape("Problem", Problem, "file row column cause")


class Error(serializers.Serializer):
    error = serializers.CharField(help_text="A code for programs.")
    message = serializers.CharField()

    def get_fields(self) -> dict[str, serializers.Field]:
        by_field = serializers.DictField(child=serializers.ListField(child=serializers.CharField()), required=False)
        return super().get_fields() | {"fields": by_field, "problems": PROBLEM(many=True, required=False)}


ERRORS = {
    400: "The input is wrong.",
    401: "The token is missing, unknown, expired or revoked.",
    403: "The token's areas or your roles do not allow it, or the password is wrong.",
    404: "There is no such record, or it belongs to another study or site.",
    409: "The record's state does not allow it. Nothing was changed.",
    "4XX": "Any other fault of the request, such as an idempotency key that was used for another (422).",
}
_KEY = OpenApiParameter(
    idempotency.HEADER,
    {"type": "string", "pattern": f"^{idempotency.KEY}$"},
    OpenApiParameter.HEADER,
    description=f"Makes the request safe to repeat, for {idempotency.KEPT_DAYS} days.",
)


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "trials.api.authentication.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


def _body(endpoint: Endpoint) -> dict[str, Any] | None:
    fields = deepcopy(endpoint.fields)
    for name, field in fields.items() if endpoint.needs is not None else ():
        field.required = name in (endpoint.needs or ())
    if endpoint.signs:
        fields["password"] = forms.CharField(label="Your password, to sign")
    bodies = {}
    typed = {name: field for name, field in fields.items() if not isinstance(field, forms.FileField)}
    if typed and all(name in typed for name, field in fields.items() if field.required):
        bodies["application/json"] = object_schema(typed)
    if endpoint.takes_files:
        bodies["multipart/form-data"] = object_schema(fields)
    return bodies or None


def _query(endpoint: Endpoint) -> list[OpenApiParameter]:
    filters = endpoint.filter_set.base_filters if endpoint.filter_set else {}
    parameters = []
    for name, field in (endpoint.fields | {name: one.field for name, one in filters.items()}).items():
        schema = schema_of(field)
        description = schema.pop("description", "")
        parameters.append(OpenApiParameter(name, schema, required=is_needed(field), description=description))
    return parameters


def described(endpoint: Endpoint) -> Any:
    """The decorator that tells drf-spectacular about an endpoint."""
    summary, more = re.split(r"\.\s", f"{endpoint.about} ", maxsplit=1)
    roles = [role.label for role in Role if any(role in permission.roles for permission in endpoint.permissions)]
    notes = [more.strip(), f"Roles: {'any' if len(roles) == len(Role) else ', '.join(roles).lower()}."]
    notes += [f"You sign: “{endpoint.signs}”"] * bool(endpoint.signs)
    answer: dict[Any, Any] = {endpoint.status: endpoint.listed(many=True) if endpoint.listed else endpoint.gives}
    if endpoint.gives is FILE:
        answer = {(endpoint.status, "*/*"): OpenApiTypes.BINARY}
    return extend_schema(
        operation_id=endpoint.name,
        summary=summary,
        description="\n\n".join(filter(None, notes)),
        tags=[endpoint.area.value],
        parameters=_query(endpoint) if endpoint.method == "GET" else [_KEY],
        request=_body(endpoint) if endpoint.method == "POST" else None,
        responses=answer | {status: OpenApiResponse(Error, meaning) for status, meaning in ERRORS.items()},
    )


def generate() -> dict[str, Any]:
    document = SchemaGenerator().get_schema(public=True)
    document["info"]["description"] = INTRODUCTION
    operations = [one for methods in document["paths"].values() for one in methods.values()]
    used = {tag for one in operations for tag in one["tags"]}
    # Every operation has the same errors, so they are written once.
    document["components"]["responses"] = {str(status): operations[0]["responses"][str(status)] for status in ERRORS}
    for one in operations:
        one["responses"] |= {str(status): {"$ref": f"#/components/responses/{status}"} for status in ERRORS}
    return document | {"tags": [{"name": area.value, "description": area.label} for area in Area if area in used]}


@cache
def _rendered() -> bytes:
    return OpenApiJsonRenderer().render(generate(), renderer_context={})


@public("It describes the API, and no study")
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    return HttpResponse(_rendered(), content_type="application/json")
