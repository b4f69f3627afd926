"""How a lower layer finds what the apps above it offer, without importing them by name."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from django.conf import settings


@cache
def modules(room: str) -> list[ModuleType]:
    """Each app's module of this name, lowest layer first."""
    names = (f"{app}.{room}" for app in reversed(settings.OWN_APPS))
    return [import_module(name) for name in names if find_spec(name)]


def offered(room: str, name: str) -> list[Any]:
    return [getattr(module, name) for module in modules(room) if hasattr(module, name)]
