"""A REDCap export in its raw form, whichever form it came in, and what its dictionary says of each field."""

import re
from dataclasses import dataclass, field

from tabular import Table, Unreadable, fold
from trials.definition import StudyDefinition
from trials.definition.sources import Redcap

EVENT, INSTRUMENT, INSTANCE = "redcap_event_name", "redcap_repeat_instrument", "redcap_repeat_instance"
GROUP = "redcap_data_access_group"
_SYSTEM_LABELS = {
    "eventname": EVENT,
    "repeatinstrument": INSTRUMENT,
    "repeatinstance": INSTANCE,
    "dataaccessgroup": GROUP,
    "surveyidentifier": "redcap_survey_identifier",
}
# The API's name for each column of the dictionary, and the download's.
_DICTIONARY = {
    "field_name": "Variable / Field Name",
    "form_name": "Form Name",
    "field_type": "Field Type",
    "field_label": "Field Label",
    "select_choices_or_calculations": "Choices, Calculations, OR Slider Labels",
    "text_validation_type_or_show_slider_number": "Text Validation Type OR Show Slider Number",
}
DICTIONARY_NAMES = [*_DICTIONARY, *_DICTIONARY.values()]
_FIXED_CHOICES = {"yesno": {"1": "Yes", "0": "No"}, "truefalse": {"1": "True", "0": "False"}}
_STATUSES = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}


@dataclass(frozen=True)
class Field:
    name: str
    form: str
    type: str = "text"
    label: str = ""
    choices: dict[str, str] = field(default_factory=dict)
    decimal_comma: bool = False

    @property
    def boxes(self) -> dict[str, str]:
        """A checkbox's column for each of its codes."""
        codes = self.choices if self.type == "checkbox" else ()
        return {code: f"{self.name}___{re.sub('[^a-z0-9]', '_', code.lower())}" for code in codes}


@dataclass
class Export:
    columns: dict[str, list[str]]
    """Under their raw names, with codes for choices. The first is the record id."""
    fields: dict[str, Field]
    rows: list[int]

    def __getitem__(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self.rows)

    @property
    def record_id(self) -> str:
        return next(iter(self.columns))

    def boxes(self, name: str) -> dict[str, str]:
        if name in self.fields:
            return {code: column for code, column in self.fields[name].boxes.items() if column in self.columns}
        return {column.partition("___")[2]: column for column in self.columns if column.startswith(f"{name}___")}

    def form_of(self, column: str) -> str | None:
        known = self.fields.get(column) or self.fields.get(column.partition("___")[0])
        return known.form if known else None

    def is_filled(self, form: str) -> list[bool]:
        """A form that nobody opened still exports its checkboxes and its status, as zeros."""
        filled = [instrument == form for instrument in self[INSTRUMENT]]
        for name in list(self.columns)[1:]:
            if name == f"{form}_complete" or self.form_of(name) == form:
                nothing = ("", "0") if "___" in name or name == f"{form}_complete" else ("",)
                filled = [so or text not in nothing for so, text in zip(filled, self[name], strict=True)]
        return filled


def is_export(stem: str, settings: Redcap) -> bool:
    return fold(stem) in (fold(settings.file or "redcap"), "data") or "_DATA_" in stem


def is_dictionary(stem: str) -> bool:
    return "dictionary" in stem.lower() or fold(stem) == "metadata"


def expected_names(study: StudyDefinition) -> list[str]:
    records = study.redcap.records.values() if study.redcap else ()
    return [
        "record_id",
        EVENT,
        INSTRUMENT,
        *_SYSTEM_LABELS,
        *(name for one in records for name in one.columns.values()),
    ]


def without_arm(event: str) -> str:
    return re.sub(r"_arm_\d+[a-z]?$", "", event)


