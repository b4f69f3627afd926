"""What an answer holds. Each field is named, so that a new column never shows in the API by itself."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import partial
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints
from uuid import UUID

from django.db import models
from rest_framework import serializers

from audit.models import Signature
from trials.access import Access

Getter = Callable[[Any, Access], Any]
_COLUMNS: tuple[tuple[Any, Any], ...] = (
    (models.BooleanField, bool),
    (models.DateTimeField, datetime),
    (models.DateField, date),
    (models.IntegerField, int),
    (models.FloatField, float),
    (models.UUIDField, UUID),
    (models.JSONField, Any),
    (models.Field, str),
)
_FIELDS = {
    bool: serializers.BooleanField,
    datetime: serializers.DateTimeField,
    date: serializers.DateField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    UUID: serializers.UUIDField,
    str: partial(serializers.CharField, allow_blank=True),
    Any: serializers.JSONField,
}


class Shape(serializers.Serializer):
    row_class: ClassVar[Any]
    parts: ClassVar[dict[str, tuple[Any, Getter]]]

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = {name: _field(hint) for name, (hint, _) in self.parts.items()}
        for name, (_, getter) in self.parts.items():
            fields[name].get_attribute = partial(self._read, getter)
        return fields

    def _read(self, getter: Getter, row: Any) -> Any:
        return getter(row, self.context["access"])


def shape(title: str, row_class: Any, names: str = "", /, *, extends: Any = None, **more: Any) -> Any:
    """A serializer of rows of a model, a dataclass or, with None, a dictionary.

    `names` are attributes, whose types are read from the class. Each of `more` is a dotted path of attributes; a
    type, for the attribute of that name; or a type paired with a path, or with a function of the row and the access.
    A type may be another shape, a list or dictionary of one, or optional.
    """
    parts = dict(extends.parts) if extends else {}
    for name, given in ({name: name for name in names.split()} | more).items():
        if isinstance(given, str):
            given = (hint_at(row_class, given.split(".")), given)
        hint, source = given if isinstance(given, tuple) else (given, name)
        parts[name] = hint, partial(_follow, source.split(".")) if isinstance(source, str) else source
    return type(title, (Shape,), {"row_class": row_class, "parts": parts, "__doc__": None})


def many(row: Any) -> Any:
    """`list[row]`, which a type checker would not accept of a shape."""
    return list[row]


def by_name(row: Any) -> Any:
    return dict[str, row]


def _follow(path: list[str], row: Any, access: Access) -> Any:
    for name in path:
        row = None if row is None else row.get(name) if isinstance(row, Mapping) else getattr(row, name)
    return row


def hint_at(row_class: Any, path: list[str]) -> Any:
    name, *rest = path
    if isinstance(member := getattr(row_class, name, None), property):
        return get_type_hints(member.fget)["return"]
    if not issubclass(row_class, models.Model):
        return get_type_hints(row_class)[name]
    column: Any = row_class._meta.get_field(name)
    if column.is_relation:
        hint = hint_at(column.related_model, rest or [column.target_field.name])
    elif column.choices:
        hint = Literal[(*(value for value, _ in column.choices), *[""] * column.blank)]
    else:
        hint = next(hint for kind, hint in _COLUMNS if isinstance(column, kind))
    return hint | None if column.null else hint


def _field(hint: Any, **options: Any) -> serializers.Field:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        [hint] = (one for one in arguments if one is not NoneType)
        return _field(hint, allow_null=True)
    if origin is Literal:
        return serializers.ChoiceField(list(arguments), **options)
    if origin is list:
        item = _field(arguments[0])
        many = serializers.ListSerializer if isinstance(item, Shape) else serializers.ListField
        return many(child=item, **options)
    if origin is dict:
        return serializers.DictField(child=_field(arguments[1]), **options)
    return _FIELDS.get(hint, hint)(**options)


SIGNATURE = shape("Signature", Signature, "name at meaning")
PERSON = shape("Person", None, id=int, name=str)
