"""What each method finds in one sample."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from biostat.models import comparisons
from biostat.models.fit import Estimate, FitFailed, Significance
from biostat.proportions import fisher_p
from reporting.final.models import MODELS, Fitted, fit_model
from reporting.final.samples import ARM, Sample


@dataclass(frozen=True)
class Finding:
    p: float
    measure: str = ""
    estimate: Estimate | None = None
    """On the measure's own scale of analysis, such as the logarithm of a ratio."""
    extras: Mapping[str, float] = field(default_factory=dict)
    fitted: Fitted | None = None
    direction: float = 0
    """Without an estimate: positive if the arm's outcomes are higher than its comparator's."""


def find(method: str, sample: Sample) -> Finding:
    if method not in MODELS:
        return _OTHERS[method](sample)
    fitted = fit_model(method, sample)
    effect = fitted.effect()
    return Finding(effect.p, MODELS[method].measure, effect, fitted.fit.extras, fitted)


def _estimated(measure: str, estimate: Estimate) -> Finding:
    return Finding(estimate.p, measure, estimate)


def _tested(test: Significance) -> Finding:
    return Finding(test.p, extras={"statistic": test.statistic, "df": test.df})


def _risk_difference(sample: Sample) -> Finding:
    control, arm = sample.by_group()
    if not (se := math.sqrt(arm.var() / len(arm) + control.var() / len(control))):
        raise FitFailed("the outcome does not vary within either arm")
    return _estimated("rd", Estimate(arm.mean() - control.mean(), se))


def _fisher(sample: Sample) -> Finding:
    control, arm = sample.by_group()
    p = fisher_p(int(arm.sum()), len(arm), int(control.sum()), len(control))
    return Finding(p, direction=arm.mean() - control.mean())


def _mantel_haenszel(sample: Sample) -> Finding:
    test, ratio = comparisons.mantel_haenszel(sample["y"], sample["group"] == 1, sample["stratum"])
    control, arm = sample.by_group()
    return Finding(test.p, "rr" if ratio else "", ratio, _tested(test).extras, direction=arm.mean() - control.mean())


def _t_test(sample: Sample, *, equal_variances: bool) -> Finding:
    control, arm = sample.by_group()
    return _estimated("difference", comparisons.t_test(arm, control, equal_variances=equal_variances))


def _wilcoxon(sample: Sample) -> Finding:
    control, arm = sample.by_group()
    test, share = comparisons.mann_whitney(arm, control), comparisons.probability_higher(arm, control)
    return Finding(test.p, "probability_higher", share, {"statistic": test.statistic})


def _anova(sample: Sample) -> Finding:
    fitted = fit_model("linear", sample)
    test = fitted.fit.joint_test(fitted.design.columns_of(ARM))
    return Finding(test.p, extras={**_tested(test).extras, "residual_df": fitted.fit.df}, fitted=fitted)


def _chi_square(sample: Sample) -> Finding:
    table: np.ndarray = pd.crosstab(sample["group"], sample["y"]).to_numpy()
    return _tested(comparisons.chi_square(table))


_OTHERS: dict[str, Callable[[Sample], Finding]] = {
    "risk_difference": _risk_difference,
    "fisher": _fisher,
    "mantel_haenszel": _mantel_haenszel,
    "t_test": lambda sample: _t_test(sample, equal_variances=True),
    "welch": lambda sample: _t_test(sample, equal_variances=False),
    "wilcoxon": _wilcoxon,
    "mann_whitney": _wilcoxon,
    "anova": _anova,
    "chi_square": _chi_square,
    "kruskal_wallis": lambda sample: _tested(comparisons.kruskal_wallis(sample.by_group())),
    "log_rank": lambda s: _tested(comparisons.stratified_log_rank(s["time"], s["y"], s["group"], s["stratum"])),
}
