"""The pages' forms check the API's input too. This reads JSON into a form, and describes a form as JSON Schema."""

import json
from collections.abc import Mapping
from datetime import date
from typing import IO, Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.datastructures import MultiValueDict
from pydantic import TypeAdapter, ValidationError
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser

from trials.api.errors import Failure, Invalid

Fields = Mapping[str, forms.Field]
LARGEST = 2**31 - 1
NOT_A_TIME = "Write the time in ISO 8601, as 2025-03-04T14:30:00Z. In an address, a + must be sent as %2B."
_YES_AND_NO = (("yes", "no"), ("True", "False"), ("true", "false"))
_WANTED = {
    "boolean": "true or false",
    "integer": f"a whole number, of at most {LARGEST}",
    "number": "a number",
    "string": "text",
    "array": "a list",
    "file": "a file, as multipart/form-data",
}


class JsonObjectParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[bytes], media_type: Any = None, parser_context: Any = None) -> dict[str, Any]:
        most = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if len(raw := stream.read(most + 1)) > most:
            raise Failure(413, "too_large", f"A JSON body may have at most {most:,} bytes.")
        try:
            body = json.loads(raw)
            # No database can store half of a surrogate pair, and PostgreSQL cannot store a NUL.
            written = json.dumps(body, ensure_ascii=False, allow_nan=False).encode()
        except (ValueError, RecursionError) as error:
            raise ParseError(f"The body is not JSON: {ascii(str(error))[1:-1]}.") from None
        if not isinstance(body, dict):
            raise ParseError("The body must be a JSON object.")
        if b"\\u0000" in written.replace(b"\\\\", b""):
            raise ParseError("Text cannot hold the NUL character.")
        return body


class Structure(forms.Field):
    """A list or an object, given as its Python type."""

    def __init__(self, hint: Any, **options: Any) -> None:
        super().__init__(**{"required": False, **options})
        self.adapter: TypeAdapter[Any] = TypeAdapter(hint)

    def to_python(self, value: Any) -> Any:
        try:
            return None if value is None else self.adapter.validate_json(json.dumps(value), strict=True)
        except ValidationError as error:
            faults = [": ".join([*map(str, fault["loc"]), fault["msg"]]) + "." for fault in error.errors()[:10]]
            raise forms.ValidationError(faults) from None


def seen_field(field_class: type[forms.Field], what: str) -> forms.Field:
    """For the reference: a page's guard against overriding an unseen change, which a program may leave out."""
    return field_class(
        label=f"The record's {what} as you last read it. If that has changed, nothing is done", required=False
    )


def _choices(field: forms.Field) -> list[str]:
    if not isinstance(field, forms.ChoiceField) or isinstance(field, forms.ModelChoiceField):
        return []
    pairs: list[Any] = list(field.choices)  # type: ignore[arg-type]
    groups = (label if isinstance(label, list | tuple) else [(value, label)] for value, label in pairs)
    return [str(value) for group in groups for value, _ in group if value != ""]


def _yes_and_no(field: forms.Field) -> tuple[str, str] | None:
    offered = set(_choices(field)) if isinstance(field, forms.TypedChoiceField) else None
    return next((pair for pair in _YES_AND_NO if set(pair) == offered), None)


def kind_of(field: forms.Field) -> str:
    if isinstance(field, forms.BooleanField) or _yes_and_no(field):
        return "boolean"
    match field:
        case Structure() | forms.JSONField():
            return "any"
        case forms.FileField():
            return "file"
        case forms.MultipleChoiceField() | forms.ModelMultipleChoiceField():
            return "array"
        case forms.FloatField():
            return "number"
        case forms.ModelChoiceField(to_field_name=None) | forms.IntegerField():
            return "integer"
    return "integer" if getattr(field, "coerce", None) is int else "string"


def _item_kind(field: forms.Field) -> str:
    return "integer" if isinstance(field, forms.ModelMultipleChoiceField) else "string"


def _is(kind: str, value: Any) -> bool:
    if kind == "integer":
        return type(value) is int and abs(value) <= LARGEST
    types = {"boolean": (bool,), "number": (int, float), "string": (str,), "array": (list,)}
    return kind == "any" or type(value) in types.get(kind, ())


