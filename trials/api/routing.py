"""Declaring endpoints."""

import inspect
import pkgutil
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, TypeVar, get_args, get_origin

from django import forms
from django_filters import FilterSet

from audit import rooms
from trials.api.inputs import kind_of
from trials.api.listing import filter_set
from trials.models import Area
from trials.roles import Permission

Handler = TypeVar("Handler", bound=Callable[..., Any])
# What an endpoint `gives` if it returns a download.
FILE = bytes


@dataclass
class Endpoint:
    area: Area
    method: str
    route: str
    # The caller needs any one of them.
    permissions: tuple[Permission, ...]
    handle: Callable[..., Any]
    name: str
    # Its first sentence is the summary. Like the name, it is the function's own unless given.
    about: str
    # The form that checks the body, or a GET's query string.
    takes: type[forms.Form] | None = None
    # For the reference: fields that the form adds or changes as it is made, and with None, those that it drops.
    also: Mapping[str, forms.Field | None] = field(default_factory=dict)
    # A shape, `many(shape)` for a list in pages, FILE, or None.
    gives: Any = None
    # For a list of a model's rows: each query parameter's lookup.
    filters: Mapping[str, str] = field(default_factory=dict)
    # What the signature means. The body must then hold the password.
    signs: str = ""
    creates: bool = False
    # A field that is left out keeps its value, so the reference calls only these required.
    needs: tuple[str, ...] | None = None

    @property
    def listed(self) -> Any:
        """The shape of a list's rows."""
        return get_args(self.gives)[0] if get_origin(self.gives) is list else None

    @property
    def status(self) -> int:
        return 204 if self.gives is None else 201 if self.creates else 200

    @cached_property
    def filter_set(self) -> type[FilterSet] | None:
        return filter_set(self.listed.row_class, self.filters) if self.filters else None

    @cached_property
    def fields(self) -> dict[str, forms.Field]:
        declared = {**(self.takes.base_fields if self.takes else {}), **self.also}
        # A field that fills itself afresh is a page's guard against a second click. Here the idempotency key is.
        return {name: one for name, one in declared.items() if one and not callable(one.initial)}

    @property
    def takes_files(self) -> bool:
        return any(kind_of(one) == "file" for one in self.fields.values())


_ROUTES: dict[str, dict[str, Endpoint]] = defaultdict(dict)


class Router:
    """Routes lie under studies/<code>/. A function's name is its operation's id, so it must be unique."""

    def __init__(self, area: Area) -> None:
        self.area = area

    def get(self, route: str, *permissions: Permission, **options: Any) -> Callable[[Handler], Handler]:
        return self._declare("GET", route, permissions, options)

    def post(self, route: str, *permissions: Permission, **options: Any) -> Callable[[Handler], Handler]:
        return self._declare("POST", route, permissions, options)

    def _declare(
        self, method: str, route: str, permissions: tuple[Permission, ...], options: dict[str, Any]
    ) -> Callable[[Handler], Handler]:
        def register(handle: Handler) -> Handler:
            if not permissions or method in _ROUTES[route]:
                raise ValueError(f"{method} {route} needs a permission, and may be declared only once.")
            named: dict[str, Any] = {"name": handle.__name__, "about": inspect.getdoc(handle)} | options
            _ROUTES[route][method] = Endpoint(self.area, method, route, permissions, handle, **named)
            return handle

        return register


def routes() -> dict[str, dict[str, Endpoint]]:
    """Every app's endpoints, by route and method."""
    for room in rooms.modules("api"):
        for module in pkgutil.iter_modules(getattr(room, "__path__", [])):
            import_module(f"{room.__name__}.{module.name}")
    return _ROUTES
