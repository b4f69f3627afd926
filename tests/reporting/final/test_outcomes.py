"""Derived outcomes and missing values, on participants few enough to work by hand."""

import numpy as np
import pytest

from reporting.edition import Edition
from reporting.final.outcomes import carried_forward, observe
from tests.reporting.final.cuts import Report, cut_of, study_with

NAN, INF = np.nan, np.inf
HOUR = 1 / 24


def values_of(outcome, people=3, events=(), readings=(), *, carried=False):
    people = [{}] * people if isinstance(people, int) else people
    study = study_with({"outcomes": {"X": {"name": "X", **outcome}}})
    edition = Edition(cut_of(study, [{"arm": "A", **person} for person in people], events, readings))
    observed = observe(edition, "X")
    return pytest.approx((carried_forward(edition, observed) if carried else observed.values).tolist(), nan_ok=True)


SERIES = [(0, "Y", when * HOUR, value) for when, value in ((9, 80), (10, 60), (15, 50), (16, 10))] + [(1, "Y", 0, 70)]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"take": "first"}, [80, 70, NAN]),
        ({}, [10, 70, NAN]),
        ({"take": "mean"}, [50, 70, NAN]),
        ({"take": "sum", "hours": 1}, [140, 70, NAN]),
        ({"take": "min"}, [10, 70, NAN]),
        ({"take": "max", "at_least": 75}, [1, 0, NAN]),
        ({"take": "fall", "hours": 6}, [30, NAN, NAN]),
        ({"take": "rise"}, [-70, NAN, NAN]),
    ],
)
def test_readings(keys, expected):
    assert values_of({"measurement": "Y", **keys}, readings=SERIES) == expected


def test_a_baseline_is_the_last_reading_before_the_anchor_and_is_no_outcome_itself():
    readings = [(0, "Y", -9, 1), (0, "Y", -2, 5), (0, "Y", 4, 8), (0, "Y", 11, 99), (1, "Y", -1, 3)]
    assert values_of({"measurement": "Y", "take": "rise", "days": 10}, 2, readings=readings) == [3, NAN]
    assert values_of({"measurement": "Y", "days": 10}, 2, readings=readings) == [8, NAN]
    assert values_of({"measurement": "Y", "take": "first", "hours": 6}, 2, readings=readings) == [8, NAN]


def test_a_value_is_carried_forward_and_never_back():
    readings = [(0, "Y", 31, 1, "Day 30"), (0, "Y", 33, 9), (1, "Y", 10, 2), (1, "Y", 90, 7), (2, "Y", 90, 3)]
    outcome = {"measurement": "Y", "visit": "D30"}
    assert values_of(outcome, readings=readings) == [1, NAN, NAN]
    assert values_of(outcome, readings=readings, carried=True) == [1, 2, NAN]
    assert values_of({"measurement": "Y", "take": "fall"}, readings=SERIES, carried=True) == [70, 0, NAN]


def test_death_by_the_day_is_the_worst_value_whatever_was_measured():
    events, readings = [(0, "death", 30), (1, "death", 31)], [(0, "Y", 5, 0.9), (1, "Y", 5, -0.2)]
    outcome = {"measurement": "Y", "death_by": 30}
    assert values_of(outcome | {"better": "higher"}, 3, events, readings) == [-INF, -0.2, NAN]
    assert values_of(outcome | {"better": "lower"}, 3, events, readings) == [INF, -0.2, NAN]
    assert values_of(outcome | {"death_value": 0}, 3, events, readings) == [0, -0.2, NAN]


def test_days_at_and_days_alive_and_free():
    readings = [(who, "Y", when, value) for who in range(3) for when, value in ((1, 6), (1.5, 7), (2, 5), (3, 6))]
    people, events = [{}, {"followed": 6}, {"followed": 6}], [(1, "death", 6)]
    outcome = {"measurement": "Y", "at_least": 6, "days": 28}
    assert values_of(outcome | {"take": "days_at"}, people, events, readings) == [2, 2, NAN]
    assert values_of(outcome | {"take": "days_free"}, people, events, readings) == [26, 3, NAN]


def test_an_index_from_the_users_own_value_set():
    form = {"dimensions": ["Q1", "Q2"], "decrements": {"Q2": [0, 0.3], "Q1": [0, 0.1]}}
    readings = [(0, "Q1", 30, 2), (0, "Q2", 30, 1), (1, "Q1", 30, 1), (2, "Q1", 30, 1), (2, "Q2", 30, 2)]
    assert values_of({"questionnaire": form}, readings=readings) == [0.9, NAN, 0.7]
    assert values_of({"questionnaire": form}) == [NAN] * 3


def test_a_rank_is_the_worst_that_was_confirmed_in_the_window():
    ranks = [
        {"name": "Nothing"},
        {"name": "Event", "events": ["event"]},
        {"name": "Admitted with it", "events": ["event"], "with": ["common"]},
        {"name": "Death", "events": ["death"]},
    ]
    events = [
        *[(0, "event", 5, "disconfirmed"), (0, "death", 46)],
        *[(1, "event", 5), (1, "common", 20)],
        *[(2, "event", 45), (2, "common", 46)],
        *[(3, "death", 9), (3, "event", 5)],
    ]
    assert values_of({"ranks": ranks, "days": 45}, 4, events) == [1, 2, 3, 4]


