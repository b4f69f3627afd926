"""From a frame of covariates to a model matrix."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biostat.models.fit import FitFailed, Floats

# Harrell, Regression Modeling Strategies, 2nd edition, table 2.3: the quantile of the outer knots.
OUTER_KNOT = {3: 0.10, 4: 0.05, 5: 0.05, 6: 0.05, 7: 0.025}


@dataclass(frozen=True)
class Column:
    term: str
    level: str | None = None


@dataclass(frozen=True)
class Design:
    """A matrix of full rank whose first column is the intercept."""

    matrix: Floats
    columns: tuple[Column, ...]
    levels: Mapping[str, tuple[str, ...]]
    """The levels present in each categorical term. The first is the reference."""
    aliased: tuple[Column, ...]
    """Columns left out because earlier ones determine them."""

    def columns_of(self, term: str) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.term == term]

    def contrast(self, term: str, level: str, against: str, levels_of: str | None = None) -> Floats | None:
        """The weights of one level against another, or None where the data cannot tell."""
        present = self.levels.get(levels_of or term, ())
        if level not in present or against not in present or any(c.term == term for c in self.aliased):
            return None
        return np.array([(c == Column(term, level)) - (c == Column(term, against)) for c in self.columns], float)


def spline_knots(values: Floats, count: int) -> Floats:
    outer = OUTER_KNOT[count]
    return np.unique(np.quantile(values, np.linspace(outer, 1 - outer, count)))


def restricted_cubic_spline(values: Floats, knots: Floats) -> Floats:
    """The value and its k - 2 cubic terms, straight beyond the outer knots, scaled as in R's rms::rcs."""
    if len(knots) < 3:
        raise FitFailed("a covariate has too few distinct values for a spline")
    cubes = np.maximum(values[:, None] - knots, 0) ** 3
    inner, before, last = knots[:-2], knots[-2], knots[-1]
    tail = (cubes[:, [-1]] * (before - inner) - cubes[:, [-2]] * (last - inner)) / (last - before)
    return np.column_stack([values, (cubes[:, :-2] + tail) / (last - knots[0]) ** 2])


def is_category(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values)


def design(
    covariates: pd.DataFrame, splines: Mapping[str, int] | None = None, interaction: tuple[str, str] | None = None
) -> Design:
    """Each column of the frame is a term: a category gets treatment contrasts, a number a slope or a spline.

    `splines` gives a number's count of knots. An interaction of `a` and `b` is the term `a:b`, with a's levels.
    """
    if covariates.isna().to_numpy().any():
        raise ValueError("Covariates must be complete: impute them or leave the rows out.")
    if len(covariates) == 0:
        raise FitFailed("nobody could be analysed")
    parts: list[tuple[Column, Floats]] = [(Column("intercept"), np.ones(len(covariates)))]
    levels = {}
    for term, values in covariates.items():
        if is_category(values):
            category = pd.Categorical(values).remove_unused_categories()
            levels[term] = tuple(category.categories)
            parts += [(Column(term, level), (category == level).astype(float)) for level in levels[term][1:]]
        elif splines and term in splines:
            numbers = values.to_numpy(float)
            basis = restricted_cubic_spline(numbers, spline_knots(numbers, splines[term]))
            parts += [(Column(term), column) for column in basis.T]
        else:
            parts.append((Column(term), values.to_numpy(float)))
    if interaction:
        first, second = ([part for part in parts if part[0].term == term] for term in interaction)
        parts += [(Column(":".join(interaction), column.level), a * b) for column, a in first for _, b in second]
    matrix = np.column_stack([values for _, values in parts])
    kept = _independent(matrix)
    return Design(
        matrix[:, kept],
        tuple(parts[index][0] for index in kept),
        levels,
        tuple(column for index, (column, _) in enumerate(parts) if index not in kept),
    )


def _independent(matrix: Floats) -> list[int]:
    """Gram-Schmidt in the given order, so that of two columns that say the same the later one goes."""
    kept, basis = [], np.empty((len(matrix), 0))
    for index, column in enumerate(matrix.T):
        rest = column - basis @ (basis.T @ column)
        if (size := np.linalg.norm(rest)) > 1e-7 * np.linalg.norm(column):
            kept.append(index)
            basis = np.column_stack([basis, rest / size])
    return kept


def informative(covariates: pd.DataFrame, events: Floats, *, two_sided: bool) -> tuple[np.ndarray, list[Column]]:
    """The rows that bear on a log or logit model, and the levels whose rows do not.

    A level without events (or, `two_sided`, with nothing but events) has an infinite coefficient. In that limit its
    rows add nothing to the likelihood, so leaving them out gives the other coefficients' exact estimates.
    """
    keep = np.ones(len(covariates), bool)
    empty: list[Column] = []
    while True:
        before = len(empty)
        for term, values in covariates.items():
            for level in values[keep].unique() if is_category(values) else ():
                rows = keep & (values == level).to_numpy()
                if not events[rows].any() or (two_sided and events[rows].all()):
                    keep &= ~rows
                    empty.append(Column(term, level))
        if len(empty) == before:
            return keep, empty
