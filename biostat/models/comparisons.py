"""Comparisons of groups that need no regression."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats
from statsmodels.duration.survfunc import survdiff
from statsmodels.stats.contingency_tables import StratifiedTable

from biostat.models.fit import Estimate, FitFailed, Floats, Significance, fitting

NO_VARIATION = "everyone has the same outcome"
EMPTY_GROUP = "a group has too few participants with the outcome recorded"


def chi_square(table: np.ndarray) -> Significance:
    """Pearson's test of a table of counts, without continuity correction."""
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        raise FitFailed(EMPTY_GROUP if len(table) < 2 else NO_VARIATION)
    result = stats.chi2_contingency(table, correction=False)
    return Significance(float(result.statistic), int(result.dof), float(result.pvalue))


def mantel_haenszel(events: Floats, treated: np.ndarray, strata: np.ndarray) -> tuple[Significance, Estimate | None]:
    """The Cochran-Mantel-Haenszel test without continuity correction, and the common log risk ratio with the
    variance of Greenland and Robins (Biometrics 1985). The ratio is None if an arm has no events.
    """
    codes = np.unique(strata, return_inverse=True)[1]
    tables = np.zeros((2, 2, codes.max(initial=0) + 1))
    np.add.at(tables, (1 - treated.astype(int), 1 - events.astype(int), codes), 1)
    tables = tables[:, :, tables.sum(axis=1).all(axis=0)]
    if not tables.sum(axis=0).all(axis=0).any():
        raise FitFailed("no stratum holds both arms and both outcomes")
    with fitting():
        result = StratifiedTable(tables).test_null_odds(correction=False)
    test = Significance(float(result.statistic), 1, float(stats.chi2.sf(result.statistic, 1)))
    (a, c), (n1, n0), total = tables[:, 0], tables.sum(axis=1), tables.sum(axis=(0, 1))
    above, below = (a * n0 / total).sum(), (c * n1 / total).sum()
    if not above or not below:
        return test, None
    variance = ((n1 * n0 * (a + c) - a * c * total) / total**2).sum() / (above * below)
    return test, Estimate(math.log(above / below), math.sqrt(variance))


def stratified_log_rank(time: Floats, events: Floats, group: np.ndarray, strata: np.ndarray) -> Significance:
    """Observed less expected events, and their variances, are summed over strata."""
    groups = len(np.unique(group))
    if groups < 2 or not events.any():
        raise FitFailed(EMPTY_GROUP if groups < 2 else "there were no events")
    with fitting():
        statistic, _ = survdiff(time, events, group, strata=strata)
    return Significance(float(statistic), groups - 1, float(stats.chi2.sf(statistic, groups - 1)))


def t_test(first: Floats, second: Floats, *, equal_variances: bool = False) -> Estimate:
    """The difference of means, first less second; Welch's unless the variances are taken as equal."""
    if min(len(first), len(second)) < 2:
        raise FitFailed(EMPTY_GROUP)
    if np.ptp(first) == np.ptp(second) == 0:
        raise FitFailed("the outcome does not vary within either arm")
    with fitting():
        result = stats.ttest_ind(first, second, equal_var=equal_variances)
    low, high = result.confidence_interval(0.95)
    se = (high - low) / 2 / stats.t.ppf(0.975, result.df)
    return Estimate(float(first.mean() - second.mean()), float(se), float(result.df))


def kruskal_wallis(groups: Sequence[Floats]) -> Significance:
    groups = [group for group in groups if len(group)]
    _need_ranks(groups)
    result = stats.kruskal(*groups)
    return Significance(float(result.statistic), len(groups) - 1, float(result.pvalue))


def mann_whitney(first: Floats, second: Floats) -> Significance:
    """Wilcoxon's rank-sum test: U, by the normal approximation with corrections for ties and continuity."""
    _need_ranks([first, second])
    result = stats.mannwhitneyu(first, second, method="asymptotic")
    return Significance(float(result.statistic), 1, float(result.pvalue))


def probability_higher(first: Floats, second: Floats) -> Estimate:
    """P(first > second) with ties split, which is also the area under a ROC curve. DeLong's error (Biometrics 1988)."""
    if min(len(first), len(second)) < 2:
        raise FitFailed(EMPTY_GROUP)
    ranks = stats.rankdata(np.r_[first, second])
    above = (ranks[: len(first)] - stats.rankdata(first)) / len(second)
    below = (ranks[len(first) :] - stats.rankdata(second)) / len(first)
    return Estimate(float(above.mean()), math.sqrt(above.var(ddof=1) / len(first) + below.var(ddof=1) / len(second)))


def _need_ranks(groups: Sequence[Floats]) -> None:
    if len(groups) < 2 or not all(len(group) for group in groups):
        raise FitFailed(EMPTY_GROUP)
    if len(np.unique(np.concatenate(groups))) < 2:
        raise FitFailed(NO_VARIATION)
