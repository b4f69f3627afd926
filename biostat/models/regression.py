"""Fixed-effect regressions, by statsmodels. Each takes a matrix whose first column is the intercept."""

import math
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS

from biostat.models.fit import Fit, FitFailed, Floats, checked, fitting

NOT_CONVERGED = "the fit did not converge"
NO_EVENTS = "there were no events"


def linear(outcome: Floats, matrix: Floats) -> Fit:
    """Least squares, with t and F tests."""
    if len(outcome) <= matrix.shape[1]:
        raise FitFailed("there are no more participants than coefficients")
    with fitting():
        result = OLS(outcome, matrix).fit()
    if result.ssr <= 1e-20 * float(outcome @ outcome):
        raise FitFailed("the outcome has no variation left to estimate an error from")
    return checked(Fit(result.params, result.cov_params(), result.df_resid, {"residual_sd": math.sqrt(result.scale)}))


def logistic(events: Floats, matrix: Floats) -> Fit:
    """Coefficients are log odds ratios."""
    return _as_fit(_glm(events, matrix, families.Binomial()), matrix)


def log_binomial(events: Floats, matrix: Floats) -> Fit:
    """Coefficients are log risk ratios. Fails where the maximum lies on the boundary, a fitted risk of 1."""
    with fitting():
        start = np.r_[np.log(events.mean()), np.zeros(matrix.shape[1] - 1)]
        result = _glm(events, matrix, families.Binomial(families.links.Log()), start=start)
    if result.mu.max() > 1 - 1e-6:
        raise FitFailed("a fitted risk reached 100%")
    return _as_fit(result, matrix)


def robust_poisson(events: Floats, matrix: Floats, offset: Floats | None = None) -> Fit:
    """Poisson regression with sandwich errors: risk ratios for a binary outcome (Zou, Am J Epidemiol 2004)."""
    # The sandwich stays small when a coefficient runs away, so the model's own errors are checked first.
    poisson(events, matrix, offset)
    return _as_fit(_glm(events, matrix, families.Poisson(), offset, covariance="HC0"), matrix)


def poisson(counts: Floats, matrix: Floats, offset: Floats | None = None) -> Fit:
    """Coefficients are log rate ratios. `offset` is the log of each row's time at risk."""
    return _as_fit(_glm(counts, matrix, families.Poisson(), offset), matrix)


def negative_binomial(counts: Floats, matrix: Floats, offset: Floats | None = None) -> Fit:
    """Variance mu + dispersion * mu^2, the dispersion by profile likelihood; errors as in R's MASS::glm.nb."""
    start = poisson(counts, matrix, offset).coefficients

    def at(log_dispersion: float) -> Any:
        return _glm(counts, matrix, families.NegativeBinomial(alpha=math.exp(log_dispersion)), offset, start)

    low, high = -9.0, 6.0
    best = minimize_scalar(lambda x: -at(x).llf, bounds=(low, high), method="bounded", options={"xatol": 1e-6})
    if best.x < low + 1:
        raise FitFailed("the counts vary no more than Poisson counts, so the dispersion is zero")
    if not best.success or best.x > high - 0.01:
        raise FitFailed(NOT_CONVERGED)
    result = at(best.x)
    return checked(Fit(result.params, result.cov_params(), extras={"dispersion": math.exp(best.x)}), matrix)


def cox(time: Floats, events: Floats, matrix: Floats, strata: np.ndarray | None = None) -> Fit:
    """Proportional hazards with Efron's ties. Coefficients are log hazard ratios."""
    if not events.any():
        raise FitFailed(NO_EVENTS)
    slopes = matrix[:, 1:]
    with fitting():
        # Day 0 is a real time here, but statsmodels takes 0 as the time of entry.
        model = PHReg(time + 1, slopes - slopes.mean(axis=0), status=events, strata=strata, ties="efron")
        result = model.fit(maxiter=50)
        covariance = result.cov_params()
        if not np.abs(covariance @ model.score(result.params)).max() < 1e-6:
            raise FitFailed(NOT_CONVERGED)
    return without_intercept(checked(Fit(result.params, covariance), slopes))


def without_intercept(fit: Fit) -> Fit:
    """Give a model that has no intercept a zero in its place, so that a design's contrasts apply to it."""
    return Fit(np.r_[0, fit.coefficients], np.pad(fit.covariance, (1, 0)), fit.df, fit.extras)


def _glm(
    outcome: Floats,
    matrix: Floats,
    family: families.Family,
    offset: Floats | None = None,
    start: Floats | None = None,
    covariance: str = "nonrobust",
) -> Any:
    if not outcome.any():
        raise FitFailed(NO_EVENTS)
    if isinstance(family, families.Binomial) and outcome.all():
        raise FitFailed("everyone had the event")
    with fitting():
        # The deviance settles even while a coefficient runs away, so convergence is judged on the coefficients.
        result = GLM(outcome, matrix, family, offset=offset).fit(
            start, maxiter=200, tol=1e-9, tol_criterion="params", cov_type=covariance
        )
    if not result.converged:
        raise FitFailed(NOT_CONVERGED)
    return result


def _as_fit(result: Any, matrix: Floats) -> Fit:
    return checked(Fit(result.params, result.cov_params()), matrix)
