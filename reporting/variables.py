"""Baseline variables as levels and as subgroups."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from reporting import formats
from reporting.records import Records
from trials.definition.protocol import Subgroup, Variable

Levels = dict[str, np.ndarray]
"""Each level's label, with a mask over the cut's participants. Someone with no value is in none."""

MOST_LEVELS = 40


def natural(text: str) -> list[tuple[int, str]]:
    """A sort key under which site 2 comes before site 10."""
    return [(len(part.lstrip("0")) if part.isdigit() else 99, part.casefold()) for part in re.split(r"(\d+)", text)]


def split_by(values: np.ndarray, among: np.ndarray | None = None) -> Levels:
    """A level for each text that occurs, in natural order."""
    codes, distinct = pd.factorize(values if among is None else np.where(among, values, ""))
    order = sorted(range(len(distinct)), key=lambda code: (natural(distinct[code]), distinct[code]))
    return {distinct[code]: codes == code for code in order if distinct[code]}


def levels(records: Records, code: str, among: np.ndarray | None = None) -> Levels:
    """A category's declared levels in their order, and then any others that occur. Levels with one label are merged."""
    declared = records.study.variables[code].levels if code in records.study.variables else {}
    found = split_by(records.variable(code), among)
    nobody = np.zeros(records.size, dtype=bool)
    merged: Levels = {}
    for value in {**declared, **found}:
        label = declared.get(value, value)
        merged[label] = merged.get(label, nobody) | found.get(value, nobody)
    return merged


def subgroup_levels(records: Records, subgroup: Subgroup) -> Levels:
    """A subgroup's bands or categories. A number without cuts is divided at its median among the randomized."""
    variable = records.study.variables.get(subgroup.variable)
    if not subgroup.cuts and not (variable and variable.kind == "number"):
        return levels(records, subgroup.variable, records.reached("randomized"))
    values = records.number(subgroup.variable)
    if not (cuts := subgroup.cuts):
        known = values[records.reached("randomized") & ~np.isnan(values)]
        median = np.median(known) if len(known) else np.nan
        return {"Median or below": values <= median, "Above the median": values > median}
    bands = {f"Under {cuts[0]:g}": values < cuts[0]}
    bands |= {f"{low:g} to under {high:g}": (values >= low) & (values < high) for low, high in pairwise(cuts)}
    return bands | {f"{cuts[-1]:g} and over": values >= cuts[-1]}


def described(records: Records) -> dict[str, Variable]:
    """The study's baseline variables. If it names none, the columns that look like a number or a category."""
    if records.study.variables:
        return records.study.variables
    guessed = {}
    for code in records.cut["baseline"].columns[1:]:
        values = records.variable(code)
        distinct = len(set(values) - {""})
        if distinct > 7 and np.array_equal(np.isnan(records.number(code)), values == ""):
            guessed[code] = Variable(name=formats.words(code), kind="number")
        elif distinct <= MOST_LEVELS:
            guessed[code] = Variable(name=formats.words(code))
    return guessed
