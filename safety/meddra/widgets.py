"""A form field that searches MedDRA while a person types."""

import re
from collections.abc import Callable
from typing import Any

from django import forms

from safety.meddra import selectors
from safety.reports.facts import Coding

_CHOSEN = re.compile(r"\[([0-9]{8}), MedDRA [^\]]*\]$")


def as_text(coding: Coding) -> str:
    return f"{coding.term} [{coding.code}, MedDRA {coding.version}]"


def path(coding: Coding) -> str:
    return f"Preferred term: {coding.preferred_term} · {coding.organ_class}"


class TermSearch(forms.TextInput):
    template_name = "safety/term_search.html"

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        if isinstance(value, Coding):
            return super().get_context(name, as_text(value), attrs) | {"path": path(value)}
        return super().get_context(name, value, attrs)


class TermField(forms.Field):
    """Takes and gives a Coding. An initial one that is left alone is kept, whichever release is now in use."""

    widget = TermSearch

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"label": "MedDRA term", "help_text": "Type part of a term, then choose one.", **options})
        self._initial: Callable[[], Coding | None] = lambda: self.initial

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self._initial = lambda: form.get_initial_for_field(self, field_name)
        return super().get_bound_field(form, field_name)

    def to_python(self, value: Any) -> Coding | None:
        if isinstance(value, Coding):
            return value
        if not (text := (value or "").strip()):
            return None
        if (kept := self._initial()) and text == as_text(kept).strip():
            return kept
        chosen = _CHOSEN.search(text)
        if coding := selectors.coding(chosen[1] if chosen else text):
            return coding
        raise forms.ValidationError("This is not a current MedDRA term. Choose one from the list, or empty the box.")

    def has_changed(self, initial: Any, data: Any) -> bool:
        try:
            return not self.disabled and self.to_python(data) != (initial or None)
        except forms.ValidationError:
            return True
