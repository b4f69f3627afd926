"""Mistakes in the `analysis:` block."""

import pytest

from tests.reporting.final.cuts import study_with
from trials.problems import BadInput

SCORE = "outcomes: {X: {name: X, measurement: Y}}\n"
TWO = "analyses: {a: {method: fisher, endpoint: EVENT}, b: {method: tipping_point, endpoint: EVENT}}\n"


def one(keys, before=""):
    return f"{before}analyses: {{a: {{{keys}}}}}"


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (one("method: logistik, endpoint: EVENT"), "a.method: 'logistik' is not a method. Did you mean 'logistic'?"),
        (one("method: cox, endpoint: EVNT"), "Did you mean 'EVENT'?"),
        (one("method: cox, endpoint: EVENT, covariate: [age]"), "Did you mean 'covariates'?"),
        (one("method: cox, endpoint: EVENT, covariates: [height]"), "'height' is not a baseline variable"),
        (one("method: cox, endpoint: EVENT, population: safety"), "'safety' is not a population"),
        (one("method: cox, endpoint: EVENT, strata: [age]"), "'age' is not a categorical"),
        (one("method: cox, endpoint: EVENT, splines: [age]"), "one of the covariates"),
        (one("method: linear, endpoint: EVENT"), "'EVENT' is an endpoint, which 'linear' cannot take"),
        (one("method: fisher, endpoint: EVENT, covariates: [age]"), "a.covariates: The method 'fisher' does not use"),
        (one("method: logistic, endpoint: EVENT, fallback: [linear]"), "'linear' cannot stand in"),
        (one("method: logistic, endpoint: EVENT, covariates: [age], fallback: [fisher]"), "does not use 'covariates'"),
        (one("method: bayesian_log_binomial, endpoint: EVENT"), "a.ratio: Give the risk ratio"),
        (one("method: marker, endpoint: EVENT"), "a.marker: Give the variable"),
        (one("method: fisher, endpoint: EVENT, comparisons: [{arms: [A]}]"), "cannot be compared with itself"),
        (one("method: fisher, endpoint: EVENT, missing: multiple_imputation"), "with a standard error"),
        (one("method: logistic, endpoint: EVENT, imputations: 5"), "needs 'missing: multiple_imputation'"),
        (one("method: logistic, endpoint: EVENT, missing: last_value"), "can be carried forward"),
        (one("method: linear, endpoint: X, missing: worst_case", SCORE), "Say whether 'better' is higher or lower"),
        (one("method: linear, endpoint: X, covariates: [X]", SCORE), "cannot explain itself"),
        ("outcomes: {X: {name: X}}", "exactly one of"),
        ("outcomes: {age: {name: X, measurement: Y}}", "Give the outcome another"),
        ("outcomes: {X: {name: X, count: EVENT, days: 3}}", "X.days: This key does not apply to 'count'"),
        ("outcomes: {X: {name: X, measurement: Y, death_by: 30}}", "so that death can rank as the worst"),
        ("outcomes: {X: {name: X, measurement: Y, take: days_free}}", "Give 'at_least' and 'days' too"),
        ("outcomes: {X: {name: X, ranks: [{name: A, events: [death]}]}}", "The first rank"),
        ("outcomes: {X: {name: X, questionnaire: {dimensions: [Q1]}}}", "Give your value set"),
        (TWO + "testing: {f: {procedure: fallback, analyses: [a], levels: [0.06]}}", "add up to 0.06, more than alpha"),
        (TWO + "testing: {f: {procedure: fallback, analyses: [a], only_if: boundary}}", "no group-sequential boundary"),
        (TWO + "testing: {f: {procedure: bonferroni, analyses: [a, b]}}", "'b' gives no p-value"),
        (TWO + "testing: {f: {procedure: bonferroni, analyses: [a, a]}}", "named twice"),
    ],
)  # fmt: skip
def test_mistakes_are_named(block, message):
    with pytest.raises(BadInput) as refusal:
        study_with(block)
    assert message in str(refusal.value)
