import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from biostat.descriptive import decimals_of, describe
from biostat.distributions import chi_square_tail
from biostat.homogeneity import interaction_p
from biostat.proportions import clopper_pearson, fisher_p, pooled_z, risk_difference, risk_ratio


def counts(most):
    return st.integers(1, most).flatmap(lambda total: st.tuples(st.integers(0, total), st.just(total)))


def test_exact_intervals_agree_with_r():
    """binom.test"""
    assert clopper_pearson(13, 610)[1:] == pytest.approx((0.0113950933379, 0.0361675670701), rel=1e-9)
    assert clopper_pearson(872, 9720)[1:] == pytest.approx((0.0841029864543, 0.0955681081696), rel=1e-9)


@given(counts(30) | counts(100_000), st.sampled_from([0.8, 0.95, 0.999]))
def test_exact_limits_are_quantiles_of_the_beta_distribution(sample, level):
    x, n = sample
    low = stats.beta.ppf((1 - level) / 2, x, n - x + 1) if x else 0
    high = stats.beta.ppf((1 + level) / 2, x + 1, n - x) if x < n else 1
    assert clopper_pearson(x, n, level)[1:] == pytest.approx((low, high), rel=1e-8)


@pytest.mark.parametrize(
    ("table", "limits"),
    [((56, 70, 48, 80), (0.0524, 0.3339)), ((5, 56, 0, 29), (-0.0381, 0.1926)), ((0, 10, 0, 20), (-0.1611, 0.2775))],
)
def test_differences_agree_with_newcombes_paper(table, limits):
    """Stat Med 1998;17:873, table II, method 10, which is printed to four decimals."""
    assert risk_difference(*table)[1:] == pytest.approx(limits, abs=5e-5)


def test_a_ratio_agrees_with_a_published_one():
    assert risk_ratio(13, 610, 14, 607) == pytest.approx((0.92, 0.44, 1.95), abs=0.005)


@given(counts(60), counts(60))
def test_fishers_test_agrees_with_scipy(one, other):
    expected = stats.fisher_exact([[x, n - x] for x, n in (one, other)]).pvalue
    assert fisher_p(*one, *other) == pytest.approx(expected, rel=1e-9)


def test_what_cannot_be_estimated_is_nan():
    missing = [*clopper_pearson(0, 0), *risk_difference(0, 0, 1, 2), *risk_ratio(0, 5, 1, 5)]
    assert all(
        map(math.isnan, [*missing, pooled_z(0, 5, 0, 5), fisher_p(0, 0, 1, 2), interaction_p([[1, 2]], [[5, 5]])])
    )
    with pytest.raises(ValueError, match="not a proportion"):
        clopper_pearson(3, 2)


def test_the_interaction_test_agrees_with_r():
    """The deviance of glm(cbind(x, n - x) ~ subgroup + arm, binomial). A subgroup with no event adds nothing."""
    events, totals = [[10, 20], [8, 6], [0, 5], [0, 0]], [[100, 100], [50, 60], [30, 25], [9, 9]]
    assert interaction_p(events, totals) == pytest.approx(0.00747108857726, rel=1e-7)


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=45))
def test_quantiles_agree_with_numpy(values):
    found = describe(np.array([*values, np.nan]))
    expected = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method="averaged_inverted_cdf")
    assert [found[name] for name in ("min", "q1", "median", "q3", "max")] == pytest.approx(expected)
    assert found["sd"] == pytest.approx(statistics.stdev(values))


def test_decimals_are_read_from_the_data():
    assert [decimals_of(np.array(values)) for values in ([1.0, 2], [1.1, 2], [1] * 30 + [0.123], [1 / 3])] == [
        0,
        1,
        0,
        3,
    ]


@given(st.floats(0, 900), st.integers(1, 400) | st.integers(1, 5))
def test_the_chi_square_tail_agrees_with_scipy(statistic, freedom):
    assert chi_square_tail(statistic, freedom) == pytest.approx(stats.chi2.sf(statistic, freedom), rel=1e-9, abs=0)
