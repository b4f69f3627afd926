"""From a study file and a cut to rows of the results, against R. The tolerances are those of the methods' own tests."""

import math

import pandas as pd
import pytest

from tests.reporting.final.cuts import REFERENCE, TRIAL, R, Report, cut_of, reference_cut, study_with

OUTCOMES = {
    "N_EVENTS": {"name": "Events", "count": "COUNT"},
    **{name: {"name": name, "measurement": name.upper(), "better": "higher"} for name in ("score", "utility", "grade")},
}
ADJUSTED = {"covariates": ["stratum", "age"]}
CURVED = ["age", "bmi"]
Z = 1.959963984540054


def report_of(**analyses):
    return Report(reference_cut({"outcomes": OUTCOMES, "analyses": analyses}))


@pytest.fixture(scope="module")
def report():
    return report_of(
        logistic={"method": "logistic", "endpoint": "EVENT", "predictors": True, **ADJUSTED},
        log_binomial={"method": "log_binomial", "endpoint": "EVENT", "fallback": ["logistic"], **ADJUSTED},
        empty_level={"method": "logistic", "endpoint": "EVENT", "covariates": ["rare"]},
        sites_log={"method": "site_log_binomial", "endpoint": "EVENT"},
        sites_logit={"method": "site_logistic", "endpoint": "EVENT", "covariates": ["age"]},
        cmh={"method": "mantel_haenszel", "endpoint": "EVENT", "strata": ["stratum"]},
        interaction={"method": "logistic", "endpoint": "EVENT", "subgroups": ["stratum", "rare"]},
        difference={"method": "risk_difference", "endpoint": "EVENT"},
        robust_poisson={"method": "log_binomial", "endpoint": "COMMON", "fallback": ["robust_poisson"], **ADJUSTED},
        failing={"method": "log_binomial", "endpoint": "COMMON", **ADJUSTED},
        roc={"method": "marker", "endpoint": "COMMON", "marker": "age"},
        cox={"method": "cox", "endpoint": "STATUS", **ADJUSTED},
        stratified_cox={"method": "cox", "endpoint": "STATUS", "covariates": ["age"], "strata": ["stratum"]},
        poisson={"method": "poisson", "endpoint": "N_EVENTS", **ADJUSTED},
        negative_binomial={"method": "negative_binomial", "endpoint": "N_EVENTS", **ADJUSTED},
        linear={"method": "linear", "endpoint": "score", **ADJUSTED},
        student={"method": "t_test", "endpoint": "score"},
        welch={"method": "welch", "endpoint": "score"},
        orm={"method": "proportional_odds", "endpoint": "utility", **dict.fromkeys(["covariates", "splines"], CURVED)},
        scatter={"method": "marker", "endpoint": "score", "marker": "bmi"},
        wilcoxon={"method": "wilcoxon", "endpoint": "grade"},
    )  # fmt: skip


@pytest.mark.parametrize(
    ("code", "measure", "tolerance"),
    [
        ("logistic", "or", 1e-6),
        ("log_binomial", "rr", 1e-6),
        ("empty_level", "or", 1e-6),
        ("sites_log", "rr", 1e-3),
        ("sites_logit", "or", 1e-3),
        ("cmh", "rr", 1e-6),
        ("robust_poisson", "rr", 1e-6),
        ("cox", "hr", 1e-6),
        ("stratified_cox", "hr", 1e-6),
        ("poisson", "rate_ratio", 1e-6),
        ("negative_binomial", "rate_ratio", 1e-6),
        ("orm", "common_or", 1e-6),
    ],
)
def test_ratios(report, code, measure, tolerance):
    rows, value, se = report.rows(code, arm="B", comparator="A"), R[code]["value"], R[code]["se"]
    expected = [math.exp(value + z * se) for z in (0, -Z, Z)]
    assert [rows[measure + end] for end in ("", "_lo", "_hi")] == pytest.approx(expected, rel=tolerance)
    assert rows["N"] == 600


def test_differences_and_tests(report):
    assert report.rows("linear")["difference_lo"] == pytest.approx(R["linear"]["lo"])
    for code in ("linear", "student", "welch", "wilcoxon", "cmh"):
        assert report.rows(code)["p"] == pytest.approx(R[code]["p"])
    assert report.rows("roc", "analysis_markers", arm="ALL")["auc"] == pytest.approx(R["roc"]["value"])
    median = sorted(TRIAL.bmi)[299]
    assert report.rows("scatter", "analysis_markers", arm="ALL")[f"mean_at_{median}"] == pytest.approx(R["loess_mean"])
    (p0, p1), (n0, n1) = TRIAL.groupby("arm").event.agg(["mean", "size"]).T.to_numpy()
    margin = Z * math.sqrt(p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0)
    assert report.rows("difference")["rd_hi"] == pytest.approx(p1 - p0 + margin)


def test_a_fallback_is_named_wherever_its_number_appears(report):
    assert report.rows("robust_poisson")["used_fallback"] == 1
    assert report.rows("log_binomial")["used_fallback"] == 0
    assert "Log-binomial regression (fallback: Poisson regression with robust errors)" in report.text
    assert "The plan's fallback was used" in report.text


