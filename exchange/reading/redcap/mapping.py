"""Draws plain sheets from an export, through the study file's `redcap:` block.

An event's name ends in its REDCap arm, which may be the trial's. That ending goes into no visit, key or message.
"""

from collections.abc import Iterator

from exchange.reading import cells, plain
from exchange.reading.layouts import LAYOUTS
from exchange.reading.redcap import exports
from exchange.reading.redcap.exports import EVENT, INSTANCE, INSTRUMENT, Export
from exchange.reading.sheets import Context, Sheet
from tabular import Table, Unreadable, fold
from trials.definition.base import suggestion
from trials.definition.sources import Redcap, RedcapRecords
from trials.problems import Problem

_IDENTIFIERS = {"events": "event", "saes": "case"}
_ONE_ROW_EACH = ("participants", "allocation", "sites")
_LATEST = ("last_contact", "last_dose")
_CODED = ("site", "participant", "code")


def sheets(file: str, table: Table, dictionary: Table | None, context: Context) -> list[Sheet]:
    settings = context.study.redcap
    assert settings is not None
    try:
        export = exports.normalize(table, dictionary)
    except Unreadable as error:
        context.problems.append(Problem(file, error.cause, error.row))
        return []
    if faults := list(_faults(settings, export)):
        context.problems += [Problem(file, cause, table.header_row, name) for name, cause in faults]
        return []
    found = []
    for name, records in settings.records.items():
        sheet = _Drawing(name, records, settings, export, context).sheet(file, table)
        found += plain.sort_columns(sheet, context)
    return found


def _faults(settings: Redcap, export: Export) -> Iterator[tuple[str, str]]:
    if not export.columns:
        yield "", "The export has no records."
        return
    if any(records.columns.get("arm") == EVENT for records in settings.records.values()):
        named = settings.visits
        if any(event not in named and exports.without_arm(event) not in named for event in set(export[EVENT])):
            yield EVENT, "REDCap's arms are the trial's, so redcap.visits must give every event a name that they share."
    for name, records in settings.records.items():
        for wanted in filter(None, [*records.columns.values(), *records.where, settings.participant]):
            if wanted not in export.columns and not export.boxes(wanted):
                hint = suggestion(wanted, export.columns)
                yield wanted, f"redcap.records.{name} needs this field, which the export lacks.{hint * ('?' in hint)}"
        forms = {*export[INSTRUMENT], *(one.form for one in export.fields.values())}
        if records.form and records.form not in forms and f"{records.form}_complete" not in export.columns:
            yield "", f"redcap.records.{name} names the form '{records.form}', which the export lacks."
        kind = records.into or name
        layout, given = LAYOUTS[kind].columns, {*records.columns, *records.constants}
        implied = {"participant", "visit", _IDENTIFIERS.get(kind)}
        needed = {
            column for column, spec in layout.items() if spec.need == "value" or (spec.need and kind != "participants")
        }
        for column in sorted(needed - given - implied):
            yield "", f"redcap.records.{name} must give the column '{column}'."
        for column in sorted(given - layout.keys() - {"arm"}) if kind != "participants" else ():
            yield "", f"redcap.records.{name} gives '{column}', which '{kind}' lacks.{suggestion(column, layout)}"


