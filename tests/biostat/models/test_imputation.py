import math

import numpy as np
import pandas as pd
import pytest

from biostat.models.fit import Estimate, FitFailed
from biostat.models.imputation import extreme_case, impute_once, multiple_imputations, rubin


def test_rubins_rules_by_hand():
    # Within 4, between 1, so the total is 4 + (1 + 1/3) = 16/3, of which a quarter is due to missing values.
    pooled, share = rubin([Estimate(value, 2) for value in (1, 2, 3)])
    assert (pooled.value, pooled.se, pooled.df, share) == pytest.approx((2, math.sqrt(16 / 3), 32, 0.25))
    observed = 21 / 23 * 20 * 0.75
    assert rubin([Estimate(value, 2, 20) for value in (1, 2, 3)])[0].df == pytest.approx(1 / (1 / 32 + 1 / observed))
    assert rubin([Estimate(1, 2)] * 3) == (Estimate(1, 2), 0)


def test_imputation_removes_the_bias_of_complete_cases_and_its_intervals_cover():
    rng = np.random.default_rng(7)
    runs, means, complete, covered = 200, [], [], 0
    for seed in range(runs):
        x = rng.normal(size=200)
        y = np.where(rng.random(200) < 0.45 * (x > 0) + 0.1, np.nan, x + rng.normal(size=200))
        copies = multiple_imputations(pd.DataFrame({"x": x, "y": y}), 5, seed)
        pooled, _ = rubin([Estimate(copy.y.mean(), copy.y.sem(), 199) for copy in copies])
        low, high = pooled.interval()
        means.append(pooled.value)
        complete.append(np.nanmean(y))
        covered += low < 0 < high
    assert np.mean(complete) < -0.2
    # Three standard errors of the simulation.
    assert abs(np.mean(means)) < 3 * np.std(means) / math.sqrt(runs)
    assert covered / runs == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / runs))


def test_imputed_values_are_observed_ones_from_all_equally_near_donors_and_are_seeded():
    y = np.r_[np.arange(100.0), np.arange(1000.0, 1100), np.full(200, np.nan)]
    frame = pd.DataFrame({"arm": np.repeat(list("ABAB"), 100), "y": y})
    first, second = multiple_imputations(frame, 2, seed=1)
    assert set(first.y[200:300]) <= set(y[:100])
    assert first.y[200:300].nunique() > 50
    assert first.y[:200].equals(frame.y[:200])
    assert not first.equals(second)
    assert first.equals(next(multiple_imputations(frame, 2, seed=1)))


def test_two_incomplete_columns_inform_each_other():
    rng = np.random.default_rng(2)
    a = rng.normal(size=400)
    frame = pd.DataFrame({"a": a, "b": a + rng.normal(0, 0.1, 400)})
    frame.loc[:99, "a"] = frame.loc[300:, "b"] = np.nan
    assert next(multiple_imputations(frame, 2, seed=1)).corr().loc["a", "b"] > 0.97


def test_too_few_donors():
    with pytest.raises(FitFailed, match="too few values"):
        next(multiple_imputations(pd.DataFrame({"y": [1, 2, np.nan]}), 5, seed=1))


def test_single_imputation_adds_an_indicator_from_a_tenth_missing():
    frame = pd.DataFrame(
        {"few": [*range(19), None], "many": ["b"] * 10 + ["a"] * 8 + [None] * 2, "none": np.nan}
    ).astype({"few": float})
    filled = impute_once(frame)
    assert list(filled) == ["few", "many", "many missing"]
    assert filled.iloc[-1].tolist() == [9, "b", "yes"]
    assert filled.iloc[0].tolist() == [0, "b", "no"]


def test_extreme_case():
    filled = extreme_case(np.array([1, np.nan, np.nan]), np.array([True, True, False]), for_treated=9, for_control=0)
    assert filled.tolist() == [1, 9, 0]
