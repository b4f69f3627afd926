"""What every model gives back, and how it says that it has nothing to give."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Floats = NDArray[np.floating]


class FitFailed(Exception):
    """The method has no trustworthy answer for these data. The message is a clause that a report can print."""


@dataclass(frozen=True)
class Estimate:
    """A value with a Wald interval and a two-sided test of zero; Student's t where `df` is finite."""

    value: float
    se: float
    df: float = math.inf

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        margin = float(stats.t.ppf((1 + level) / 2, self.df)) * self.se
        return self.value - margin, self.value + margin

    @property
    def p(self) -> float:
        return float(2 * stats.t.sf(abs(self.value) / self.se, self.df))


@dataclass(frozen=True)
class Significance:
    statistic: float
    df: float
    p: float


@dataclass(frozen=True)
class Fit:
    """A converged model: coefficients in the order of its design's columns."""

    coefficients: Floats
    covariance: Floats
    df: float = math.inf
    extras: Mapping[str, float] = field(default_factory=dict)
    """The model's other parameters, such as a dispersion or a random effect's standard deviation."""

    def estimate(self, weights: Floats) -> Estimate:
        return Estimate(float(weights @ self.coefficients), math.sqrt(weights @ self.covariance @ weights), self.df)

    def joint_test(self, columns: Sequence[int]) -> Significance:
        """Wald's test that these coefficients are all zero: chi-square, or F where `df` is finite."""
        values, count = self.coefficients[list(columns)], len(columns)
        wald = float(values @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], values))
        if math.isinf(self.df):
            return Significance(wald, count, float(stats.chi2.sf(wald, count)))
        return Significance(wald / count, count, float(stats.f.sf(wald / count, count, self.df)))


@contextmanager
def fitting() -> Iterator[None]:
    """Around a library's fit. Its warnings are dropped because each caller checks convergence itself."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            yield
        except (np.linalg.LinAlgError, ValueError, FloatingPointError) as error:
            raise FitFailed("the fit broke down numerically") from error


def checked(fit: Fit, matrix: Floats | None = None) -> Fit:
    """Refuse a fit without usable errors. Given the matrix of a log or logit model, also refuse a runaway one."""
    variances = np.diag(fit.covariance)
    if not (np.isfinite(fit.coefficients).all() and np.isfinite(variances).all() and (variances > 0).all()):
        raise FitFailed("the standard errors could not be computed")
    # A coefficient on its way to infinity can pass a convergence test. No real log ratio is this uncertain.
    if matrix is not None and (np.sqrt(variances) * matrix.std(axis=0) > 30).any():
        raise FitFailed("a covariate separates the outcomes completely")
    return fit
