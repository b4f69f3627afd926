"""The posterior of a log odds ratio in a logistic model with independent normal priors centred on zero."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from biostat.interim.parameters import require_between

Floats = NDArray[np.float64]

NEGLIGIBLE = 25.0  # A log density this far below its peak adds nothing.
TAIL_DF = 8
BATCH = 2000
ENOUGH_DRAWS = 6000
FEWEST_DRAWS = 400
MAX_BATCHES = 30


class NoConvergence(ArithmeticError):
    """The posterior could not be computed well enough to report any number from it."""


@dataclass(frozen=True)
class Chance:
    value: float
    error: float
    """The Monte Carlo standard error or, by quadrature, the change when the grid is halved."""


@dataclass(frozen=True)
class Posterior:
    """Weighted values of the log odds ratio, in rising order: the cells of a grid, or importance draws."""

    values: Floats
    weights: Floats
    coarse: "Posterior | None" = None
    """The same integral on half the grid. Draws have none."""

    @property
    def _cumulative(self) -> Floats:
        return np.cumsum(self.weights) - self.weights / 2

    def _below(self, log_odds: float) -> float:
        return float(np.clip(np.interp(log_odds, self.values, self._cumulative, left=0, right=1), 0, 1))

    def below(self, odds_ratio: float) -> Chance:
        limit = math.log(odds_ratio)
        chance = self._below(limit)
        if self.coarse:
            return Chance(chance, abs(chance - self.coarse._below(limit)))
        error = math.sqrt(self.weights**2 @ ((self.values < limit) - chance) ** 2)
        # With no draw on one side the formula gives zero, which would claim too much.
        return Chance(chance, max(error, float(self.weights @ self.weights)))

    def above(self, odds_ratio: float) -> Chance:
        below = self.below(odds_ratio)
        return Chance(1 - below.value, below.error)

    def odds_ratio(self, quantile: float) -> float:
        return math.exp(np.interp(quantile, self._cumulative, self.values))

    def density(self, log_odds: Floats) -> Floats:
        """For drawing: draws are smoothed with a narrow normal kernel."""
        if self.coarse:
            return np.interp(log_odds, self.values, self.weights / (self.values[1] - self.values[0]), left=0, right=0)
        width = 0.15 * math.log(self.odds_ratio(0.75) / self.odds_ratio(0.25))
        kernel = np.exp(-0.5 * ((log_odds[:, None] - self.values) / width) ** 2)
        return kernel @ self.weights / (width * math.sqrt(2 * math.pi))


def _bulk(log_density: Callable[[Floats], Floats], reach: float, rows: int, points: int) -> Floats:
    """For each row, a grid over where a log-concave density is not negligible, found by zooming in."""
    low, high, steps, row = np.full(rows, -reach), np.full(rows, reach), np.linspace(0, 1, 25), np.arange(rows)
    for _ in range(12):
        grid = low[:, None] + (high - low)[:, None] * steps
        heights = log_density(grid)
        inside = heights > heights.max(axis=1, keepdims=True) - NEGLIGIBLE
        low = grid[row, np.maximum(inside.argmax(axis=1) - 1, 0)]
        high = grid[row, np.minimum(len(steps) - inside[:, ::-1].argmax(axis=1), len(steps) - 1)]
        if inside.sum(axis=1).min() > len(steps) // 2:
            break
    return np.linspace(low, high, points, axis=1)


def unadjusted_posterior(
    events: int, size: int, control_events: int, control_size: int, prior_sd: float = 10.0
) -> Posterior:
    """By quadrature over the intercept and the log odds ratio, so it holds with few events or none."""
    require_between("prior_sd", prior_sd, 0, 25.001)
    reach = 8 * prior_sd + 15

    def joint(intercept: Floats, effect: Floats) -> Floats:
        treated = intercept + effect
        likelihood = events * treated - size * np.logaddexp(0, treated)
        likelihood += control_events * intercept - control_size * np.logaddexp(0, intercept)
        return likelihood - (intercept**2 + effect**2) / (2 * prior_sd**2)

    def log_marginal(effects: Floats, points: int = 129) -> Floats:
        column = effects.reshape(-1, 1)
        grid = _bulk(lambda intercept: joint(intercept, column), reach, len(column), points)
        heights = joint(grid, column)
        peak = heights.max(axis=1)
        areas = np.exp(heights - peak[:, None]).sum(axis=1) * (grid[:, 1] - grid[:, 0])
        return (peak + np.log(areas)).reshape(effects.shape)

    def weights(heights: Floats) -> Floats:
        density = np.exp(heights - heights.max())
        return density / density.sum()

    effects = _bulk(log_marginal, reach, 1, 1001)[0]
    coarse = Posterior(effects[::2], weights(log_marginal(effects[::2], 65)))
    return Posterior(effects, weights(log_marginal(effects)), coarse)


def laplace(design: Floats, outcome: Floats, prior_sd: float) -> tuple[Floats, Floats]:
    """The mode and the curvature's inverse there, by Newton's method with step halving."""

    def height(at: Floats) -> float:
        linear = design @ at
        return float(outcome @ linear - np.logaddexp(0, linear).sum() - at @ at / (2 * prior_sd**2))

    mode = np.zeros(design.shape[1])
    for _ in range(100):
        risk = expit(design @ mode)
        curvature = (design.T * (risk * (1 - risk))) @ design + np.eye(len(mode)) / prior_sd**2
        step = np.linalg.solve(curvature, design.T @ (outcome - risk) - mode / prior_sd**2)
        if np.abs(step).max() < 1e-5:
            return mode, np.linalg.inv(curvature)
        current = height(mode)
        while height(mode + step) < current - 1e-9:
            step /= 2
        mode = mode + step
    raise NoConvergence("the search for the posterior's mode did not end")


def _normalised(log_weights: Floats) -> tuple[Floats, float]:
    """Weights that sum to one, and the effective number of draws."""
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    return weights, float(1 / (weights @ weights))


def adjusted_posterior(
    outcome: ArrayLike,
    treated: ArrayLike,
    covariates: ArrayLike,
    *,
    prior_sd: float = 10.0,
    seed: int = 0,
    effort: int = 1,
) -> Posterior:
    """By importance sampling from a multivariate t, which starts at the mode and is fitted to pilot draws.

    The fitting matters where a category has no events and its coefficient is far from normal. Draws are added until
    they are worth 6,000 independent ones. If 60,000 are worth under 400, NoConvergence is raised. `effort` multiplies
    the first two of these numbers.
    """
    require_between("prior_sd", prior_sd, 0, 25.001)
    events = np.asarray(outcome, dtype=float)
    design = np.column_stack([np.ones(len(events)), treated, covariates]).astype(float)
    if not np.isfinite(design).all():
        raise NoConvergence("a covariate has a value that is not a finite number")
    random, totals, columns = np.random.default_rng(seed), events @ design, design.T.astype(np.float32)

    def batch(centre: Floats, scatter: Floats) -> tuple[Floats, Floats]:
        standard = random.standard_normal((BATCH, len(centre)))
        standard /= np.sqrt(random.chisquare(TAIL_DF, (BATCH, 1)) / TAIL_DF)
        draws = centre + standard @ np.linalg.cholesky(scatter).T
        target = draws @ totals - (draws**2).sum(axis=1) / (2 * prior_sd**2)
        for start in range(0, BATCH, 50):
            # Single precision is several times faster, and its error is far below the sampling error.
            linear = draws[start : start + 50].astype(np.float32) @ columns
            softplus = np.maximum(linear, 0) + np.log(1 + np.exp(-np.minimum(np.abs(linear), 30)))
            target[start : start + 50] -= softplus.sum(axis=1)
        return draws, target + (TAIL_DF + len(centre)) / 2 * np.log1p((standard**2).sum(axis=1) / TAIL_DF)

    centre, scatter = laplace(design, events, prior_sd)
    for _ in range(8):
        draws, log_weights = batch(centre, scatter)
        weights, worth = _normalised(log_weights)
        if worth > BATCH / 3:
            break
        trust = worth / (worth + 2 * len(centre))
        mean = weights @ draws
        fitted = ((draws - mean).T * weights) @ (draws - mean)
        centre, scatter = centre + trust * (mean - centre), scatter + trust * (0.9 * fitted - scatter)

    effects, log_weights = np.empty(0), np.empty(0)
    for _ in range(MAX_BATCHES * effort):
        draws, more = batch(centre, scatter)
        effects, log_weights = np.append(effects, draws[:, 1]), np.append(log_weights, more)
        weights, worth = _normalised(log_weights)
        if worth >= ENOUGH_DRAWS * effort:
            break
    if not worth >= FEWEST_DRAWS:
        raise NoConvergence("the data are too sparse for this many covariates")
    order = np.argsort(effects)
    return Posterior(effects[order], weights[order])
