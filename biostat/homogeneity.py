"""Whether an odds ratio is the same in every subgroup."""

import math

import numpy as np

from biostat.distributions import chi_square_tail


def interaction_p(events: np.ndarray, totals: np.ndarray) -> float:
    """The likelihood-ratio test of arm by subgroup in a logistic model, from counts shaped (subgroups, arms).

    The model without interaction is fitted by iterative proportional fitting, which needs no correction for empty
    cells. A subgroup that lacks an arm, or in which nobody or everybody has the event, says nothing and is left out.
    """
    events, totals = np.asarray(events, dtype=float), np.asarray(totals, dtype=float)
    table = np.stack([events, totals - events], axis=-1)
    table = table[(totals > 0).all(axis=1) & (table.sum(axis=1) > 0).all(axis=1)]
    if len(table) < 2 or table.shape[1] < 2 or not table.sum(axis=0).all():
        return math.nan
    fitted = np.ones_like(table)
    for _ in range(2000):
        before = fitted
        for axis in range(3):
            fitted = fitted * table.sum(axis, keepdims=True) / fitted.sum(axis, keepdims=True)
        if np.abs(fitted - before).max() < 1e-10:
            break
    deviance = 2 * table[table > 0] @ np.log(table[table > 0] / fitted[table > 0])
    return chi_square_tail(float(deviance), (len(table) - 1) * (table.shape[1] - 1))
