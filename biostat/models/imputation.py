"""Filling in missing values: once, many times over, or with the extremes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from biostat.models.design import design, is_category
from biostat.models.fit import Estimate, FitFailed, Floats

DONORS = 5
CYCLES = 10


def indicator(term: str) -> str:
    return f"{term} missing"


def impute_once(covariates: pd.DataFrame, indicator_from: float = 0.10) -> pd.DataFrame:
    """A number's median or a category's commonest level. From that share missing, an indicator is added too.

    A covariate that nobody has is left out.
    """
    filled = covariates.dropna(axis="columns", how="all").copy()
    for term in filled.columns[filled.isna().any()]:
        values = covariates[term]
        filled[term] = values.fillna(values.mode().iloc[0] if is_category(values) else values.median())
        if values.isna().mean() >= indicator_from:
            filled[indicator(term)] = pd.Categorical(np.where(values.isna(), "yes", "no"))
    return filled


def multiple_imputations(frame: pd.DataFrame, count: int, seed: int) -> Iterator[pd.DataFrame]:
    """Chained predictive mean matching of each incomplete number on all other columns. Categories must be complete.

    Van Buuren, Flexible Imputation of Missing Data, 2nd edition, algorithm 3.3. statsmodels' MICEData is not used:
    it gives everyone with the same prediction the same few donors, which understates the variance.
    """
    rng = np.random.default_rng(seed)
    gaps = {term: values.isna().to_numpy() for term, values in frame.items() if values.isna().any()}
    complete = design(frame.drop(columns=list(gaps))).matrix
    if any((~gap).sum() < complete.shape[1] + len(gaps) + DONORS for gap in gaps.values()):
        raise FitFailed("too few values were observed to impute from")
    for _ in range(count):
        filled = {term: frame[term].to_numpy(float, copy=True) for term in gaps}
        for term, gap in gaps.items():
            filled[term][gap] = rng.choice(filled[term][~gap], gap.sum())
        for _ in range(CYCLES if len(gaps) > 1 else 1):
            for term, gap in gaps.items():
                predictors = np.column_stack([complete, *(filled[other] for other in gaps if other != term)])
                filled[term][gap] = _match(filled[term][~gap], predictors[~gap], predictors[gap], rng)
        yield frame.assign(**filled)


def _match(observed: Floats, known: Floats, wanted: Floats, rng: np.random.Generator) -> Floats:
    scale = np.linalg.norm(known, axis=0).clip(1e-12)
    known, wanted = known / scale, wanted / scale
    spectrum, axes = np.linalg.eigh(known.T @ known)
    root = axes[:, spectrum > 1e-10] / np.sqrt(spectrum[spectrum > 1e-10])
    best = root @ (root.T @ (known.T @ observed))
    sd = math.sqrt(((observed - known @ best) ** 2).sum() / rng.chisquare(len(observed) - root.shape[1]))
    target = wanted @ (best + sd * root @ rng.standard_normal(root.shape[1]))

    predicted = (known @ best).round(9)
    order = np.argsort(predicted, kind="stable")
    predicted = predicted[order]
    window = np.searchsorted(predicted, target)[:, None] + np.arange(-DONORS, DONORS)
    distance = np.abs(predicted[window.clip(0, len(order) - 1)] - target[:, None])
    distance[(window < 0) | (window >= len(order))] = np.inf
    rows = np.arange(len(target))
    chosen = window[rows, np.argsort(distance, axis=1)[rows, rng.integers(DONORS, size=len(rows))]]
    # Donors with the same prediction are equally near, so each recipient draws afresh from all of them.
    low, high = (np.searchsorted(predicted, predicted[chosen], side) for side in ("left", "right"))
    return observed[order[rng.integers(low, high)]]


def rubin(estimates: Sequence[Estimate]) -> tuple[Estimate, float]:
    """The pooled estimate, with Barnard and Rubin's degrees of freedom (Biometrika 1999), and the share of its
    variance that is due to the missing values.
    """
    count, values = len(estimates), np.array([estimate.value for estimate in estimates])
    between = (1 + 1 / count) * float(values.var(ddof=1))
    total = float(np.mean([estimate.se**2 for estimate in estimates])) + between
    share, complete = between / total, estimates[0].df
    inverse_df = share**2 / (count - 1)
    if math.isfinite(complete):
        inverse_df += (complete + 3) / ((complete + 1) * complete * (1 - share))
    return Estimate(float(values.mean()), math.sqrt(total), 1 / inverse_df if inverse_df > 1e-12 else math.inf), share


def extreme_case(outcome: Floats, treated: np.ndarray, *, for_treated: float, for_control: float) -> Floats:
    """Every missing outcome takes its arm's given value."""
    return np.where(np.isnan(outcome), np.where(treated, for_treated, for_control), outcome)