def test_without_a_fallback_a_failed_model_has_no_number(report):
    assert report.rows("failing") == {"failed": 1, "used_fallback": 0, "N": 600}
    assert "There is no result." in report.text


def test_a_level_without_events_is_mentioned(report):
    assert "the outcome did not vary: Rare = none" in report.text


def test_subgroups(report):
    test = report.rows("interaction / stratum", "analysis_subgroups")
    assert test["interaction_p"] == pytest.approx(R["interaction"]["p"])
    for level, rows in TRIAL.groupby("stratum"):
        (a, b), (c, d) = pd.crosstab(rows.arm, rows.event).to_numpy()
        found = report.rows(f"interaction / stratum / {level}", "analysis_subgroups", comparator="A")
        assert found["or_hi"] == pytest.approx(a * d / b / c * math.exp(Z * math.sqrt(1 / a + 1 / b + 1 / c + 1 / d)))
        assert report.rows(f"interaction / stratum / {level}", "analysis_subgroups", arm="A") == {"N": a + b, "n": b}
    assert report.rows("interaction / rare / none", "analysis_subgroups", comparator="A") == {}


def test_predictors(report):
    assert report.rows("logistic / arm", "analysis_predictors")["or"] == pytest.approx(math.exp(R["logistic"]["value"]))
    assert report.rows("logistic / age / per 10", "analysis_predictors")["or"] == pytest.approx(
        math.exp(10 * R["logistic_age"])
    )


def test_tests_across_three_arms_and_pooled_comparisons():
    plan = {
        "outcomes": OUTCOMES,
        "all_pairs": True,
        "comparisons": [{"arms": ["B", "C"]}],
        "analyses": {
            "anova": {"method": "anova", "endpoint": "score"},
            "kruskal": {"method": "kruskal_wallis", "endpoint": "grade"},
            "chi_square": {"method": "chi_square", "endpoint": "EVENT"},
            "log_rank": {"method": "log_rank", "endpoint": "STATUS", "strata": ["stratum"]},
            "pairs": {"method": "welch", "endpoint": "score"},
        },
    }
    report = Report(reference_cut(plan, arm="three", arms={code: {"name": code} for code in "ABC"}))
    for code in ("anova", "kruskal", "chi_square"):
        assert report.rows(code, arm="ALL")["p"] == pytest.approx(R[code]["p"])
    assert report.rows("log_rank")["statistic"] == pytest.approx(R["log_rank"])
    for arms, against in (("B", "A"), ("C", "A"), ("C", "B"), ("B+C", "A")):
        expected = TRIAL.score[TRIAL.three.isin(arms.split("+"))].mean() - TRIAL.score[TRIAL.three == against].mean()
        assert report.rows("pairs", arm=arms, comparator=against)["difference"] == pytest.approx(expected)


def test_a_mixed_model_of_logarithms_gives_a_ratio_of_daily_change():
    rows = pd.read_csv(REFERENCE / "repeated.csv")
    study = study_with("""
        outcomes: {COURSE: {name: Course, measurement: Y, take: all, log: true}}
        analyses: {slopes: {method: random_slopes, endpoint: COURSE}}
    """)
    readings = [(row.id - 1, "Y", row.day, math.exp(row.y)) for row in rows.itertuples()]
    found = Report(cut_of(study, rows.drop_duplicates("id")[["arm"]], readings=readings)).rows("slopes")
    assert math.log(found["slope_ratio"]) == pytest.approx(R["lme"]["value"], rel=1e-4)
    assert found["N"] == 50


def test_a_number_with_random_site_intercepts():
    rows = pd.read_csv(REFERENCE / "repeated.csv")
    study = study_with("{outcomes: {X: {name: X, measurement: Y}}, analyses: {a: {method: site_linear, endpoint: X}}}")
    people = {"arm": ["AB"[day % 2] for day in rows.day], "site": rows.id}
    found = Report(cut_of(study, people, readings=[(who, "Y", 1, y) for who, y in rows.y.items()])).rows("a")
    assert (found["difference"], found["p"]) == pytest.approx(
        (R["site_linear"]["value"], R["site_linear"]["p"]), rel=1e-4
    )


def test_the_bayesian_model():
    report = report_of(bayes={"method": "bayesian_log_binomial", "endpoint": "EVENT", "ratio": 0.65})
    for prior, reference in R["bayes"].items():
        found = report.rows(f"bayes / {prior}", "analysis_bayesian")
        for ours, (theirs, error) in (("1", reference["below_1"]), ("design", reference["below_065"])):
            allowed = 3 * math.hypot(error, found[f"probability_below_{ours}_se"])
            assert found[f"probability_below_{ours}"] == pytest.approx(theirs, abs=allowed)


def test_a_study_without_a_plan_gets_standard_analyses_and_is_told_so():
    report = Report(reference_cut({}, strata=["stratum"]))
    assert "not a prespecified plan" in report.text
    assert {"rr", "p"} <= report.rows("EVENT.risk").keys()
    assert "hr" in report.rows("EVENT.cox")
    assert "Adjusted for Stratum." in report.text
