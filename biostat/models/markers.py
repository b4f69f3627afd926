"""How an outcome varies with a continuous marker."""

import numpy as np
from statsmodels.nonparametric.smoothers_lowess import lowess

from biostat.models.fit import FitFailed, Floats, fitting


def roc_curve(cases: Floats, others: Floats) -> tuple[Floats, Floats, Floats]:
    """Thresholds, falling, with the sensitivity and specificity of calling positive a marker at or above each."""
    thresholds = np.unique(np.r_[cases, others])[::-1]
    missed, cleared = (np.searchsorted(np.sort(group), thresholds) / len(group) for group in (cases, others))
    return thresholds, 1 - missed, cleared


def loess(marker: Floats, outcome: Floats, at: Floats, span: float = 0.75) -> Floats:
    """Local straight lines with tricube weights. No robustness steps: they would discard a rare event as an outlier."""
    if len(np.unique(marker)) < 5:
        raise FitFailed("the marker has too few distinct values to smooth")
    with fitting():
        return lowess(outcome, marker, frac=span, it=0, xvals=at)