def read_dictionary(table: Table) -> dict[str, Field]:
    if not any(name in table for name in ("field_name", _DICTIONARY["field_name"])):
        raise Unreadable("Its data dictionary has no column of field names.")
    columns = [table[name if name in table else download] for name, download in _DICTIONARY.items()]
    fields = {}
    for name, form, kind, label, listed, validation in zip(*columns, strict=True):
        pairs = (choice.partition(",") for choice in listed.split("|") if kind in ("radio", "dropdown", "checkbox"))
        choices = _FIXED_CHOICES.get(kind) or {code.strip(): _plain(text) for code, comma, text in pairs if comma}
        fields[name] = Field(name, form, kind, _plain(label), choices, "comma_decimal" in validation)
        fields.setdefault(f"{form}_complete", Field(f"{form}_complete", form, "status", "Complete?", _STATUSES))
    return fields


def normalize(table: Table, dictionary: Table | None) -> Export:
    fields = read_dictionary(dictionary) if dictionary is not None else {}
    is_raw = all(re.fullmatch(r"\w+", name, re.ASCII) for name in table.columns)
    if not (is_raw or fields):
        raise Unreadable("This export has labels for column names. Load its data dictionary with it.", table.header_row)
    names = [name.lower() for name in table.columns] if is_raw else _raw_names(table.columns, fields)
    columns = dict(zip(names, table.cells, strict=True))
    record_id = next((name for name in (*list(fields)[:1], "record_id") if name in columns), None)
    export = Export(({record_id: []} if record_id else {}) | columns, fields, table.rows)
    for name, texts in export.columns.items():
        raw = {text: _raw_value(name, text, fields.get(name), is_raw) for text in set(texts) if text}
        export.columns[name] = [raw.get(text, "") for text in texts]
    return export


def _plain(label: str) -> str:
    return " ".join(re.sub(r"</?[A-Za-z][^>]*>", "", label).split())


def _raw_names(labels: list[str], fields: dict[str, Field]) -> list[str]:
    """Labels repeat, but they come in the dictionary's order."""
    ordered: list[tuple[str, str]] = []
    for form in dict.fromkeys(one.form for one in fields.values()):
        for one in sorted((one for one in fields.values() if one.form == form), key=lambda one: one.type == "status"):
            boxes = [(f"{one.label} (choice={one.choices[code]})", name) for code, name in one.boxes.items()]
            ordered += boxes or [(one.label, one.name)] * (one.type != "descriptive")
    folded, names, at = [fold(label) for label, _ in ordered], [], 0
    for position, label in enumerate(map(fold, map(_plain, labels))):
        if label in folded[at:] and not (label in _SYSTEM_LABELS and position < 6):
            at = folded.index(label, at) + 1
            names.append(ordered[at - 1][1])
        else:
            names.append(_SYSTEM_LABELS.get(label, f"unknown_{position}"))
    return names


def _raw_value(name: str, text: str, described: Field | None, is_raw: bool) -> str:
    choices = described.choices if described else {}
    # On its way through R or pandas, an export gains NA for nothing and 1.0 for 1.
    is_code = choices or name.startswith("redcap_") or name.endswith("_complete") or "___" in name
    if is_code and text not in choices and text not in choices.values():
        text = "" if text == "NA" else re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)
    if not text:
        return ""
    if name == EVENT and not re.fullmatch(r"[a-z0-9_]+_arm_\d+[a-z]?", text):
        label, arm = re.fullmatch(r"(.*?)(?: \(Arm (\d+): .*\))?", text, re.DOTALL).groups()  # type: ignore[union-attr]
        return f"{_unique_name(label, 18)}_arm_{arm or 1}"
    if name in (GROUP, INSTRUMENT) and not re.fullmatch("[a-z0-9_]+", text):
        return _unique_name(text, 18 if name == GROUP else 64)
    if "___" in name:
        return "0" if text.lower() in ("0", "unchecked", "false") else "1"
    if described and described.decimal_comma:
        return text.replace(",", ".")
    if choices and not (is_raw and text in choices):
        codes = [code for code, label in choices.items() if label.casefold() == _plain(text).casefold()]
        return codes[0] if codes else text
    return text


def _unique_name(label: str, length: int) -> str:
    """As REDCap derives it from a label."""
    return re.sub("[ _]+", "_", re.sub("[^a-z0-9_ ]", "", label.lower()).strip())[:length].strip("_")
