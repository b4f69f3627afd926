"""Each model against R on the same data.

Where both sides iterate to the same maximum, only their stopping rules part them, so the tolerance is 1e-6.
Looser ones say why.
"""

import numpy as np
import pandas as pd
import pytest

from biostat.models import regression
from biostat.models.clustered import site_intercepts
from biostat.models.design import Column, design, informative, restricted_cubic_spline, spline_knots
from biostat.models.fit import FitFailed
from biostat.models.longitudinal import linear_mixed
from biostat.models.ordinal import proportional_odds

ADJUSTED = ["arm", "stratum", "age"]


def numbers(column):
    return column.to_numpy(float)


def agrees(fit, terms, reference, tolerance=1e-6, weights=None):
    estimate = fit.estimate(terms.contrast("arm", "B", "A") if weights is None else weights)
    assert (estimate.value, estimate.se) == pytest.approx((reference["value"], reference["se"]), rel=tolerance)
    return estimate


@pytest.mark.parametrize(
    ("method", "outcome"), [("logistic", "event"), ("log_binomial", "event"), ("robust_poisson", "common")]
)
def test_binary_models(trial, r, method, outcome):
    terms = design(trial[ADJUSTED])
    agrees(getattr(regression, method)(numbers(trial[outcome]), terms.matrix), terms, r[method])


@pytest.mark.parametrize("method", ["poisson", "negative_binomial"])
def test_count_models(trial, r, method):
    terms = design(trial[ADJUSTED])
    fit = getattr(regression, method)(numbers(trial["count"]), terms.matrix, np.log(numbers(trial.exposure)))
    agrees(fit, terms, r[method])
    assert fit.extras.get("dispersion", 0) == pytest.approx(r[method].get("dispersion", 0), rel=1e-5)


def test_linear_model_and_anova(trial, r):
    terms = design(trial[ADJUSTED])
    estimate = agrees(regression.linear(numbers(trial.score), terms.matrix), terms, r["linear"])
    assert (estimate.p, estimate.interval()[0]) == pytest.approx((r["linear"]["p"], r["linear"]["lo"]))
    terms = design(trial[["three"]])
    test = regression.linear(numbers(trial.score), terms.matrix).joint_test(terms.columns_of("three"))
    assert {"statistic": test.statistic, "p": test.p} == pytest.approx(r["anova"])


def test_interaction(trial, r):
    terms = design(trial[["arm", "stratum"]], interaction=("arm", "stratum"))
    test = regression.logistic(numbers(trial.event), terms.matrix).joint_test(terms.columns_of("arm:stratum"))
    assert {"statistic": test.statistic, "p": test.p} == pytest.approx(r["interaction"])


def test_cox_with_ties_and_events_on_day_zero(trial, r):
    assert ((trial.time == 0) & (trial.status == 1)).any()
    time, status = numbers(trial.time), numbers(trial.status)
    terms = design(trial[ADJUSTED])
    agrees(regression.cox(time, status, terms.matrix), terms, r["cox"])
    terms = design(trial[["arm", "age"]])
    agrees(regression.cox(time, status, terms.matrix, trial.stratum.to_numpy()), terms, r["stratified_cox"])


def test_splines(trial, r):
    assert spline_knots(numbers(trial.bmi), 3) == pytest.approx(r["knots"])
    basis = restricted_cubic_spline(np.array([15.0, 25, 30, 35, 60]), np.array([20.0, 26, 31, 40]))
    assert basis == pytest.approx(np.array(r["spline"]))


def test_proportional_odds(trial, r):
    terms = design(trial[["arm", "age", "bmi"]], splines={"age": 3, "bmi": 3})
    agrees(proportional_odds(numbers(trial.utility), terms.matrix), terms, r["orm"])
    terms = design(trial[ADJUSTED])
    # polr takes its Hessian by finite differences.
    agrees(proportional_odds(numbers(trial.grade), terms.matrix), terms, r["polr"], 1e-4)


def test_proportional_odds_of_two_values_is_logistic_and_needs_only_their_order(trial, r):
    terms = design(trial[ADJUSTED])
    agrees(proportional_odds(np.where(trial.event, 0.3, -np.inf), terms.matrix), terms, r["logistic"])


