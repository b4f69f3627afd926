import numpy as np
import pandas as pd
import pytest

from biostat.interim.covariates import covariate_columns
from biostat.interim.posterior import NoConvergence, adjusted_posterior, unadjusted_posterior


@pytest.mark.parametrize(
    ("counts", "superior", "futile"), [((13, 610, 14, 607), 0.586, 0.696), ((3, 150, 11, 150), 0.990, 0.033)]
)
def test_the_published_probabilities(counts, superior, futile):
    posterior = unadjusted_posterior(*counts)
    assert posterior.below(1).value == pytest.approx(superior, abs=5e-4)
    assert posterior.above(0.75).value == pytest.approx(futile, abs=5e-4)
    assert (posterior.below(1).value >= 0.99) == (superior == 0.99)
    assert posterior.below(1).error < 1e-4


@pytest.mark.parametrize("counts", [(1, 135, 0, 136), (0, 40, 0, 400), (0, 60, 6, 60), (9, 9, 7, 9)])
def test_few_or_no_events_agree_with_a_plain_grid(counts):
    events, size, control_events, control_size = counts
    intercept, effect = np.arange(-60, 60, 0.1)[:, None], np.arange(-60, 60, 0.05) + 0.025
    height = (
        events * (intercept + effect) - size * np.logaddexp(0, intercept + effect) - (intercept**2 + effect**2) / 200
    )
    mass = np.exp(height + control_events * intercept - control_size * np.logaddexp(0, intercept)).sum(axis=0)
    assert unadjusted_posterior(*counts).below(1).value == pytest.approx(mass[effect < 0].sum() / mass.sum(), abs=1e-4)


def test_with_no_data_the_posterior_is_the_prior():
    assert np.log(unadjusted_posterior(0, 0, 0, 0, prior_sd=2).odds_ratio(0.975)) == pytest.approx(
        2 * 1.959964, abs=1e-3
    )


def test_the_adjusted_model_agrees_with_a_grid_in_r_and_states_its_error_truly(reference):
    model = reference["model"]
    runs = [adjusted_posterior(model["y"], model["treated"], model["x"], seed=seed).below(1) for seed in range(30)]
    misses = np.array([(run.value - model["below_one"]) / run.error for run in runs])
    assert abs(misses.mean()) < 0.6
    assert 0.6 < misses.std() < 1.4
    assert adjusted_posterior(model["y"], model["treated"], model["x"], seed=0).below(1) == runs[0]


def test_sampling_agrees_with_quadrature_when_an_arm_has_no_events():
    outcome, treated = np.arange(120) < 4, np.arange(120) >= 60
    sampled, exact = adjusted_posterior(outcome, treated, np.empty((120, 0))), unadjusted_posterior(0, 60, 4, 60)
    for limit in (1, 0.01, 1e-6):
        assert sampled.below(limit).value == pytest.approx(exact.below(limit).value, abs=4 * sampled.below(limit).error)


def test_a_hopeless_model_gives_no_number():
    with pytest.raises(NoConvergence):
        adjusted_posterior(np.arange(160) < 3, np.arange(160) % 2, np.repeat(np.eye(80), 2, axis=0))


def test_missing_covariates_are_imputed_and_flagged_from_a_tenth():
    few, many = [*range(19), np.nan], [*range(18), np.nan, np.nan]
    sex = ["F"] * 12 + ["M"] * 7 + [None]
    columns = covariate_columns(pd.DataFrame({"few": few, "many": many, "sex": sex, "same": 1.0, "none": np.nan}))
    assert columns.shape == (20, 4)
    assert columns[19, 0] == columns[9, 0]
    assert columns[:, 2].tolist() == [0] * 18 + [1, 1]
    assert columns[:, 3].tolist() == [0] * 12 + [1] * 7 + [0]