def test_an_outcome_is_unknown_only_without_an_event_a_death_or_full_follow_up():
    people = [{"followed": 30}, {"followed": 29}, {"followed": 9}, {"followed": 9}]
    assert values_of({"unknown": "EVENT"}, people, [(2, "event", 9), (3, "death", 9)]) == [0, 1, 0, 0]


def test_extreme_cases_and_the_share_missing_that_calls_for_them():
    study = study_with("""
        outcomes: {X: {name: X, measurement: Y, better: lower}}
        analyses:
          observed: {method: welch, endpoint: X}
          best: {method: welch, endpoint: X, missing: best_case, if_missing_above: 0.2}
          worst: {method: welch, endpoint: X, missing: worst_case, if_missing_up_to: 0.25}
          skipped: {method: welch, endpoint: X, missing: worst_case, if_missing_above: 0.25}
    """)
    readings = [(who, "Y", 1, value) for who, value in ((0, 2), (1, 4), (2, 6), (4, 1), (5, 5), (6, 9))]
    report = Report(cut_of(study, [{"arm": arm} for arm in "AAAABBBB"], readings=readings))
    differences = [report.rows(code)["difference"] for code in ("observed", "best", "worst")]
    assert differences == pytest.approx([1, (16 - 21) / 4, (24 - 13) / 4])
    assert report.rows("skipped") == {}
    assert "with more than 25.0% of outcomes missing, and 25.0% are." in report.text


def test_logarithms_give_a_ratio_of_geometric_means():
    study = study_with("""
        outcomes: {X: {name: X, measurement: Y, log: true}}
        analyses: {a: {method: welch, endpoint: X}}
    """)
    readings = [(who, "Y", 1, value) for who, value in enumerate((1, 4, 0, 2, 18))]
    found = Report(cut_of(study, [{"arm": arm} for arm in "AAABB"], readings=readings)).rows("a")
    assert (found["N"], found["geometric_mean_ratio"]) == pytest.approx((4, 6 / 2))


def test_unknown_endpoints_in_models_and_in_the_tipping_grid():
    study = study_with("""
        analyses:
          as_none: {method: risk_difference, endpoint: EVENT}
          known: {method: risk_difference, endpoint: EVENT, missing: exclude}
          worst: {method: risk_difference, endpoint: EVENT, missing: worst_case}
          tipping: {method: tipping_point, endpoint: EVENT}
    """)
    people = [{"arm": "A"}] * 300 + [{"arm": "B"}] * 300
    people += [{"arm": "A", "followed": 3}] * 8 + [{"arm": "B", "followed": 3}] * 10
    events = [(who, "event", 1) for who in (*range(40), *range(300, 320))] + [(599, "event", 2, "")]
    report = Report(cut_of(study, people, events))
    assert [report.rows(code)["rd"] for code in ("as_none", "known", "worst")] == pytest.approx(
        [20 / 310 - 40 / 308, -20 / 300, 30 / 310 - 40 / 308]
    )
    # R's prop.test, without correction, of 26/310 against 40/308. Nothing nearer than six changes tips it.
    assert report.rows("tipping / tipping", "analysis_tipping") == pytest.approx(
        {"arm_events": 6, "comparator_events": 0, "p": 0.0641374}
    )
    assert report.rows("EVENT", "analysis_outcomes", arm="ALL")["pending"] == 1


def test_imputation_restores_the_missing_and_leaves_the_dead_worst():
    rng = np.random.default_rng(3)
    age, treated = rng.normal(60, 10, 400).round(), np.arange(400) % 2
    y = age + 5 * treated + rng.normal(0, 2, 400)
    seen = np.flatnonzero(~((treated == 1) & (age > 60) & (rng.random(400) < 0.7)))
    plan = """
        outcomes:
          X: {name: X, measurement: Y}
          RANKED: {name: Ranked, measurement: Y, better: higher, death_by: 30}
        analyses:
          complete: {method: linear, endpoint: X}
          imputed: {method: linear, endpoint: X, missing: multiple_imputation, auxiliary: [age], imputations: 5}
          ranked: {method: proportional_odds, endpoint: RANKED, missing: multiple_imputation, auxiliary: [age], imputations: 2}
    """  # noqa: E501
    people = {"arm": np.where(treated, "B", "A"), "age": age}
    deaths = [(who, "death", 9) for who in range(1, 280, 2)]
    cut = cut_of(study_with(plan), people, deaths, [(who, "Y", 1, y[who]) for who in seen])
    report, truth = Report(cut), y[treated == 1].mean() - y[treated == 0].mean()
    assert report.rows("complete")["difference"] < truth - 3
    assert report.rows("imputed")["difference"] == pytest.approx(truth, abs=0.5)
    assert (report.rows("imputed")["N"], report.rows("ranked")["N"]) == (400, 400)
    assert report.rows("ranked")["common_or_hi"] < 1
    assert list(Report(cut).edition.results) == list(report.edition.results)
