"""A plain file's table under our column names, with its arm columns taken out."""

import re
from difflib import get_close_matches

from exchange.reading import arms, cells
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Context, Sheet, translate
from tabular import Table, fold
from trials.definition.base import suggestion
from trials.definition.sources import FileMapping
from trials.problems import Problem


def expected_names(kind: str, context: Context) -> list[str]:
    return [*LAYOUTS[kind].spellings, *context.mappings.get(kind, FileMapping()).columns.values()]


def match(kind: str, names: list[str], mapping: FileMapping) -> dict[str, str]:
    """For each of our columns that a file has, the file's name for it."""
    folded = {fold(name): name for name in reversed(names)}
    found = {ours: folded[fold(name)] for ours, name in mapping.columns.items() if fold(name) in folded}
    spellings, ignored = LAYOUTS[kind].spellings, set(map(fold, mapping.ignore))
    # Our own names come first: beside 'participant', a column 'patient' is something else.
    for name in sorted(names, key=lambda name: fold(name) != fold(spellings.get(fold(name), ""))):
        if fold(name) in spellings and name not in found.values() and fold(name) not in ignored:
            found.setdefault(spellings[fold(name)], name)
    if kind == "allocation" and "arm" not in found:
        found |= next(({"arm": name} for name in names if arms.is_planned_arm(name)), {})
    return found


def sheets(kind: str, file: str, table: Table, context: Context) -> list[Sheet]:
    mapping = context.mappings.get(kind, FileMapping())
    labels = match(kind, table.columns, mapping)
    ignored = set(map(fold, mapping.ignore))
    others = [name for name in table.columns if name not in labels.values() and fold(name) not in ignored]
    taken = labels | {_variable(name): name for name in others if _variable(name) not in labels}
    columns = {ours: translate(table[name], mapping.values.get(ours, {})) for ours, name in taken.items()}
    sheet = Sheet(kind, kind, file, table.rows, taken, columns, table=table)
    if _header_is_sound(kind, file, table, labels, others, context):
        return sort_columns(sheet, context)
    # The file is refused, but the errors in the columns that it does have can be told now.
    for name, column in LAYOUTS[kind].columns.items():
        if name in labels and name != "arm" and not table.faults and not _is_misplaced_arm(sheet, name, context):
            cells.typed(sheet, name, column, columns[name], context)
    return []


def sort_columns(sheet: Sheet, context: Context) -> list[Sheet]:
    """Leave our columns in the sheet. The others become baseline variables or allocation sheets, or are left out."""
    study, ours = context.study, LAYOUTS[sheet.kind].columns
    declared = {fold(code): code for code in study.variables}
    found, unused = [sheet], []
    for name, texts in list(sheet.columns.items()):
        label = sheet.labels.get(name, name)
        if name in ours:
            if name != "arm" and _is_misplaced_arm(sheet, name, context):
                cause = f"This column holds arms, so it cannot be loaded as '{name}'."
                context.problems.append(Problem(sheet.file, cause, sheet.table.header_row, label))
                return []
            continue
        del sheet.columns[name]
        is_declared = fold(name) in declared
        standing = arms.standing(name, texts, study, declared=is_declared)
        standing = standing or ("withheld" if arms.is_named_for_arms(label) and not is_declared else None)
        if standing == arms.LIKELY and sheet.kind != "participants" and not arms.is_planned_arm(name):
            standing = "withheld"
        if standing in (arms.FIRM, arms.LIKELY) and "participant" in sheet.columns:
            context.note(sheet.file, "This column holds arms. It goes to the vault and nowhere else.", label)
            found.append(arm_sheet(sheet, label, texts, standing))
        elif standing:
            advice = " If it is a baseline variable, list it under 'variables' in the study file."
            keepable = sheet.kind == "participants" and not arms.standing(name, texts, study, declared=True)
            context.note(sheet.file, f"This column may reveal arms, and was left out.{advice * keepable}", label)
        elif sheet.kind == "participants":
            code = declared.get(fold(name), name)
            sheet.baseline[code], sheet.labels[code] = texts, label
        else:
            unused.append(label)
    if unused:
        context.note(sheet.file, f"These columns are not used: {', '.join(unused)}.")
    return found


def _is_misplaced_arm(sheet: Sheet, name: str, context: Context) -> bool:
    """Through a wrong mapping, or columns that were swapped under their names."""
    layout, label, texts = LAYOUTS[sheet.kind], sheet.labels.get(name, name), sheet.columns[name]
    is_mapped = fold(label) not in layout.spellings
    if is_mapped and arms.is_named_for_arms(label):
        return True
    if sheet.kind == "allocation" and len(set(texts)) < len(texts):
        known = arms.spellings(context.study)
        return all(arms.arm_of(text, known) is not None for text in set(texts))
    # Another medicine may well be the one that an arm is named after.
    return (layout.columns[name].type == "id" or (is_mapped and name != "name")) and arms.holds_arms(
        texts, context.study
    )


def arm_sheet(sheet: Sheet, label: str, texts: list[str], origin: str = arms.FIRM) -> Sheet:
    labels = {"participant": sheet.labels.get("participant", "participant"), "arm": label}
    columns = {"participant": sheet.columns["participant"], "arm": texts}
    return Sheet("allocation", origin, sheet.file, sheet.rows, labels, columns, complete=False, table=sheet.table)


def _variable(name: str) -> str:
    return re.sub(r"\W+", "_", name.casefold()).strip("_") or name


def _header_is_sound(
    kind: str, file: str, table: Table, labels: dict[str, str], others: list[str], context: Context
) -> bool:
    columns, row = LAYOUTS[kind].columns, table.header_row
    missing = [name for name, column in columns.items() if column.need and name not in labels]
    # If no name is ours, the row may be data, and must not be quoted.
    names = table.columns if labels else []
    faults = [
        (name, "The column appears twice.") for at, name in enumerate(names) if fold(name) in map(fold, names[:at])
    ]
    for name in missing:
        close = get_close_matches(name, others if labels else [], n=1, cutoff=0.7)
        faults.append((name, "This column is required." + (f" Is it the one called '{close[0]}'?" if close else "")))
    if kind == "adverse_events" and not labels.keys() & {"term", "verbatim"}:
        faults.append(("term", "This column, or 'verbatim', is required."))
    if kind != "participants":
        for name in context.mappings.get(kind, FileMapping()).columns.keys() - columns.keys() - {"arm"}:
            faults.append((name, f"The mapping names a column that '{kind}' lacks.{suggestion(name, columns)}"))
    # A misspelt 'verdict' or 'expected' would otherwise load as if it were empty.
    absent = [name for name in columns if name not in labels and name not in missing]
    for name in others if labels else []:
        close = get_close_matches(_variable(name), absent, n=1, cutoff=0.85)
        if close and _variable(name) not in map(_variable, context.study.variables):
            faults.append((name, f"Did you mean '{close[0]}'? If not, rename this column or have a mapping ignore it."))
    context.problems += [Problem(file, cause, row, name) for name, cause in faults]
    return not faults
