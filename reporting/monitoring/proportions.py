"""Group-sequential and Bayesian monitoring of an endpoint that a participant has or has not."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from biostat.interim.covariates import covariate_columns
from biostat.interim.posterior import Chance, NoConvergence, Posterior, adjusted_posterior, unadjusted_posterior
from biostat.interim.z_statistics import monitoring_z
from reporting.edition import Edition
from reporting.followup import FollowUp, basis_for
from reporting.monitoring.contrasts import full_size, monitored_contrasts, strata_of
from reporting.monitoring.design import design_of
from reporting.monitoring.stages import MAIN, Finding, Stage
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.methods import Bayesian


@dataclass(frozen=True, eq=False, kw_only=True)
class Proportions(Finding):
    endpoint: str
    basis: str
    outcome: FollowUp
    analysed: np.ndarray
    """A mask over all participants, of every arm."""


@dataclass(frozen=True, eq=False, kw_only=True)
class BayesianProportions(Proportions):
    plan: Monitoring

    @property
    def with_events(self) -> int:
        return int(self.outcome.event.sum())

    @property
    def covariates(self) -> list[str]:
        return self.plan.bayesian_settings.covariates_at(self.with_events)

    @cached_property
    def posterior(self) -> Posterior | str:
        """Or why there is none."""
        compared, prior_sd = self.stage.contrast, self.plan.bayesian_settings.prior_sd
        edition, rows = compared.edition, self.analysed & compared.members
        treated = compared.treated.members[rows]
        bad = self.outcome.event[rows] != edition.study.endpoints[self.endpoint].good
        if treated.all() or not treated.any():
            return "an arm has nobody to analyse yet"
        if not self.covariates:
            return unadjusted_posterior(
                bad[treated].sum(), treated.sum(), bad[~treated].sum(), (~treated).sum(), prior_sd
            )
        columns = covariate_columns(pd.DataFrame({name: _variable(edition, name)[rows] for name in self.covariates}))
        try:
            found = adjusted_posterior(bad, treated, columns, prior_sd=prior_sd, seed=self.plan.seed)
            if _too_close(found, self.plan.bayesian_settings):
                found = adjusted_posterior(bad, treated, columns, prior_sd=prior_sd, seed=self.plan.seed, effort=10)
        except NoConvergence as failure:
            return f"the model did not converge ({failure})"
        return found

    @property
    def estimable(self) -> bool:
        return isinstance(self.posterior, Posterior)

    @property
    def superior(self) -> Chance | None:
        limit = self.plan.bayesian_settings.superior.odds_ratio
        return self.posterior.below(limit) if isinstance(self.posterior, Posterior) else None

    @property
    def futile(self) -> Chance | None:
        rule = self.plan.bayesian_settings.futile
        return self.posterior.above(rule.odds_ratio) if rule and isinstance(self.posterior, Posterior) else None

    @property
    def advice(self) -> str:
        if isinstance(self.posterior, str):
            return ""
        rules = _against_thresholds(self.posterior, self.plan.bayesian_settings)
        otherwise = "not_shown" if self.stage.final else ""
        return next((advice for advice, chance, least in rules if chance.value >= least), otherwise)

    @property
    def too_close(self) -> str:
        return "" if isinstance(self.posterior, str) else _too_close(self.posterior, self.plan.bayesian_settings)

    @property
    def critical(self) -> float:
        return NormalDist().inv_cdf(self.plan.bayesian_settings.superior.probability)

    def ledger_row(self) -> dict[str, Any]:
        chances = {"superior": self.superior, "futile": self.futile}
        values = {name: chance.value if chance else None for name, chance in chances.items()}
        return super().ledger_row() | values | {"efficacy": None, "futility": None}


def _against_thresholds(posterior: Posterior, settings: Bayesian) -> Iterator[tuple[str, Chance, float]]:
    yield "efficacy", posterior.below(settings.superior.odds_ratio), settings.superior.probability
    if settings.futile:
        yield "futility", posterior.above(settings.futile.odds_ratio), settings.futile.probability


def _too_close(posterior: Posterior, settings: Bayesian) -> str:
    """The rule, if any, whose probability numerical error could put on the other side of its threshold."""
    rules = _against_thresholds(posterior, settings)
    return next((advice for advice, chance, least in rules if abs(chance.value - least) < 3 * chance.error), "")


def _variable(edition: Edition, name: str) -> np.ndarray:
    if name in edition.study.variables and edition.study.variables[name].kind == "number":
        return edition.records.number(name)
    values = edition.records.variable(name).astype(object)
    values[values == ""] = None
    return values


def findings(edition: Edition, plan: Monitoring) -> list[Proportions]:
    code = plan.monitored_endpoint(edition.study) or ""
    endpoint, outcome, design = edition.study.endpoints[code], edition.follow_up(code, plan.basis), design_of(plan)
    # Someone still inside the window has not had the chance of an event that the others have had.
    settled = outcome.included if edition.cut.kind == "final" or endpoint.days is None else outcome.due
    strata = strata_of(edition) if plan.stratified else np.zeros(edition.records.size, dtype=int)
    found: list[Proportions] = []
    for compared in monitored_contrasts(edition, plan):
        x1, n1, x0, n0 = (
            np.bincount(strata, settled & group.members & who)
            for group in (compared.treated, compared.control)
            for who in (outcome.event, settled)
        )
        z = monitoring_z(x1, n1, x0, n0, variance=plan.variance, good=endpoint.good)
        analysed = int(n1.sum() + n0.sum())
        risk = (x1.sum() + x0.sum()) / max(analysed, 1)
        shared: dict[str, Any] = {
            "stage": Stage(MAIN, compared, design, analysed, full_size(plan, compared, analysed)),
            "z": z,
            "error": None if z is None else math.sqrt(risk * (1 - risk) * (1 / n1.sum() + 1 / n0.sum())),
            "endpoint": code,
            "basis": basis_for(endpoint, plan.basis),
            "outcome": outcome,
        }
        if plan.kind == "bayesian":
            found.append(BayesianProportions(**shared, analysed=outcome.included, plan=plan))
        else:
            found.append(Proportions(**shared, analysed=settled))
    return found
