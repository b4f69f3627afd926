"""Against R's survival package, on its `aml` data (Miller 1997)."""

import math

import numpy as np
import pytest

from biostat.survival import kaplan_meier, logrank_p, nelson_aalen

TIME = np.array([9, 13, 13, 18, 23, 28, 31, 34, 45, 48, 161, 5, 5, 8, 8, 12, 16, 23, 27, 30, 33, 43, 45])
EVENT = np.array([1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1])


def test_estimates_and_log_log_intervals():
    curve = kaplan_meier(TIME, EVENT)
    assert curve.at(10) == pytest.approx((0.217391304348, 0.0967925101181, 0.445788493331))
    assert curve.at(45) == pytest.approx((0.834368530021, 0.6396386397268, 0.957885718738))
    assert curve.at(4).value == 0
    assert curve.median == 27


def test_a_curve_that_rests_at_one_half_has_its_median_midway():
    assert kaplan_meier([1, 2, 3, 4], [1, 1, 1, 1]).median == 2.5
    assert math.isnan(kaplan_meier([1, 2, 3], [1, 0, 0]).median)
    assert math.isnan(kaplan_meier([], []).at(1).value)


def test_log_rank_across_three_groups_leaves_out_an_empty_one():
    groups = [(TIME[start::3], EVENT[start::3]) for start in range(3)]
    assert logrank_p(groups) == pytest.approx(0.651659708606)
    assert logrank_p([(TIME[:0], EVENT[:0]), *groups]) == pytest.approx(0.651659708606)
    assert math.isnan(logrank_p([(TIME, EVENT * 0)] * 2))


def test_nelson_aalen_by_hand():
    times, means = nelson_aalen([2, 2, 5], np.array([2, 6, 9]))
    assert (times.tolist(), means.tolist()) == ([2, 5], pytest.approx([2 / 3, 2 / 3 + 1 / 2]))
