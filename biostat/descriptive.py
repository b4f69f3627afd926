"""Summaries of a sample."""

import math

import numpy as np

QUANTILES = {"min": 0, "p05": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "p95": 0.95, "max": 1}


def describe(values: np.ndarray) -> dict[str, float]:
    """`mean`, `sd` and the `QUANTILES` of the values that are not NaN.

    Quantiles invert the empirical distribution and average at its steps: Hyndman and Fan's type 2, the default of SAS.
    """
    known = np.sort(values[~np.isnan(values)])
    if not len(known):
        return dict.fromkeys(["mean", "sd", *QUANTILES], math.nan)
    places = np.round(np.array(list(QUANTILES.values())) * len(known), 9)
    below, above = (np.clip(rank, 0, len(known) - 1).astype(int) for rank in (np.ceil(places) - 1, np.floor(places)))
    quantiles = dict(zip(QUANTILES, ((known[below] + known[above]) / 2).tolist(), strict=True))
    return {"mean": float(known.mean()), "sd": float(known.std(ddof=1)) if len(known) > 1 else math.nan} | quantiles


def mean_difference(values: np.ndarray, comparator: np.ndarray) -> tuple[float, float, float]:
    """The difference in means with Welch's 95% interval. What cannot be estimated is NaN."""
    from scipy.special import stdtrit

    samples = values, comparator
    difference = float(values.mean() - comparator.mean()) if all(map(len, samples)) else math.nan
    if min(map(len, samples)) < 2 or not any(map(np.ptp, samples)):
        return difference, math.nan, math.nan
    variances = [float(sample.var(ddof=1)) / len(sample) for sample in samples]
    freedom = sum(variances) ** 2 / sum(v**2 / (len(sample) - 1) for v, sample in zip(variances, samples, strict=True))
    reach = float(stdtrit(freedom, 0.975)) * math.sqrt(sum(variances))
    return difference, difference - reach, difference + reach


def decimals_of(values: np.ndarray, most: int = 3) -> int:
    """How many decimals the data were recorded to, going by nineteen in twenty of them."""
    known = values[np.isfinite(values)]
    for places in range(most):
        if np.count_nonzero(np.abs(known - np.round(known, places)) > 1e-9) <= len(known) / 20:
            return places
    return most
