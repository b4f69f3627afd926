from contextlib import suppress
from datetime import date
from time import strptime
from typing import Any

from django import forms

from safety.facts import YEARS
from trials.forms import DayField
from trials.partial_dates import PartialDate


class PartialDateField(forms.CharField):
    """A day, a month or a year, kept as ISO text. What is not known is not filled in."""

    def __init__(self, **options: Any) -> None:
        widget = forms.TextInput({"class": "short", "placeholder": "DD Mon YYYY", "autocomplete": "off"})
        super().__init__(**{"required": False, "widget": widget, **options})

    def prepare_value(self, value: Any) -> Any:
        with suppress(ValueError):
            return PartialDate.parse(value).display() if value else value
        return value

    def to_python(self, value: Any) -> str:
        if not (text := super().to_python(value)):
            return ""
        day = _read(text)
        if day is None or day.year not in YEARS:
            raise forms.ValidationError("Write 04 Mar 2025, or Mar 2025 or 2025 if the rest is not known.")
        return str(day)


def _read(text: str) -> PartialDate | None:
    with suppress(ValueError):
        return PartialDate.parse(text)
    with suppress(forms.ValidationError):
        if isinstance(day := DayField().to_python(text), date):
            return PartialDate.parse(day)
    for pattern in ("%b %Y", "%B %Y"):
        with suppress(ValueError):
            return PartialDate(*strptime(text, pattern)[:2])
    return None


class LongText(forms.CharField):
    def __init__(self, *, rows: int = 3, **options: Any) -> None:
        super().__init__(**{"required": False, "widget": forms.Textarea({"rows": rows}), **options})

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # With `maxlength` a browser would cut a pasted text short and say nothing.
        return {}


def answer_field(yes: str = "Yes", no: str = "No", unknown: str = "Not known", **options: Any) -> forms.Field:
    choices = [("", unknown), ("True", yes), ("False", no)]
    return forms.TypedChoiceField(
        choices=choices, coerce=lambda text: text == "True", empty_value=None, required=False, **options
    )


def list_field(choices: dict[str, str], unknown: str = "Not known", **options: Any) -> forms.Field:
    return forms.ChoiceField(choices=[("", unknown), *choices.items()], required=False, **options)
