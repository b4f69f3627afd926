"""Closed formulas against R. Only rounding parts them, so the tolerance is pytest's default of 1e-6."""

import math

import numpy as np
import pandas as pd
import pytest

from biostat.models import comparisons, markers
from biostat.models.fit import FitFailed
from biostat.models.multiplicity import bonferroni, fallback
from biostat.models.tipping import Outcomes, tipping_grid
from biostat.models.utility import index_value


def by_arm(trial, column):
    return [trial.loc[trial.arm == arm, column].to_numpy(float) for arm in "BA"]


def result(test):
    return {"statistic": test.statistic, "p": test.p}


def test_chi_square(trial, r):
    assert result(comparisons.chi_square(pd.crosstab(trial.three, trial.event).to_numpy())) == pytest.approx(
        r["chi_square"]
    )


def test_mantel_haenszel_passes_over_a_stratum_of_one(trial, r):
    trial.loc[len(trial)] = trial.iloc[0].to_dict() | {"stratum": "alone"}
    test, ratio = comparisons.mantel_haenszel(
        trial.event.to_numpy(float), (trial.arm == "B").to_numpy(), trial.stratum.to_numpy()
    )
    assert result(test) | {"value": ratio.value, "se": ratio.se} == pytest.approx(r["cmh"])


@pytest.mark.parametrize(
    ("name", "group", "strata"), [("log_rank", "three", "stratum"), ("sparse_log_rank", "arm", "age")]
)
def test_stratified_log_rank(trial, r, name, group, strata):
    test = comparisons.stratified_log_rank(*(trial[column].to_numpy() for column in ("time", "status", group, strata)))
    assert test.statistic == pytest.approx(r[name])


@pytest.mark.parametrize("name", ["student", "welch"])
def test_t_test(trial, r, name):
    estimate = comparisons.t_test(*by_arm(trial, "score"), equal_variances=name == "student")
    assert [estimate.p, *estimate.interval()] == pytest.approx([r[name]["p"], *r[name]["interval"]])


def test_rank_tests(trial, r):
    groups = [group.to_numpy(float) for _, group in trial.grade.groupby(trial.three)]
    assert result(comparisons.kruskal_wallis(groups)) == pytest.approx(r["kruskal"])
    assert result(comparisons.mann_whitney(*by_arm(trial, "grade"))) == pytest.approx(r["wilcoxon"])


def test_roc(trial, r):
    cases, others = (trial.age[trial.common == value].to_numpy(float) for value in (1, 0))
    area = comparisons.probability_higher(cases, others)
    assert (area.value, area.se) == pytest.approx((r["roc"]["value"], r["roc"]["se"]))
    thresholds, sensitivity, specificity = markers.roc_curve(cases, others)
    assert [*sensitivity[thresholds == 50], *specificity[thresholds == 50]] == pytest.approx(r["roc"]["at_50"])


def test_loess(trial, r):
    smooth = markers.loess(trial.bmi.to_numpy(), trial.event.to_numpy(float), np.array([22.0, 28, 35]))
    assert smooth == pytest.approx(r["loess"])


def test_tests_without_information_say_so():
    same = np.ones(5)
    for attempt in (
        lambda: comparisons.mann_whitney(same, same),
        lambda: comparisons.kruskal_wallis([same, np.array([])]),
        lambda: comparisons.t_test(same, same),
        lambda: comparisons.chi_square(np.array([[5, 0], [7, 0]])),
        lambda: comparisons.mantel_haenszel(same * 0, np.arange(5) < 2, same),
        lambda: comparisons.stratified_log_rank(same, same * 0, np.arange(5) < 2, same),
    ):
        with pytest.raises(FitFailed):
            attempt()


def test_tipping_grid(r):
    grid = tipping_grid(Outcomes(20, 300, 10), Outcomes(40, 300, 8), 0.05)
    assert grid.p.shape == (11, 9)
    assert grid.p[7, 2] == pytest.approx(r["tipping"])
    assert grid.expected == (1, 1)
    assert [grid.conclusion[cell] for cell in ((1, 1), (6, 2), (7, 2))] == [-1, -1, 0]
    # prop.test: 25/310 against 40/308 gives 0.046, and 26/310 against 41/308 gives 0.049.
    assert np.abs(np.subtract(grid.nearest_change, grid.expected)).sum() == 6
    assert tipping_grid(Outcomes(5, 300, 1), Outcomes(60, 300, 1), 0.05).nearest_change is None


def test_fallback_passes_a_level_on_only_after_a_success():
    decisions = fallback([0.02, 0.029, 0.04, 0.006, 0.005, None], [0.025] + [0.005] * 5)
    assert [decision.level for decision in decisions] == [0.025, 0.03, 0.035, 0.005, 0.005, 0.01]
    assert [decision.rejected for decision in decisions] == [True, True, False, False, True, False]


def test_fallback_holds_the_familywise_error():
    p_values = np.random.default_rng(1).random((8000, 6))
    p_values[:, 0] = 0  # A true effect passes its whole level on, which is the worst case.
    wrong = np.mean([any(d.rejected for d in fallback(row, [0.025] + [0.005] * 5)[1:]) for row in p_values])
    assert wrong == pytest.approx(1 - 0.97 * 0.995**4, abs=3 * math.sqrt(0.05 * 0.95 / 8000))


def test_bonferroni_counts_a_test_that_could_not_be_done():
    assert [(d.level, d.rejected) for d in bonferroni([0.0125, 0.013, None, 0.001], 0.05)] == [
        (0.0125, True),
        (0.0125, False),
        (0.0125, False),
        (0.0125, True),
    ]


def test_index_from_a_made_up_value_set():
    value_set = {"states": {"33": -0.5}, "decrements": [[0, 0.1, 0.3], [0, 0.05, 0.2]], "constant": 0.08}
    assert [index_value(answers, **value_set) for answers in ([1, 1], [2, 3], [3, 3])] == [1, 0.62, -0.5]
    assert all(math.isnan(index_value(answers, **value_set)) for answers in ([1, 9], [0, 1], [1.5, 1], [1, math.nan]))
