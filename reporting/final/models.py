"""Fits the regression that an analysis names to a sample."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biostat.models import regression
from biostat.models.clustered import site_intercepts
from biostat.models.design import Column, Design, design, informative
from biostat.models.fit import Estimate, Fit, FitFailed
from biostat.models.longitudinal import linear_mixed
from biostat.models.ordinal import proportional_odds
from reporting.final.samples import ARM, Sample

TIME = "(time)"
SUBGROUP = "(subgroup)"


@dataclass(frozen=True)
class Model:
    measure: str
    fit: Callable[[Sample, np.ndarray], Fit]
    needs_events: bool = True
    """Whether a level with no events has an infinite coefficient."""
    needs_non_events: bool = False


def _counts(sample: Sample) -> np.ndarray:
    if (sample["y"] < 0).any() or (sample["y"] % 1).any():
        raise FitFailed("the outcome is not a count")
    return sample["y"]


def _offset(sample: Sample) -> np.ndarray | None:
    return np.log(sample["time"]) if sample.observed.kind == "count" else None


MODELS = {
    "log_binomial": Model("rr", lambda s, x: regression.log_binomial(s["y"], x)),
    "robust_poisson": Model("rr", lambda s, x: regression.robust_poisson(s["y"], x)),
    "logistic": Model("or", lambda s, x: regression.logistic(s["y"], x), needs_non_events=True),
    "site_log_binomial": Model("rr", lambda s, x: site_intercepts(s["y"], x, s["site"], "log")),
    "site_logistic": Model("or", lambda s, x: site_intercepts(s["y"], x, s["site"], "logit"), needs_non_events=True),
    "poisson": Model("rate_ratio", lambda s, x: regression.poisson(_counts(s), x, _offset(s))),
    "negative_binomial": Model("rate_ratio", lambda s, x: regression.negative_binomial(_counts(s), x, _offset(s))),
    "cox": Model("hr", lambda s, x: regression.cox(s["time"], s["y"], x, s["stratum"])),
    "linear": Model("difference", lambda s, x: regression.linear(s["y"], x), False),
    "site_linear": Model("difference", lambda s, x: linear_mixed(s["y"], x, s["site"]), False),
    "proportional_odds": Model("common_or", lambda s, x: proportional_odds(s["y"], x), False),
    "random_slopes": Model("slope_difference", lambda s, x: linear_mixed(s["y"], x, s["who"], s["time"]), False),
    "random_intercepts": Model("slope_difference", lambda s, x: linear_mixed(s["y"], x, s["who"]), False),
}


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    design: Design
    empty: list[Column]
    """Levels of covariates in which the outcome did not vary."""

    def effect(self, level: str | None = None) -> Estimate:
        """The arm against its comparator: on the slope in a model of readings, or in a level of the subgroup."""
        term = f"{ARM}:{TIME}" if self.design.columns_of(TIME) else ARM
        weights = self.design.contrast(term, "1", "0", levels_of=ARM)
        if level is not None and weights is not None:
            reference = self.design.levels[SUBGROUP][0]
            shift = self.design.contrast(f"{SUBGROUP}:{ARM}", level, reference, levels_of=SUBGROUP)
            weights = None if shift is None else weights + shift
        if weights is None:
            raise FitFailed("the arm's effect cannot be told apart from the covariates'")
        return self.fit.estimate(weights)


def fit_model(method: str, sample: Sample, subgroup: pd.Categorical | None = None) -> Fitted:
    model = MODELS[method]
    leading = {ARM: pd.Categorical(sample["group"].astype(str))} | ({} if subgroup is None else {SUBGROUP: subgroup})
    terms = pd.concat([pd.DataFrame(leading, index=sample.rows.index), sample.covariates], axis="columns")
    interaction = None if subgroup is None else (SUBGROUP, ARM)
    empty: list[Column] = []
    if model.needs_events:
        keep, empty = informative(terms, sample["y"], two_sided=model.needs_non_events)
        if any(column.term == ARM for column in empty):
            none = not all(values.any() for values in sample.by_group())
            raise FitFailed("a group had no events" if none else "a group's outcomes did not vary")
        sample, terms = sample.where(keep), terms[keep]
    if sample.observed.readings is not None:
        sample, terms, interaction = _by_reading(sample, terms, sample.observed.readings)
    matrix = design(terms, dict.fromkeys(sample.analysis.splines, sample.analysis.knots), interaction)
    return Fitted(model.fit(sample, matrix.matrix), matrix, empty)


def _by_reading(
    sample: Sample, terms: pd.DataFrame, readings: pd.DataFrame
) -> tuple[Sample, pd.DataFrame, tuple[str, str]]:
    rows = readings[readings["who"].isin(sample.rows.index)]
    rows = rows.assign(y=sample.observed.scaled(rows["value"].to_numpy()))
    if rows["time"].nunique() < 2:
        raise FitFailed("all readings were taken at one time")
    terms = terms.loc[rows["who"]].reset_index(drop=True)
    terms.insert(1, TIME, rows["time"].to_numpy())
    return Sample(sample.observed, sample.analysis, rows, terms), terms, (ARM, TIME)
