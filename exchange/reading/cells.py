"""Gives a column of text its type. Each distinct text is read once."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from exchange.reading.layouts import Column
from exchange.reading.sheets import Context, Sheet
from exchange.reading.vocabulary import Words
from tabular import fold
from tabular.dates import When, parse_dates
from tabular.numbers import parse_numbers
from tabular.parsed import Parsed
from tabular.table import is_missing
from trials.definition import StudyDefinition
from trials.definition.base import suggestion

MAX_IDENTIFIER = 64
BOUNDS = "<>≤≥"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)")
_NO_TEXT = {"", "NA", "<NA>", "NULL", "nan", "NaN"}
# The key of the study file that gives a column its values.
_DEFINED_UNDER = dict.fromkeys(("type", "adjudicated_type"), "event_types") | dict.fromkeys(
    ("rule", "criteria", "related", "investigator_related", "sponsor_related"), "safety"
)


def typed(sheet: Sheet, name: str, column: Column, texts: list[str], context: Context) -> list[Any]:
    """The column's values. A cell with an error is reported, and is None."""
    parsed = _parse(sheet, name, column, dict.fromkeys(texts), context)
    for note in parsed.notes:
        context.note(sheet.file, note, sheet.labels.get(name, name))
    causes = {text: f"{context.quote(text)} {cause}" for text, cause in parsed.errors.items()}
    for text, value in parsed.values.items():
        if value is None and column.need == "value":
            causes[text] = "The cell is empty, and a value is required."
        elif value is None:
            parsed.values[text] = column.empty
    if causes:
        context.refuse(sheet, name, ((index, causes[text]) for index, text in enumerate(texts) if text in causes))
    if parsed.doubt:
        text, cause = parsed.doubt
        context.refuse(sheet, name, [(texts.index(text), f"{context.quote(text)} {cause}")])
    return list(map(parsed.values.get, texts))


def sortable_days(sheet: Sheet, name: str, context: Context) -> list[str]:
    """A column of dates in ISO 8601, for choosing among them before they are typed. One with an error is empty."""
    return [day or "" for day in typed(sheet, name, Column("partial"), sheet.columns[name], context)]


def numbers(sheet: Sheet, texts: Iterable[str], context: Context) -> Parsed:
    table = sheet.table
    return parse_numbers(texts, context.setting("decimal"), typed=table.typed, decimal_commas=table.decimal_commas)


def _parse(sheet: Sheet, name: str, column: Column, texts: Iterable[str], context: Context) -> Parsed:
    if column.type in ("id", "text") or _DEFINED_UNDER.get(name) in context.unsound:
        return _texts(texts, column)
    if column.type in ("choice", "list"):
        return _choices(texts, column, column.words | _study_words(name, context.study), sheet.forgiving)
    if column.type in ("number", "count"):
        parsed = numbers(sheet, texts, context)
        if column.type == "count":
            _convert(parsed, _count)
        elif name == "value":
            _read_bounds(parsed, sheet, context)
        return parsed
    parsed = parse_dates(texts, context.setting("date_order"))
    if sheet.forgiving and column.type != "partial" and any(when and not when.day for when in parsed.values.values()):
        parsed.notes.append("A whole date is needed here, so a partial one was taken as the first day it could be.")
    _convert(parsed, lambda when: _moment(when, column, context.study, sheet.forgiving))
    return parsed


def _convert(parsed: Parsed, convert: Callable[[Any], Any]) -> None:
    for text, value in list(parsed.values.items()):
        try:
            parsed.values[text] = None if value is None else convert(value)
        except ValueError as error:
            del parsed.values[text]
            parsed.errors[text] = str(error)


def _count(number: float) -> int:
    if not (number.is_integer() and 0 <= number < 32768):
        raise ValueError("is not a whole number from 0 to 32,767.")
    return int(number)


def _moment(when: When, column: Column, study: StudyDefinition, forgiving: bool) -> Any:
    if column.type == "partial":
        return when.partial(study.zone)
    if not when.day and not forgiving:
        raise ValueError("is only part of a date. Give the year, month and day, as in 2025-03-04.")
    if column.type == "time" or (column.type == "when" and when.clock is not None):
        return when.instant(study.zone)
    return when.local_day(study.zone)


def _read_bounds(parsed: Parsed, sheet: Sheet, context: Context) -> None:
    """Dropping a result such as '>1000' would hide the very value that matters."""
    bounds = {text: text.lstrip(f"{BOUNDS}= ") for text in parsed.errors if text[0] in BOUNDS}
    limits = numbers(sheet, bounds.values(), context).values
    for text in [text for text, bound in bounds.items() if limits.get(bound) is not None]:
        del parsed.errors[text]
        parsed.values[text] = limits[bounds[text]]
        parsed.notes[:] = ["Results beyond a limit of measurement, such as <5, were taken at that limit."]


def _texts(texts: Iterable[str], column: Column) -> Parsed:
    parsed = Parsed()
    for text in texts:
        if text[:1] == "#" and _SPREADSHEET_ERROR.fullmatch(text):
            parsed.errors[text] = "is a spreadsheet's error, not a value."
        elif column.type == "id" and (len(text) > MAX_IDENTIFIER or not text.isprintable()):
            parsed.errors[text] = f"is not an identifier: one has a single line of at most {MAX_IDENTIFIER} characters."
        else:
            # NA is also sodium and Namibia, so only optional text takes it for a missing value.
            optional_text = column.type == "text" and not column.need
            parsed.values[text] = None if not text or (optional_text and text in _NO_TEXT) else text
    return parsed


def _study_words(name: str, study: StudyDefinition) -> Words:
    if name in ("type", "adjudicated_type"):
        names: Words = {fold(kind.name): code for code, kind in study.event_types.items()}
        return names | {spelling: code for code in study.event_types for spelling in (fold(code), code)}
    if name == "rule":
        return {fold(code): code for code in study.safety.all_rules}
    if name == "criteria":
        return {fold(word): code for code, label in study.safety.criteria.items() for word in (label, code)}
    if name.endswith("related"):
        grades = study.safety.causality.items()
        return {fold(word): grade.related for code, grade in grades for word in (code, grade.name)}
    return {}


def _choices(texts: Iterable[str], column: Column, words: Words, forgiving: bool) -> Parsed:
    parsed = Parsed()
    known = [{True: "yes", False: "no"}.get(value, value) for value in dict.fromkeys(words.values())]  # type: ignore[call-overload]
    for text in texts:
        parts = [part.strip() for part in re.split("[;,|]", text)] if column.type == "list" else [text]
        keys = [part if part in words else _spelling(part) for part in parts if not is_missing(part)]
        if unknown := [key for key in keys if key not in words]:
            hint = suggestion(unknown[0], filter(None, known)) or " The study file defines none."
            parsed.errors[text] = f"is not one of this column's values.{hint}"
        elif column.type == "list":
            parsed.values[text] = tuple(value for value in known if value in [words[key] for key in keys])
        else:
            parsed.values[text] = words[keys[0]] if keys else None
    if forgiving and parsed.errors:
        parsed.notes.append(f"Not understood, and left empty: {', '.join(sorted(parsed.errors)[:10])}.")
        parsed.values |= dict.fromkeys(parsed.errors)
        parsed.errors.clear()
    return parsed


def _spelling(text: str) -> str:
    """Folding drops punctuation, which in a number is not idle: 1.0 is 1, and -1 is not."""
    return re.sub(r"[.,]0+$", "", text) if re.fullmatch(r"-?[\d.,]+", text) else fold(text)
