"""Reads all the files of one load."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from exchange.reading import arms, plain, sdtm
from exchange.reading.batches import validate
from exchange.reading.people import Person, join_periods, merge
from exchange.reading.redcap import exports, mapping
from exchange.reading.sheets import Batch, Context, Sheet
from tabular import Table, Unreadable, fold, read_table
from tabular.files import File
from trials.definition.sources import PLAIN_FILES
from trials.problems import Problem

REDCAP = "redcap"
# What lies beside data under the same name: a program, its log, a printout.
_COMPANIONS = re.compile(r"\.(sas|log|lst|r|py|do|pdf|docx?|rtf|md|png|jpe?g|ya?ml|bak)$", re.IGNORECASE)


@dataclass
class Bundle:
    batches: list[Batch] = field(default_factory=list)
    people: dict[str, Person] = field(default_factory=dict)
    allocation: dict[str, str] = field(default_factory=dict)
    read: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)
    """What the files that were refused whole would have held."""

    def of(self, kind: str) -> list[Batch]:
        return [batch for batch in self.batches if batch.kind == kind]


def holds(file: File, context: Context) -> str | None:
    """The plain file, SDTM domain or `redcap` that a file's name stands for."""
    if _COMPANIONS.search(file.name):
        return None
    names = {fold(name): name for name in (*PLAIN_FILES, *sdtm.DOMAINS)}
    names |= {fold(mapped.file): kind for kind, mapped in context.mappings.items() if mapped.file}
    if fold(file.stem) in names:
        return names[fold(file.stem)]
    return REDCAP if context.study.redcap and exports.is_export(file.stem, context.study.redcap) else None


def read_files(
    files: Iterable[File], context: Context, progress: Callable[[float, float, str], None] | None = None
) -> Bundle:
    bundle, files = Bundle(), list(files)
    dictionary = next((file for file in files if context.study.redcap and exports.is_dictionary(file.stem)), None)
    seen: dict[str, tuple[File, list[Batch] | None]] = {}
    for position, file in enumerate(files):
        name = holds(file, context)
        if name is None:
            (bundle.read if file is dictionary else bundle.passed_over).append(file.name)
            continue
        if progress:
            progress(position, len(files), f"Reading {name.replace('_', ' ')}")
        before = len(context.problems)
        batches = _read_file(name, file, dictionary, context)
        bundle.read.append(file.name)
        if not batches:
            bundle.unread.add(name)
        sound = batches if len(context.problems) == before else None
        if name not in seen:
            seen[name] = file, sound
            bundle.batches += batches
        elif sound and (first := seen[name][1]):
            if _content(first) == _content(sound):
                context.note(file.name, f"It has the same rows as {seen[name][0].name}, so they count once.")
            else:
                cause = f"{seen[name][0].name} also holds '{name}', and its rows differ. Load only one of them."
                context.problems.append(Problem(file.name, cause))
    return _finish(bundle, context)


def read_export(name: str, table: Table, dictionary: Table, context: Context) -> Bundle:
    """The same for REDCap's records as its API gives them."""
    batches = [validate(sheet, context) for sheet in mapping.sheets(name, table, dictionary, context)]
    return _finish(Bundle(batches, read=[name]), context)


def _finish(bundle: Bundle, context: Context) -> Bundle:
    bundle.allocation = arms.combine(bundle.of("allocation"), context)
    bundle.people = merge(bundle.batches, bundle.allocation, context)
    return bundle


def _open(file: File, expected: Iterable[str], context: Context) -> Table | None:
    try:
        table = read_table(file.name, file.read(), list(expected), encoding=context.setting("encoding"), lenient=True)
    except Unreadable as error:
        context.problems += [Problem(file.name, *fault) for fault in error.faults]
        return None
    for note in table.notes:
        context.note(file.name, note)
    return table


def _read_file(name: str, file: File, dictionary: File | None, context: Context) -> list[Batch]:
    if name == REDCAP:
        table = _open(file, exports.expected_names(context.study), context)
        described = _open(dictionary, exports.DICTIONARY_NAMES, context) if dictionary else None
        if dictionary and described is None:
            return []  # Without it, every code would seem wrong.
        sheets = mapping.sheets(file.name, table, described, context) if table is not None else []
    elif name in sdtm.DOMAINS:
        table = _open(file, sdtm.expected_names(name), context)
        sheets = sdtm.sheets(name, file.name, table, context) if table is not None else []
    else:
        table = _open(file, plain.expected_names(name, context), context)
        sheets = plain.sheets(name, file.name, table, context) if table is not None else []
    if table is None:
        return []
    if table.guessed_encoding:
        _show_guess(file.name, table, sheets, context)
    before = len(context.problems)
    batches = [validate(sheet, context) for sheet in sheets]
    # The cells of a row that does not line up are in the wrong columns, and say nothing more.
    shifted = {fault.row for fault in table.faults}
    context.problems[before:] = [problem for problem in context.problems[before:] if problem.row not in shifted]
    context.problems += [Problem(file.name, *fault) for fault in table.faults]
    for batch in batches:
        if batch.origin == "ex":
            join_periods(batch)
    return batches


def _show_guess(file: str, table: Table, sheets: list[Sheet], context: Context) -> None:
    columns = (
        texts for sheet in sheets if sheet.kind != "allocation" for texts in (sheet.columns | sheet.baseline).values()
    )
    word = next((word for texts in columns for text in texts for word in text.split() if not word.isascii()), "")
    example = f", in which one word reads {context.quote(word)}" if word else ""
    text = f"The file is not UTF-8. It was read as {table.guessed_encoding}{example}."
    context.note(file, f"{text} If that is wrong, name the encoding with --encoding.")


def _content(batches: list[Batch]) -> list[tuple[str, list[str], Counter[Any]]]:
    """What two files must share to be the same: not their spelling, their order, or their empty columns."""
    content = []
    for batch in batches:
        columns = batch.columns | batch.baseline
        names = sorted(name for name, values in columns.items() if any(value not in (None, "", ()) for value in values))
        content.append((batch.kind, names, Counter(zip(*(columns[name] for name in names), strict=True))))
    return content
