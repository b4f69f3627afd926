from collections.abc import Iterable
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from django import forms

from adjudication.rules.triggers import CARE

if TYPE_CHECKING:
    from trials.definition import StudyDefinition


class KeyField(forms.RegexField):
    """New each time that the form is opened, so that an action can tell a second click from a second report."""

    def __init__(self) -> None:
        super().__init__(r"^[0-9a-f]{32}$", initial=lambda: uuid4().hex, widget=forms.HiddenInput)


class LongText(forms.CharField):
    def __init__(self, rows: int = 3, **options: Any) -> None:
        super().__init__(max_length=5000, widget=forms.Textarea({"rows": rows}), **options)


class YesNo(forms.TypedChoiceField):
    def __init__(self, **options: Any) -> None:
        choices, widget = [("yes", "Yes"), ("no", "No")], forms.RadioSelect({"class": "inline"})
        super().__init__(choices=choices, coerce=lambda word: word == "yes", empty_value=None, widget=widget, **options)


class CareField(forms.TypedChoiceField):
    """Has to be answered, although one answer is that there was none."""

    def __init__(self, none: str = "None", kinds: dict[str, str] = CARE, **options: Any) -> None:
        choices = [("none", none), *kinds.items()]
        super().__init__(
            choices=choices, coerce=lambda code: "" if code == "none" else code, widget=forms.RadioSelect, **options
        )


def event_types(study: "StudyDefinition", blank: str | None = None) -> list[tuple[str, str]]:
    return [*([] if blank is None else [("", blank)]), *((code, kind.name) for code, kind in study.event_types.items())]


def offer(form: forms.BaseForm, name: str, choices: Iterable[tuple[Any, str]]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ChoiceField)
    field.choices = list(choices)


class StudyForm(forms.Form):
    """A form whose `type` field, if it has one, offers the study's event types."""

    no_type = "Choose"

    def __init__(self, *arguments: Any, study: "StudyDefinition", **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.study = study
        if "type" in self.fields:
            offer(self, "type", event_types(study, self.no_type))
        self.adapt()

    def adapt(self) -> None:
        """Fit the other fields to the study."""