@pytest.mark.parametrize(
    ("name", "link", "covariates", "tolerance"),
    [
        # R takes these Hessians by finite differences.
        ("sites_logit", "logit", ["age"], 1e-3),
        ("sites_log", "log", [], 1e-3),
        # The old at the worst sites can reach a risk of 1, and quadrature is less exact across that kink.
        ("sites_capped", "log", ["age"], 2e-2),
    ],
)
def test_site_intercepts(trial, r, name, link, covariates, tolerance):
    terms = design(trial[["arm", *covariates]])
    fit = site_intercepts(numbers(trial.event), terms.matrix, trial.site.to_numpy(), link)
    agrees(fit, terms, r[name], tolerance)
    assert r[name]["site_sd"] > 0.3
    assert fit.extras["site_sd"] == pytest.approx(r[name]["site_sd"], rel=tolerance)


def test_sites_that_do_not_differ(trial, r):
    terms = design(trial[["arm"]])
    fit = site_intercepts(numbers(trial.event), terms.matrix, trial.three.to_numpy(), "logit")
    agrees(fit, terms, r["glmer_singular"], 1e-3)
    assert fit.extras["site_sd"] == pytest.approx(r["glmer_singular"]["site_sd"], abs=1e-3)


def test_mixed_model(repeated, r):
    terms = design(repeated[["arm", "day"]], interaction=("arm", "day"))
    slope = terms.contrast("arm:day", "B", "A", levels_of="arm")
    y, who = numbers(repeated.y), repeated.id.to_numpy()
    fit = linear_mixed(y, terms.matrix, who, numbers(repeated.day))
    # The restricted likelihood is flat in the variances, and both optimizers stop a little short.
    agrees(fit, terms, r["lme"], 1e-4, slope)
    assert [fit.extras[f"{name}_sd"] for name in ("intercept", "slope", "residual")] == pytest.approx(
        r["lme"]["sds"], rel=1e-3
    )
    assert fit.df == 48
    agrees(linear_mixed(y, terms.matrix, who), terms, r["lme_intercept"], 1e-4, slope)


def test_a_level_without_events_leaves_the_other_estimates_as_in_the_limit(trial, r):
    covariates, events = trial[["arm", "rare"]], numbers(trial.event)
    with pytest.raises(FitFailed):
        regression.logistic(events, design(covariates).matrix)
    keep, empty = informative(covariates, events, two_sided=True)
    assert empty == [Column("rare", "none")]
    terms = design(covariates[keep])
    agrees(regression.logistic(events[keep], terms.matrix), terms, r["empty_level"])


def test_a_covariate_that_repeats_another_is_named_and_left_out(trial):
    terms = design(trial[["arm", "age"]].assign(months=trial.age * 12, constant=3.0))
    assert terms.aliased == (Column("months"), Column("constant"))
    assert terms.matrix.shape[1] == 3


def test_log_binomial_refuses_a_maximum_on_the_boundary(trial):
    with pytest.raises(FitFailed):
        regression.log_binomial(numbers(trial.common), design(trial[ADJUSTED]).matrix)


@pytest.mark.parametrize(
    "fit",
    [
        regression.logistic,
        regression.log_binomial,
        regression.poisson,
        regression.robust_poisson,
        regression.negative_binomial,
        proportional_odds,
        lambda y, x: regression.cox(np.arange(len(y)) % 7.0, y, x),
        lambda y, x: site_intercepts(y, x, np.arange(len(y)) % 5, "logit"),
    ],
)
@pytest.mark.parametrize("events", [0, 6])
def test_no_number_comes_from_an_arm_without_events(fit, events):
    terms = design(pd.DataFrame({"arm": ["A"] * 30 + ["B"] * 30}))
    with pytest.raises(FitFailed):
        fit((np.arange(60) < events).astype(float), terms.matrix)


def test_negative_binomial_refuses_counts_that_are_not_overdispersed():
    terms = design(pd.DataFrame({"arm": ["A", "B"] * 30}))
    with pytest.raises(FitFailed, match="dispersion is zero"):
        regression.negative_binomial(np.tile([2.0, 3, 4], 20), terms.matrix)


def test_mixed_model_refuses_one_measurement_each(repeated):
    first = repeated[repeated.day == 0]
    with pytest.raises(FitFailed, match="too few values in each"):
        linear_mixed(numbers(first.y), design(first[["arm"]]).matrix, first.id.to_numpy(), numbers(first.day))
