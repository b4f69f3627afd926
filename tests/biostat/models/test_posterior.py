import math

import numpy as np
import pytest
from scipy.stats import norm

from biostat.models.design import design
from biostat.models.posterior import bayesian_log_binomial, standard_priors

PRIORS = standard_priors(0.65)


def posteriors(trial, priors=PRIORS, **options):
    matrix = design(trial[["arm"]]).matrix
    return bayesian_log_binomial(trial.event.to_numpy(float), matrix, trial.site.to_numpy(), priors, **options)


def test_the_priors_have_the_tails_that_define_them():
    sceptical, enthusiastic = (norm(PRIORS[name].mean, PRIORS[name].sd) for name in ("sceptical", "enthusiastic"))
    assert (sceptical.median(), sceptical.cdf(math.log(0.65))) == pytest.approx((0, 0.05))
    assert (enthusiastic.median(), enthusiastic.sf(0)) == pytest.approx((math.log(0.65), 0.05))


def test_agrees_with_a_long_markov_chain_in_r(trial, r):
    for name, posterior in posteriors(trial, seed=1).items():
        for key, ratio in (("below_1", 1), ("below_065", 0.65)):
            (ours, our_error), (theirs, their_error) = posterior.below(math.log(ratio)), r["bayes"][name][key]
            assert our_error < 0.006
            # Both sides are simulations: allow three standard errors of their difference.
            assert ours == pytest.approx(theirs, abs=3 * math.hypot(our_error, their_error))
        assert posterior.quantile(0.5) == pytest.approx(r["bayes"][name]["median"], abs=0.015)


def test_the_stated_numerical_error_is_the_spread_between_seeds(trial):
    def run(seed):
        return posteriors(trial, {"vague": PRIORS["vague"]}, seed=seed, draws=32)["vague"].below(math.log(0.65))

    values, errors = np.array([run(seed) for seed in range(12)]).T
    assert run(0) == (values[0], errors[0])
    # A standard deviation from twelve runs is itself uncertain by about a fifth.
    assert 0.5 < values.std(ddof=1) / math.sqrt((errors**2).mean()) < 1.7


def test_an_arm_without_events_still_has_a_posterior(trial):
    trial.loc[trial.arm == "B", "event"] = 0
    assert posteriors(trial, seed=1, draws=64)["vague"].below(math.log(0.65))[0] > 0.999
