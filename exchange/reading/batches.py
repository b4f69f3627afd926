"""Checks a sheet against its layout and gives it types."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from exchange.reading import arms, cells
from exchange.reading.layouts import LAYOUTS, Column
from exchange.reading.sheets import Batch, Context, Sheet
from tabular.table import as_text, is_missing

# Packets count the rows that share a value in these.
_COUNTED = {"term", "body_system", "category", "name", "drug_class"}


def validate(sheet: Sheet, context: Context) -> Batch:
    layout = LAYOUTS[sheet.kind]
    if sheet.kind == "measurements":
        empty = {text for text in set(sheet.columns["value"]) if is_missing(text)}
        if empty and (count := sheet.keep([text not in empty for text in sheet.columns["value"]])):
            context.note(sheet.file, f"Rows without a numeric result were passed over: {count:,}.")
    if sheet.kind == "allocation" and not sheet.complete:
        return arms.allocation(sheet, context)
    batch = Batch(sheet.kind, sheet.origin, sheet.file, sheet.rows, sheet.labels, {}, complete=sheet.complete)
    for name, column in layout.columns.items():
        if name in sheet.columns and name != "arm":
            batch.columns[name] = cells.typed(sheet, name, column, sheet.columns[name], context)
    for name, texts in sheet.baseline.items():
        batch.baseline[name] = _baseline(sheet, name, texts, context)
    _complete(batch, context)
    # Two versions of a case can come on one day, and a file may give days alone.
    if sheet.kind != "saes" and (layout.unique or "id" in batch.columns):
        key = layout.key if layout.unique else ("participant", "id")
        if layout.unique or not sheet.forgiving:
            context.refuse(batch, key[-1], _repeats(batch, key, sheet))
        elif count := sum(1 for _ in _repeats(batch, key, sheet)):
            context.note(sheet.file, f"Rows that repeat a sequence number count all the same: {count:,}.")
    return arms.allocation(sheet, context) if sheet.kind == "allocation" else batch


def _repeats(batch: Batch, key: tuple[str, ...], sheet: Sheet) -> Iterator[tuple[int, str]]:
    first: dict[tuple[Any, ...], int] = {}
    for index, values in enumerate(zip(*(batch.columns[name] for name in key), strict=True)):
        if all(values) and (earlier := first.setdefault(values, index)) != index:
            what = ", ".join(f"{sheet.labels.get(name, name)} '{sheet.columns[name][index]}'" for name in key)
            yield index, f"This is a duplicate: row {batch.rows[earlier]} also has {what}."


def _complete(batch: Batch, context: Context) -> None:
    """Fill in what follows from a row's other cells, and give the study's own spelling to what it names."""
    columns, study, blank = batch.columns, context.study, [""] * len(batch)
    if batch.kind == "adverse_events":
        terms = columns.get("term", blank)
        columns["verbatim"] = [said or term for said, term in zip(columns.get("verbatim", blank), terms, strict=True)]
        cause = "A term, or the reporter's words, is required."
        context.refuse(batch, "term", ((index, cause) for index, said in enumerate(columns["verbatim"]) if not said))
        if uncoded := terms.count(""):
            context.note(batch.file, f"Events without a coded term are counted and shown as uncoded: {uncoded:,}.")
    if batch.kind == "visits":
        given = zip(columns.get("completed", [None] * len(batch)), columns.get("date", blank), strict=True)
        columns["completed"] = [bool(day) if completed is None else completed for completed, day in given]
    for name in columns.keys() & _COUNTED if batch.kind not in ("sites", "saes") else ():
        if usual := _usual_spellings(columns[name]):
            columns[name] = [usual.get(text, text) for text in columns[name]]
            odd, common = map(context.quote, next(iter(usual.items())))
            text = f"Spellings of one term are counted together, such as {odd} with {common}."
            context.note(batch.file, text, batch.labels.get(name, name))
    if "code" in columns:
        columns["code"] = _respelt(columns["code"], {code: (code,) for code in study.measurements})
    if "visit" in columns:
        names = {code: (contact.name, code) for code, contact in study.contacts.items()}
        columns["visit"] = _respelt(columns["visit"], names)


def _usual_spellings(texts: list[Any]) -> dict[str, str]:
    """For each text that differs from a commoner one only in case, spacing or a full stop, that one."""
    first: dict[str, str] = {}
    ranked = sorted(Counter(filter(None, texts)).items(), key=lambda pair: (-pair[1], pair[0]))
    pairs = ((text, " ".join(unicodedata.normalize("NFKC", text).casefold().rstrip(".").split())) for text, _ in ranked)
    return {text: usual for text, plain in pairs if (usual := first.setdefault(plain, text)) != text}


def _respelt(texts: list[Any], names: Mapping[str, Iterable[str]]) -> list[Any]:
    codes = {word.casefold(): code for code, words in names.items() for word in words}
    changed = {
        text: codes[text.casefold()] for text in set(texts) if text and text not in names and text.casefold() in codes
    }
    return [changed.get(text, text) for text in texts] if changed else texts


def _baseline(sheet: Sheet, name: str, texts: list[str], context: Context) -> list[str]:
    """Text, with numbers in one spelling. A variable that the study does not declare is a number if it can be."""
    variable = context.study.variables.get(name)
    label = sheet.labels.get(name, name)
    if variable is None:
        parsed = cells.numbers(sheet, texts, context)
        is_code = any(
            (text[:1] == "0" and text[1:2].isdigit()) or (len(text) > 15 and text.isdigit()) for text in parsed.values
        )
        is_number = not parsed.errors and not is_code
        wrong = [index for index, text in enumerate(texts) if text in parsed.errors]
        if wrong and len(wrong) * 5 < sum(map(bool, texts)):
            context.note(
                sheet.file, f"Row {sheet.rows[wrong[0]]} is not a number, so the column is kept as text.", label
            )
    if is_number if variable is None else variable.kind == "number":
        return list(map(as_text, cells.typed(sheet, name, Column("number"), texts, context)))
    levels = variable.levels if variable else {}
    values = cells.typed(sheet, name, Column("text", empty=""), texts, context)
    if "NA" in levels:
        values = [text if text == "NA" else value for text, value in zip(texts, values, strict=True)]
    elif "NA" in texts:
        context.note(sheet.file, "NA was read as missing. To keep it, list it under the variable's 'levels'.", label)
    # They are not merged, since a genotype's letter case is its meaning.
    if not levels and (usual := _usual_spellings(values)):
        odd, common = map(context.quote, next(iter(usual.items())))
        context.note(sheet.file, f"{odd} and {common} count as different values. 'levels' would make them one.", label)
    return _respelt(values, {code: (level, code, f"{code}.0") for code, level in levels.items()})
