"""What an uploaded file probably holds, and which of its columns are probably ours. A person has the last word."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import Any

from exchange.reading import arms, plain
from exchange.reading.bundle import holds
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Context
from tabular import Unreadable, fold, read_table
from tabular.files import File
from trials.definition.sources import FileMapping

_MAX_FILES = 50
_NOISE = ("dateof", "date", "dtc", "dt", "number", "num", "no", "id", "code", "cd")
_HINTS = {
    "participant": "subject subj patient pat pt record screening usubj study",
    "site": "centre center hospital clinic institution",
    "randomized": "rand randomisation randomization",
    "first_dose": "trts treatmentstart dosestart firsttreatment",
    "last_dose": "trte treatmentend doseend",
    "last_contact": "lastseen lastvisit lastfollowup followup lastknownalive",
    "died": "death dth",
    "type": "eventtype kind category",
    "onset": "start event occurred",
    "description": "comment comments details notes",
    "case": "sae report",
    "term": "preferredterm pt diagnosis",
    "received": "aware awareness receipt reported",
    "code": "test parameter param analyte",
    "value": "result aval",
    "taken": "collected collection sample",
    "unit": "units",
    "low": "lln lowerlimit",
    "high": "uln upperlimit",
    "arm": "group treatment trt",
}


def outlines(files: Iterable[File], context: Context) -> list[dict[str, Any]]:
    """Each file that could be mapped, with its column names and none of its cells."""
    found: list[dict[str, Any]] = []
    known = arms.spellings(context.study)
    for file in files:
        kind = holds(file, context)
        if (kind and kind not in LAYOUTS) or len(found) == _MAX_FILES:
            continue
        try:
            expected = plain.expected_names(kind, context) if kind else []
            columns = read_table(
                file.name, file.read(), expected, encoding=context.setting("encoding"), lenient=True
            ).columns
        except Unreadable:
            continue
        # In a file without a header, the first row is data, and may hold an arm.
        is_data = any((name[:1].isdigit() and fold(name).isdigit()) or arms.arm_of(name, known) for name in columns)
        if len(columns) > 1 and not is_data:
            found.append({"name": file.name, "stem": file.stem, "kind": kind, "columns": list(dict.fromkeys(columns))})
    return found


def likely_kind(stem: str, columns: list[str]) -> str:
    def fit(kind: str) -> float:
        needed = {name for name, column in LAYOUTS[kind].columns.items() if column.need}
        found = suggest(kind, columns, FileMapping())
        return len(found) - len(needed - found.keys()) + 2 * (fold(kind).rstrip("s") in fold(stem))

    return max(LAYOUTS, key=fit)


def suggest(kind: str, columns: list[str], mapping: FileMapping) -> dict[str, str]:
    """For each of our columns, the file's that is known or likely to be it."""
    found = plain.match(kind, columns, mapping)
    ignored = set(map(fold, mapping.ignore))
    pairs = [(_likeness(ours, name), ours, name) for ours in LAYOUTS[kind].columns for name in columns]
    for likeness, ours, name in sorted(pairs, key=lambda pair: -pair[0]):
        is_free = ours not in found and name not in found.values() and fold(name) not in ignored
        if likeness >= 0.75 and is_free and (ours == "arm" or not arms.is_named_for_arms(name)):
            found[ours] = name
    return found


def _likeness(ours: str, name: str) -> float:
    forms = {fold(name)} | {fold(name).removesuffix(word) for word in _NOISE} | {fold(name).removeprefix("dateof")}
    words = [fold(ours), *_HINTS.get(ours, "").split()]
    return max(
        SequenceMatcher(None, word, form).ratio() - 0.01 * rank for rank, word in enumerate(words) for form in forms
    )