class _Drawing:
    def __init__(self, name: str, records: RedcapRecords, settings: Redcap, export: Export, context: Context) -> None:
        self.name, self.records, self.settings, self.export, self.context = name, records, settings, export, context
        self.kind = records.into or name
        self.ids = export[export.record_id]
        self.visits = [
            settings.visits.get(event) or settings.visits.get(exports.without_arm(event), exports.without_arm(event))
            for event in export[EVENT]
        ]

    def sheet(self, file: str, table: Table) -> Sheet:
        layout, size = LAYOUTS[self.kind].columns, len(self.ids)
        columns = {column: self._column(column, source) for column, source in self.records.columns.items()}
        wanted = self._wanted()
        columns |= {column: [text] * size for column, text in self.records.constants.items()}
        implied = {"participant": self._participants(), "visit": [visit or self.name for visit in self.visits]}
        if self.kind == "measurements":
            implied["visit"] = self.visits
        places = zip(self.ids, self.visits, [self.name] * size, self.export[INSTANCE], strict=True)
        implied[_IDENTIFIERS.get(self.kind, "id")] = ["-".join(filter(None, place)) for place in places]
        columns = {name: texts for name, texts in implied.items() if name in layout} | columns
        labels = {"participant": self.settings.participant or self.export.record_id, **self.records.columns}
        sheet = Sheet(self.kind, f"redcap.{self.name}", file, self.export.rows, labels, columns, table=table)
        sheet.keep(wanted)
        return self._one_row_each(sheet) if self.kind in _ONE_ROW_EACH else sheet

    def _participants(self) -> list[str]:
        if not self.settings.participant:
            return self.ids
        given = {
            record: code for record, code in zip(self.ids, self.export[self.settings.participant], strict=True) if code
        }
        return [given.get(record, "") for record in self.ids]

    def _wanted(self) -> list[bool]:
        export, records = self.export, self.records
        own = [name for name in records.columns.values() if not name.startswith("redcap_") and name != export.record_id]
        if self.kind == "measurements" and records.columns.get("value") in own:
            own = [records.columns["value"]]
        tests = []
        if records.form:
            # Without a dictionary, a form is known to be filled in only by its status or by repeating.
            tests.append(export.is_filled(records.form))
        if own and self.kind not in _ONE_ROW_EACH and (not records.form or self.kind == "measurements"):
            filled = ([text not in ("", "0" * ("___" in name)) for text in self._codes(name)] for name in own)
            tests.append([any(row) for row in zip(*filled, strict=True)])
        if records.events:
            tests.append(
                [event in records.events or exports.without_arm(event) in records.events for event in export[EVENT]]
            )
        for name, allowed in records.where.items():
            choices = export.fields[name].choices if name in export.fields else {}
            codes = {*allowed, *(code for code, label in choices.items() if fold(label) in map(fold, allowed))}
            tests.append([text in codes or not codes.isdisjoint(text.split(";")) for text in self._codes(name)])
        return [all(results) for results in zip(*tests, strict=True)] if tests else [True] * len(self.ids)

    def _codes(self, source: str) -> list[str]:
        """A field's raw values. A checkbox gives its ticked codes as a list."""
        export = self.export
        if boxes := export.boxes(source):
            rows = zip(*(export[column] for column in boxes.values()), strict=True)
            return [";".join(code for code, tick in zip(boxes, ticks, strict=True) if tick == "1") for ticks in rows]
        if "___" in source and (form := export.form_of(source)):
            return [text if filled else "" for text, filled in zip(export[source], export.is_filled(form), strict=True)]
        return export[source]

    def _column(self, column: str, source: str) -> list[str]:
        meanings = self.records.values.get(column, {})
        if source == EVENT and column == "arm":
            numbers = [
                event.rpartition("_arm_")[2].rstrip("abcdefghijklmnopqrstuvwxyz") for event in self.export[EVENT]
            ]
            return [meanings.get(number, number) for number in numbers]
        texts = self.visits if source == EVENT else self._codes(source)
        if self.kind not in _ONE_ROW_EACH:
            texts = self._lend_to_repeats(source, texts)
        is_list = bool(self.export.boxes(source))
        read = {
            text: ";".join(self._meaning(column, source, code) for code in (text.split(";") if is_list else [text]))
            for text in set(texts)
            if text
        }
        return [read.get(text, "") for text in texts]

    def _lend_to_repeats(self, source: str, texts: list[str]) -> list[str]:
        """A repeating instrument's row lacks the other forms of its event, such as the one with the visit's date."""
        places = list(zip(self.ids, self.export[EVENT], strict=True))
        rows = list(zip(places, self.export[INSTRUMENT], texts, strict=True))
        shared = {place: text for place, instrument, text in rows if text and not instrument}
        return [text or (shared.get(place, "") if instrument else "") for place, instrument, text in rows]

    def _meaning(self, column: str, source: str, code: str) -> str:
        """What `values` says of the code or its label. Failing that the label, unless we want the code itself."""
        study, meanings = self.context.study, self.records.values.get(column, {})
        label = self.export.fields[source].choices.get(code, code) if source in self.export.fields else code
        if code in meanings or label in meanings:
            return meanings.get(code, meanings.get(label, ""))
        spec, variable = LAYOUTS[self.kind].columns.get(column), study.variables.get(column)
        if variable:
            is_named = label in variable.levels or label in variable.levels.values()
            return code if variable.kind == "number" or (code in variable.levels and not is_named) else label
        ours = list(study.arms if column == "arm" else study.event_types if column.endswith("type") else ())
        # A number such as 1 is too likely to match by accident.
        if column in _CODED or (code in ours and not code.isdigit()) or (spec and spec.type in ("number", "count")):
            return code
        return label

    def _one_row_each(self, sheet: Sheet) -> Sheet:
        """A record's fields are spread over the rows of its events."""
        groups: dict[str, list[int]] = {}
        for index, code in enumerate(sheet.columns[LAYOUTS[self.kind].key[0]]):
            groups.setdefault(code, []).append(index)
        for column in _LATEST:
            if column in sheet.columns:
                sheet.columns[column] = cells.sortable_days(sheet, column, self.context)
        merged: dict[str, list[str]] = {}
        for column, texts in sheet.columns.items():
            given = [{texts[index]: index for index in group if texts[index]} for group in groups.values()]
            # Where an arm clashes, the row at which it does could tell it.
            clashes = [max(values.values()) for values in given if len(values) > 1 and column not in _LATEST]
            cause = "The record has another value in an earlier row. Say under 'events' which event to read."
            if clashes and (column == "arm" or self.records.columns.get(column) == EVENT):
                self.context.problems.append(Problem(sheet.file, cause, column=sheet.labels[column]))
            else:
                self.context.refuse(sheet, column, ((index, cause) for index in clashes))
            merged[column] = [max(values, default="") for values in given]
        sheet.rows, sheet.columns = [sheet.rows[group[0]] for group in groups.values()], merged
        return sheet
