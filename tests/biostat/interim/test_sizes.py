import math

import pytest
from scipy.stats import chi2_contingency
from statsmodels.stats.contingency_tables import StratifiedTable

from biostat.interim.parameters import ImpossibleDesign
from biostat.interim.sizes import Size, two_means, two_proportions, win_proportion
from biostat.interim.z_statistics import monitoring_z


@pytest.mark.parametrize(
    ("control", "treatment", "ratio", "inflation", "size"),
    [
        (0.4, 0.6, 1, 1, Size(103, 103)),
        (0.4, 0.6, 1, 1.0415, Size(108, 108)),
        (0.4, 0.6, 2, 1.0415, Size(81, 162)),
        (0.7, 0.55, 2, 1.0415, Size(133, 266)),
    ],
)
def test_the_published_sizes_with_unpooled_variance(control, treatment, ratio, inflation, size):
    assert two_proportions(control, treatment, ratio=ratio, pooled=False).size(0.05, 0.9, inflation=inflation) == size


def test_the_published_sizes_for_a_win_proportion():
    assert win_proportion(0.67).size(0.011, 0.8).total == 114
    assert win_proportion(0.67).size(0.011, 0.8, dropout=0.1).total == 127


def test_the_published_powers():
    assert round(two_proportions(0.08, 0.0562).power(3500, 0.025), 2) == 0.80
    assert round(two_means(14, 31).power(230, 0.025, dropout=0.1), 2) == 0.90


def test_sizes_agree_with_rpact(reference):
    for case in reference["rates"]:
        effect = two_proportions(case["control"], case["treatment"], ratio=case["ratio"])
        assert effect.size(0.025, 0.9).control == math.ceil(case["controls"])
        assert effect.power(case["controls"] * (1 + case["ratio"]), 0.025) == pytest.approx(0.9, abs=1e-6)
    assert two_means(5, 12, ratio=2).power(3 * reference["means"], 0.025) == pytest.approx(0.8, abs=1e-6)


def test_no_difference_cannot_be_sized():
    with pytest.raises(ImpossibleDesign, match="treatment_rate"):
        two_proportions(0.3, 0.3)


def test_pooled_z_is_the_root_of_chi_square_and_favours_fewer_bad_events():
    root = chi2_contingency([[12, 188], [25, 165]], correction=False).statistic ** 0.5
    assert monitoring_z(12, 200, 25, 190) == pytest.approx(root)
    assert monitoring_z(12, 200, 25, 190, good=True) == pytest.approx(-root)


def test_unpooled_z_by_hand():
    assert monitoring_z(60, 100, 20, 50, variance="unpooled", good=True) == pytest.approx(
        0.2 / (0.0024 + 0.0048) ** 0.5
    )


def test_stratified_z_by_hand_and_against_mantel_haenszel():
    # Weights 25 and 20; differences 0.2 and 0.1; variances 0.0096 and 0.00567.
    z = monitoring_z([30, 12, 3], [50, 60, 4], [20, 3, 0], [50, 30, 0], variance="unpooled", good=True)
    assert z == pytest.approx(7 / (625 * 0.0096 + 400 * (0.16 / 60 + 0.09 / 30)) ** 0.5)
    # With strata of equal size n, Cochran's statistic is Mantel and Haenszel's times n / (n - 1).
    statistic = StratifiedTable([[[30, 20], [20, 30]], [[12, 58], [3, 27]]]).test_null_odds().statistic
    assert monitoring_z([30, 12], [50, 70], [20, 3], [50, 30]) ** 2 == pytest.approx(statistic * 100 / 99)


def test_there_is_no_z_without_variance():
    assert monitoring_z(0, 50, 0, 50) is None
    assert monitoring_z(3, 50, 0, 0) is None
