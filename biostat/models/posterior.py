"""The Bayesian log-binomial model with a site effect, under several priors for one log risk ratio.

Site effects are integrated out by quadrature. The few parameters left are integrated by importance sampling on
scrambled Sobol points, in independent batches whose spread is the numerical error. There is no chain to converge.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri

from biostat.models.clustered import SiteLikelihood, check_quadrature
from biostat.models.fit import FitFailed, Floats, fitting

VAGUE_SD = 10.0
SITE_SD_SCALE = 1.0
BATCHES = 8
TAIL_DF = 5


@dataclass(frozen=True)
class Prior:
    """A normal prior for the log risk ratio."""

    mean: float
    sd: float


def standard_priors(ratio: float, tail: float = 0.05) -> dict[str, Prior]:
    """Vague; sceptical, with `tail` beyond the hoped-for ratio; enthusiastic, with `tail` beyond no effect.

    Spiegelhalter, Freedman and Parmar, J R Stat Soc A 1994.
    """
    sd = abs(math.log(ratio)) / float(ndtri(1 - tail))
    return {"vague": Prior(0, VAGUE_SD), "sceptical": Prior(0, sd), "enthusiastic": Prior(math.log(ratio), sd)}


@dataclass(frozen=True)
class Posterior:
    """Weighted draws of the log risk ratio, one row a batch."""

    draws: Floats
    weights: Floats

    @property
    def effective_draws(self) -> float:
        return float(self.weights.sum() ** 2 / (self.weights**2).sum())

    def below(self, log_ratio: float) -> tuple[float, float]:
        """The probability of a smaller log ratio, and that figure's numerical standard error."""
        inside, total = (self.weights * (self.draws < log_ratio)).sum(axis=1), self.weights.sum(axis=1)
        return float(inside.sum() / total.sum()), float((inside / total).std(ddof=1) / math.sqrt(len(total)))

    def quantile(self, share: float) -> float:
        return float(np.quantile(self.draws.ravel(), share, weights=self.weights.ravel(), method="inverted_cdf"))


def bayesian_log_binomial(
    events: Floats,
    matrix: Floats,
    site: np.ndarray,
    priors: Mapping[str, Prior],
    *,
    column: int = 1,
    seed: int,
    draws: int = 256,
) -> dict[str, Posterior]:
    """log risk = x'b + site effect. `priors` are for b[column]; other coefficients are N(0, 10^2), and the site
    effects' SD is half-normal with scale 1. `draws`, a power of two, is for each prior in each batch.
    """
    if not events.any():
        raise FitFailed("there were no events")
    likelihood = SiteLikelihood(events, matrix, site, "log")
    size = matrix.shape[1] + 1
    means, sds = np.zeros((len(priors), size)), np.full((len(priors), size), VAGUE_SD)
    means[:, column], sds[:, column] = [p.mean for p in priors.values()], [p.sd for p in priors.values()]
    sds[:, -1] = SITE_SD_SCALE
    rng = np.random.default_rng(seed)

    def sample(proposals: Sequence[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """Draws from every prior's proposal serve all priors, weighted against the proposals' mixture."""
        points = np.concatenate([_student_points(*proposal, draws, rng) for proposal in proposals])
        mirrored = points * np.r_[np.ones(size - 1), -1]
        densities = [
            stats.multivariate_t(*proposal, df=TAIL_DF).logpdf(x) for proposal in proposals for x in (points, mirrored)
        ]
        ratio = np.array([likelihood(point) for point in points]) - logsumexp(densities, axis=0)
        return points, ratio - (((points - means[:, None]) / sds[:, None]) ** 2).sum(axis=2) / 2

    with fitting():
        start = np.r_[math.log(events.mean()), np.zeros(size - 2), 0.3]
        proposals = [_laplace(likelihood, start, mean, sd) for mean, sd in zip(means, sds, strict=True)]
        # The site SD's posterior is far from normal, so a pilot run gives better proposals than the mode does.
        points, logs = sample(proposals)
        proposals = [
            (np.average(points, axis=0, weights=weights), np.cov(points.T, aweights=weights))
            for weights in np.exp(logs - logs.max(axis=1, keepdims=True))
        ]
        check_quadrature(events, matrix, site, "log", proposals[0][0])
        batches = [sample(proposals) for _ in range(BATCHES)]
    ratios = np.array([points[:, column] for points, _ in batches])
    by_prior = np.stack([logs for _, logs in batches], axis=1)
    found = {name: Posterior(ratios, np.exp(logs - logs.max())) for name, logs in zip(priors, by_prior, strict=True)}
    if not all(posterior.effective_draws > draws for posterior in found.values()):
        raise FitFailed("the posterior could not be integrated accurately")
    return found


def _laplace(likelihood: SiteLikelihood, start: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    mode = minimize(
        lambda x: (((x - mean) / sd) ** 2).sum() / 2 - likelihood(x),
        start,
        jac=lambda x: (x - mean) / sd**2 - likelihood.derivatives(x)[0],
        hess=lambda x: np.diag(sd**-2) + likelihood.derivatives(x)[1],
        method="trust-exact",
    )
    return mode.x, np.linalg.inv(mode.hess)


def _student_points(centre: Floats, shape: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Multivariate t points, with the last coordinate, the site SD, folded onto its positive half."""
    uniform = stats.qmc.Sobol(len(centre) + 1, seed=rng).random(count).clip(1e-12, 1 - 1e-12)
    spread = np.sqrt(TAIL_DF / stats.chi2.ppf(uniform[:, -1:], TAIL_DF))
    points = centre + spread * ndtri(uniform[:, :-1]) @ np.linalg.cholesky(shape).T
    points[:, -1] = np.abs(points[:, -1])
    return points