def _from_text(kind: str, values: list[Any]) -> Any:
    """A query string and a multipart body hold only text."""
    if kind == "array" or len(values) > 1:
        return values
    if kind in ("string", "file") or not isinstance(values[0], str):
        return values[0]
    try:
        return json.loads(values[0] or "null")
    except (ValueError, RecursionError):
        return values[0]


def _as_posted(field: forms.Field, value: Any) -> Any:
    if isinstance(value, bool) and (words := _yes_and_no(field)):
        return words[not value]
    if isinstance(field, forms.JSONField):
        return json.dumps(value)
    return str(value) if type(value) in (int, float) else value


def fill(form: forms.BaseForm, body: Mapping[str, Any], *, textual: bool = False) -> dict[str, Any]:
    """Bind and check a form. A field that is left out keeps its initial value, and null empties it."""
    faults = {name: ["There is no such field."] for name in body if name not in form.fields}
    data: dict[str, Any] = {}
    files: MultiValueDict[str, Any] = MultiValueDict()
    for name, field in form.fields.items():
        kind = kind_of(field)
        if isinstance(field, forms.DateTimeField):
            field.error_messages["invalid"] = NOT_A_TIME
        if name not in body:
            initial = form.get_initial_for_field(field, name)
            data[name] = _as_posted(field, initial if isinstance(initial, date) else field.prepare_value(initial))
        elif kind == "file" and textual and all(isinstance(one, UploadedFile) for one in body[name]):
            files.setlist(name, body[name])
            if len(body[name]) > 1 and not getattr(field.widget, "allow_multiple_selected", False):
                faults[name] = ["Send one file."]
        elif (value := _from_text(kind, body[name]) if textual else body[name]) is None:
            data[name] = None
        elif not _is(kind, value):
            faults[name] = [f"Send {_WANTED[kind]}."]
        elif kind == "array" and not all(_is(_item_kind(field), item) for item in value):
            faults[name] = [f"Each item must be {_WANTED[_item_kind(field)]}."]
        else:
            data[name] = _as_posted(field, value)
    if faults:
        raise Invalid(faults)
    form.data, form.files, form.is_bound = data, files, True
    form.full_clean()
    if form.errors:
        raise Invalid(form.errors)
    return form.cleaned_data


def schema_of(field: forms.Field) -> dict[str, Any]:
    kind, choices = kind_of(field), _choices(field)
    listed = {"enum": choices} if choices else {}
    schema: dict[str, Any] = {"type": kind}
    if kind == "any":
        schema = field.adapter.json_schema() if isinstance(field, Structure) else {}
    elif kind == "file":
        schema = {"type": "string", "format": "binary"}
        if getattr(field.widget, "allow_multiple_selected", False):
            schema = {"type": "array", "items": schema}
    elif kind == "array":
        schema["items"] = {"type": _item_kind(field), **listed}
    elif isinstance(field, forms.DateField | forms.DateTimeField):
        schema["format"] = "date" if isinstance(field, forms.DateField) else "date-time"
    elif kind == "string":
        schema |= listed
    limits = {"maxLength": "max_length"} if kind == "string" else {"minimum": "min_value", "maximum": "max_value"}
    schema |= {key: limit for key, name in limits.items() if (limit := getattr(field, name, None)) is not None}
    words = [str(text) for text in (field.label, field.help_text) if text]
    if isinstance(field.widget, forms.HiddenInput) and not words:
        words = ["The value of this name in the record as you last read it, so that no unseen change is overridden"]
    if isinstance(field, forms.ModelChoiceField):
        words.append("By code" if field.to_field_name else "By id")
    description = " ".join(text if text[-1] in ".?”" else f"{text}." for text in words)
    return schema | ({"description": description} if description else {})


def is_needed(field: forms.Field) -> bool:
    return field.required and field.initial is None


def object_schema(fields: Fields) -> dict[str, Any]:
    schema = {"type": "object", "properties": {name: schema_of(field) for name, field in fields.items()}}
    needed = [name for name, field in fields.items() if is_needed(field)]
    return schema | {"additionalProperties": False} | ({"required": needed} if needed else {})
