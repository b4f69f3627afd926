"""Proportional odds for an outcome with any number of distinct values.

statsmodels' OrderedModel differentiates numerically, which is too slow for the hundreds of thresholds of a utility
index. The thresholds' information is tridiagonal, so Newton's method here costs little more than a logistic fit
(Liu, Shepherd, Li and Harrell, Stat Med 2017).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import expit, logit

from biostat.models.fit import Fit, FitFailed, Floats, checked, fitting
from biostat.models.regression import NOT_CONVERGED, without_intercept


def proportional_odds(outcome: Floats, matrix: Floats) -> Fit:
    """logit P(Y <= j) = threshold_j - x'b, so that exp(b) is the odds ratio of a higher value.

    Only the order of the outcome matters: minus infinity can stand for a state worse than any other.
    """
    values, rank, counts = np.unique(outcome, return_inverse=True, return_counts=True)
    cuts, size = len(values) - 1, len(outcome)
    if cuts < 1:
        raise FitFailed("everyone has the same outcome")
    slopes = matrix[:, 1:] - matrix[:, 1:].mean(axis=0)
    own = sparse.csr_array((np.ones(size), (np.arange(size), rank)))
    # Each row's upper and lower threshold, less its linear predictor, as linear maps of the parameters.
    upper, lower = (sparse.hstack([part, sparse.csr_array(-slopes)]).tocsr() for part in (own[:, :-1], own[:, 1:]))

    def cumulative(parameters: Floats) -> tuple[Floats, Floats]:
        return np.where(rank == cuts, 1, expit(upper @ parameters)), np.where(rank == 0, 0, expit(lower @ parameters))

    def log_likelihood(parameters: Floats) -> float:
        return float(np.log(np.subtract(*cumulative(parameters))).sum())

    parameters = np.r_[logit(np.cumsum(counts)[:-1] / size), np.zeros(slopes.shape[1])]
    with fitting():
        for _ in range(60):
            high, low = cumulative(parameters)
            a, b = high * (1 - high) / (high - low), low * (1 - low) / (high - low)
            scores = upper * a[:, None] - lower * b[:, None]
            information = (
                scores.T @ scores
                - upper.T @ (upper * (a * (1 - 2 * high))[:, None])
                + lower.T @ (lower * (b * (1 - 2 * low))[:, None])
            )
            try:
                solver = splu(information.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
            except RuntimeError:
                break
            step = solver.solve(scores.sum(axis=0))
            if np.abs(step).max() < 1e-8:
                covariance = solver.solve(np.eye(len(parameters), slopes.shape[1], -cuts))[cuts:]
                return without_intercept(checked(Fit(parameters[cuts:], covariance), slopes))
            floor = log_likelihood(parameters) - 1e-8
            for _ in range(30):
                if log_likelihood(parameters + step) >= floor:
                    break
                step /= 2
            parameters = parameters + step
    raise FitFailed(NOT_CONVERGED)
