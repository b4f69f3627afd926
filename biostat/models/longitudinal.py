"""Linear mixed models of repeated measurements, by restricted maximum likelihood."""

import math

import numpy as np
from statsmodels.regression.mixed_linear_model import MixedLM

from biostat.models.fit import Fit, FitFailed, Floats, checked, fitting
from biostat.models.regression import NOT_CONVERGED


def linear_mixed(outcome: Floats, matrix: Floats, cluster: np.ndarray, time: Floats | None = None) -> Fit:
    """A random intercept for each participant or site and, given `time`, a random slope correlated with it.

    Errors are those of generalized least squares at the fitted variances, as in R's nlme. Degrees of freedom are for
    effects that vary within clusters: nlme's without slopes; with them, the clusters less the columns that are
    constant within clusters, since each has only one slope.
    """
    _, first, group = np.unique(cluster, return_index=True, return_inverse=True)
    effects = np.ones((len(outcome), 1))
    scale = 1.0 if time is None else float(time.std())
    if time is not None and scale > 0:
        effects = np.column_stack([effects, time / scale])  # The optimizers need variances of like size.
    constant = int((matrix == matrix[first][group]).all(axis=0).sum())
    df = len(outcome) - len(first) - (matrix.shape[1] - constant) if time is None else len(first) - constant
    if df < 1 or len(first) <= constant or scale == 0 or len(outcome) <= len(first) * effects.shape[1]:
        raise FitFailed("there are too few clusters, or too few values in each")
    with fitting():
        model = MixedLM(outcome, matrix, group, exog_re=effects)
        result = model.fit(reml=True, method=["bfgs", "cg"], gtol=1e-6, maxiter=200)
        if not result.converged:
            raise FitFailed(NOT_CONVERGED)
        between = np.asarray(result.cov_re)
        if np.linalg.eigvalsh(between).min() < 1e-6 * result.scale:
            raise FitFailed("the random effects' covariance is singular")
        information = np.zeros((matrix.shape[1],) * 2)
        for index in range(len(first)):
            x, z = matrix[group == index], effects[group == index]
            information += x.T @ np.linalg.solve(z @ between @ z.T + result.scale * np.eye(len(z)), x)
        covariance = np.linalg.inv(information)
    extras = {"residual_sd": math.sqrt(result.scale), "intercept_sd": math.sqrt(between[0, 0])}
    if time is not None:
        extras["slope_sd"] = math.sqrt(between[1, 1]) / scale
    return checked(Fit(np.asarray(result.fe_params), covariance, df, extras))
