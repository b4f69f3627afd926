"""Binary outcomes with a normal random intercept for each site.

statsmodels has no maximum-likelihood fit of this model. The intercepts are integrated out by adaptive Gauss-Hermite
quadrature (Liu and Pierce, Biometrika 1994), as in R's lme4::glmer with nAGQ above 1.
"""

from typing import Literal

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, roots_hermitenorm

from biostat.models.fit import Fit, FitFailed, Floats, checked, fitting
from biostat.models.regression import NOT_CONVERGED, log_binomial, logistic

Link = Literal["log", "logit"]
NODES = 15
HIGHEST_RISK = 1 - 1e-12


class SiteLikelihood:
    """The marginal likelihood of (coefficients..., site SD).

    A site's intercept is SD * z with z standard normal, so the SD's sign is immaterial and zero is no boundary.
    """

    def __init__(self, events: Floats, matrix: Floats, site: np.ndarray, link: Link, nodes: int = NODES) -> None:
        codes = np.unique(site, return_inverse=True)[1]
        cells, cell = np.unique(np.column_stack([codes, matrix]), axis=0, return_inverse=True)
        self.site, self.matrix, self.link = cells[:, 0].astype(int), cells[:, 1:], link
        self.starts = np.flatnonzero(np.diff(self.site, prepend=-1))
        self.events, self.size = np.bincount(cell, events)[:, None], np.bincount(cell)[:, None]
        self.nodes, weights = roots_hermitenorm(nodes)
        self.log_weights = np.log(weights / weights.sum()) + self.nodes**2 / 2

    def __call__(self, parameters: Floats) -> float:
        return float(logsumexp(self._integrand(parameters)[0], axis=1).sum())

    def derivatives(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The score, and the observed information by Louis's identity."""
        terms, z, risk = self._integrand(parameters)
        weight = np.exp(terms - logsumexp(terms, axis=1, keepdims=True))
        first, second = self.events - self.size * risk, self.size * risk * (1 - risk)
        if self.link == "log":
            free = risk < HIGHEST_RISK  # At the cap the likelihood is flat.
            first, second = free * first / (1 - risk), free * (self.size - self.events) * risk / (1 - risk) ** 2
        x = np.concatenate([np.repeat(self.matrix[:, None], z.shape[1], axis=1), z[self.site][..., None]], axis=2)
        scores = self._by_site(first[..., None] * x)
        mean = np.einsum("sq,sqp->sp", weight, scores)
        complete = np.tensordot(x * (weight[self.site] * second)[..., None], x, ([0, 1], [0, 1]))
        lost = np.tensordot(scores * weight[..., None], scores, ([0, 1], [0, 1])) - mean.T @ mean
        return mean.sum(axis=0), complete - lost

    def _by_site(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def _integrand(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        fixed, sd = (self.matrix @ parameters[:-1])[:, None], parameters[-1]
        mode = np.zeros((len(self.starts), 1))
        for _ in range(50):
            # Under the log link the nodes are placed as for Poisson counts, whose likelihood has no edge at risk 1.
            linear = fixed + sd * mode[self.site]
            mean = np.exp(np.minimum(linear, 30)) if self.link == "log" else expit(linear)
            variance = mean if self.link == "log" else mean * (1 - mean)
            curvature = 1 + sd**2 * self._by_site(self.size * variance)
            step = (sd * self._by_site(self.events - self.size * mean) - mode) / curvature
            mode += step / np.maximum(1, np.abs(sd * step))
            if np.abs(step).max() < 1e-4:
                break
        z = mode + self.nodes / np.sqrt(curvature)
        linear = fixed + sd * z[self.site]
        risk = np.clip(np.exp(np.minimum(linear, 0)) if self.link == "log" else expit(linear), 1e-300, HIGHEST_RISK)
        cells = self.events * np.log(risk) + (self.size - self.events) * np.log1p(-risk)
        return self._by_site(cells) + self.log_weights - z**2 / 2 - np.log(curvature) / 2, z, risk


def check_quadrature(events: Floats, matrix: Floats, site: np.ndarray, link: Link, parameters: Floats) -> None:
    coarse, fine = (SiteLikelihood(events, matrix, site, link, nodes)(parameters) for nodes in (NODES, 41))
    if not abs(coarse - fine) < 0.01:
        raise FitFailed("some sites' risks are too near 100% for the site effects to be integrated accurately")


def site_intercepts(events: Floats, matrix: Floats, site: np.ndarray, link: Link) -> Fit:
    """Coefficients are log risk ratios or log odds ratios within a site. The extra is `site_sd`."""
    if len(np.unique(site)) < 2:
        raise FitFailed("there is only one site")
    start = (log_binomial if link == "log" else logistic)(events, matrix).coefficients
    likelihood = SiteLikelihood(events, matrix, site, link)
    with fitting():
        best = minimize(
            lambda parameters: -likelihood(parameters),
            np.r_[start, 0.3],
            jac=lambda parameters: -likelihood.derivatives(parameters)[0],
            hess=lambda parameters: likelihood.derivatives(parameters)[1],
            method="trust-exact",
            options={"gtol": 1e-6, "maxiter": 100},
        ).x
        check_quadrature(events, matrix, site, link, best)
        score, information = likelihood.derivatives(best)
        covariance = np.linalg.inv(information)
        # What is left to climb, in standard errors.
        if np.linalg.eigvalsh(information).min() <= 0 or not np.sqrt(score @ covariance @ score) < 1e-2:
            raise FitFailed(NOT_CONVERGED)
    return checked(Fit(best[:-1], covariance[:-1, :-1], extras={"site_sd": round(abs(float(best[-1])), 6)}), matrix)
