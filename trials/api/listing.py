"""Paging and filters."""

import re
from collections.abc import Mapping
from datetime import date, datetime
from functools import partial
from typing import Any, Literal, get_args, get_origin

from django import forms
from django_filters import Filter, FilterSet
from rest_framework.pagination import PageNumberPagination

from trials.api.errors import Invalid
from trials.api.inputs import LARGEST, NOT_A_TIME
from trials.api.shapes import hint_at
from trials.forms import DayField, MomentField

BY_PARTICIPANT = {
    "participant": "participant__code",
    "participant_id": "participant",
    "site": "participant__site__code",
}
_LOOKUPS = {
    "gte": "This or later",
    "lte": "This or earlier",
    "gt": "Above this",
    "icontains": "Holds this text",
    "isnull": "",
}
_FIELDS: dict[Any, Any] = {
    bool: partial(
        forms.TypedChoiceField, choices={"true": "", "false": ""}, coerce=lambda word: word == "true", empty_value=None
    ),
    date: partial(DayField, future=True),
    datetime: partial(MomentField, future=True, error_messages={"invalid": NOT_A_TIME}),
    int: partial(forms.IntegerField, min_value=0, max_value=LARGEST),
    str: forms.CharField,
}


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
    page_size_query_description = f"Rows a page: {page_size} unless given, and at most {max_page_size}."
    invalid_page_message = "The list has no such page."

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        """DRF's own is written for OpenAPI 3.0, and in 3.1 would not allow a null link."""
        links = {name: {"type": ["string", "null"], "format": "uri"} for name in ("next", "previous")}
        properties = {"count": {"type": "integer"}, **links, "results": schema}
        return {"type": "object", "required": list(properties), "properties": properties}


def check_query(query: Mapping[str, list[str]]) -> None:
    """Refuse what a filter or the paging would pass over, since the answer would look like the one asked for."""
    faults = {}
    for name, values in query.items():
        if len(values) > 1:
            faults[name] = ["Give it once."]
        elif not values[0].strip():
            faults[name] = ["Give it a value, or leave it out."]
        elif name in ("page", "page_size") and not re.fullmatch(r"[1-9][0-9]{0,9}", values[0]):
            faults[name] = ["Send a whole number, from 1 up."]
    if faults:
        raise Invalid(faults)


def _filter(model: Any, lookup: str) -> Filter:
    path = lookup.split("__")
    how = path.pop() if path[-1] in _LOOKUPS else "exact"
    hint = bool if how == "isnull" else hint_at(model, path)
    if get_origin(hint) is Literal:
        field_class = partial(forms.ChoiceField, choices={value: value for value in get_args(hint)})
    else:
        field_class = _FIELDS[(get_args(hint) or [hint])[0]]
    made = Filter("__".join(path), how, label=_LOOKUPS.get(how, ""))
    made.field_class = field_class
    return made


def filter_set(model: Any, lookups: Mapping[str, str]) -> type[FilterSet]:
    """From each query parameter's lookup, such as {"since": "received__gte"}."""
    return type("Filters", (FilterSet,), {name: _filter(model, lookup) for name, lookup in lookups.items()})
