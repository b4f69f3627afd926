import codecs
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from exchange.reading import arms, suggestions
from exchange.reading.layouts import LAYOUTS
from tabular import Unreadable, fold, limits
from trials.definition import StudyDefinition
from trials.definition.sources import FileMapping

_FROM_FILE = ("", "Work it out, and ask if it is unclear")


def words(code: str) -> str:
    return {"saes": "SAEs"}.get(code) or code.replace("_", " ").capitalize()


class ManyFiles(forms.FileField):
    class widget(forms.FileInput):
        allow_multiple_selected = True

    default_error_messages = {"required": "Choose at least one file.", "empty": "One of the files is empty."}

    def clean(self, data: Any, initial: Any = None) -> list[UploadedFile]:
        files = [forms.FileField.clean(self, one) for one in data or [None]]
        for file in files:
            try:
                limits.check_size(file.size)
            except Unreadable as error:
                raise forms.ValidationError(f"{file.name}: {error.cause}") from None
        return files


class OptionsForm(forms.Form):
    partial = forms.BooleanField(required=False, label="These files hold only some rows: flag no others as missing")
    historical = forms.BooleanField(required=False, label="These are the trial's past records: alert nobody")
    date_order = forms.ChoiceField(
        required=False,
        label="Date order",
        choices=[
            _FROM_FILE,
            ("day-first", "Day first: 03/04 is 3 April"),
            ("month-first", "Month first: 03/04 is 4 March"),
        ],
    )
    decimal = forms.ChoiceField(
        required=False, label="Decimal mark", choices=[_FROM_FILE, ("point", "Point: 1.5"), ("comma", "Comma: 1,5")]
    )
    encoding = forms.RegexField(
        r"^[\w-]+$",
        required=False,
        max_length=40,
        help_text="Only for a text file that is not UTF-8, such as cp1252, cp1251 or cp932.",
        widget=forms.TextInput({"class": "short"}),
    )

    def clean_encoding(self) -> str:
        try:
            codecs.lookup(self.cleaned_data["encoding"] or "utf-8")
        except LookupError:
            raise forms.ValidationError("This is not the name of an encoding.") from None
        return self.cleaned_data["encoding"]


class UploadForm(OptionsForm):
    files = ManyFiles(  # type: ignore[assignment]
        help_text="CSV, TSV, Excel, SAS or Dataset-JSON files, or a zip of them. At most 500 MB each."
    )
    field_order = ["files"]


class KindForm(forms.Form):
    kind = forms.ChoiceField(label="This file holds", choices=[(kind, words(kind)) for kind in LAYOUTS])


class MappingForm(forms.Form):
    """One choice for each of the file's columns."""

    def __init__(
        self,
        *arguments: Any,
        kind: str,
        outline: dict[str, Any],
        study: StudyDefinition,
        current: FileMapping,
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self.kind, self.outline = kind, outline
        layout = LAYOUTS[kind].columns
        choices: list[Any] = [("-", "Leave it out")]
        choices += [("", "A baseline variable of this name")] * (kind == "participants")
        choices += [
            (name, words(name) + " (required)" * bool(one.need)) for name, one in layout.items() if name != "arm"
        ]
        choices += [("arm", "Arm: to the vault only")] * ("participant" in layout)
        if kind == "participants":
            choices += [(code, f"Baseline: {one.name}") for code, one in study.variables.items() if code not in layout]
        suggested = {name: ours for ours, name in suggestions.suggest(kind, outline["columns"], current).items()}
        for index, name in enumerate(outline["columns"]):
            declared = next((code for code in study.variables if fold(code) == fold(name)), "")
            is_settled = declared or name in suggested or name in current.ignore
            other = declared if kind == "participants" and fold(name) not in map(fold, current.ignore) else "-"
            if (
                "participant" in layout
                and arms.is_planned_arm(name)
                and not is_settled
                and "arm" not in suggested.values()
            ):
                suggested[name] = "arm"
            self.fields[f"column_{index}"] = forms.ChoiceField(
                label=name, choices=choices, required=False, initial=suggested.get(name, other)
            )

    def clean(self) -> None:
        chosen = [choice for choice in self.cleaned_data.values() if choice not in ("", "-")]
        for name in dict.fromkeys(name for name in chosen if chosen.count(name) > 1):
            self.add_error(None, f"More than one column is given as '{words(name)}'.")
        for name, column in LAYOUTS[self.kind].columns.items():
            if column.need and name not in chosen:
                self.add_error(None, f"Say which column is '{words(name)}'.")

    @property
    def mapping(self) -> FileMapping:
        pairs = [(self.cleaned_data[f"column_{index}"], name) for index, name in enumerate(self.outline["columns"])]
        return FileMapping(
            file=self.outline["stem"]
            if self.outline["stem"] and fold(self.outline["stem"]) != fold(self.kind)
            else None,
            columns={ours: name for ours, name in pairs if ours not in ("", "-")},
            ignore=tuple(name for ours, name in pairs if ours == "-"),
        )


class TokenForm(forms.Form):
    token = forms.CharField(
        label="API token",
        max_length=64,
        widget=forms.PasswordInput({"autocomplete": "off"}),
        help_text="It needs the right to export, and no other. It is stored encrypted and never shown again.",
    )


class PullForm(forms.Form):
    historical = OptionsForm.base_fields["historical"]
