from datetime import date

import pytest

from safety.facts import Facts, differences
from safety.review import liver, narrative
from safety.review.contradictions import cautions, contradictions
from safety.review.course import Course
from safety.review.duplicates import resemblance
from safety.review.expectedness import propose
from trials.definition import parse_study
from trials.definition.safety import LiverScreen

STUDY = parse_study("""
code: T
title: T
timezone: UTC
arms: {A: {name: A}}
safety:
  reference_information:
    - {version: "1", effective: 2024-01-01, terms: [Rash]}
    - {version: "2", effective: 2025-03-15, terms: [Rash, Nausea], fatal: [Bleeding]}
""")
TODAY = date(2025, 6, 1)
COURSE = Course(
    code="007", age=61, sex="F", randomized=date(2025, 1, 2), first_dose=date(2025, 1, 3), last_dose=date(2025, 2, 1)
)


def facts(**given):
    return Facts(**{"term": "Rash", "criteria": ["hospitalization"]} | given)


@pytest.mark.parametrize(
    ("given", "wrong"),
    [
        ({"died": "2025-03-04", "criteria": ["death"], "outcome": "not_recovered"}, ["outcome"]),
        ({"outcome": "fatal"}, ["criteria"]),
        ({"onset": "2025-03-04", "ended": "2025-02"}, ["ended"]),
        ({"onset": "2025-03-04", "ended": "2025-03"}, []),
        ({"onset": "2025-06"}, []),
        ({"onset": "2025-07"}, ["onset"]),
        ({"ended": "2025", "outcome": "recovering"}, ["ended"]),
        ({"stay_exception": "emergency"}, ["stay_exception"]),
        ({"admitted": "2025-03-04", "criteria": ["disability"]}, ["criteria"]),
        ({"admitted": "2025-03-04", "criteria": ["disability"], "stay_exception": "social"}, []),
        ({"kind": "pregnancy", "criteria": [], "pregnancy_outcome": "anomaly"}, ["criteria"]),
    ],
)
def test_contradictions(given, wrong):
    assert [found.fact for found in contradictions(facts(**given), TODAY)] == wrong


def test_the_collection_period_ends_30_days_after_the_last_dose():
    assert list(cautions(facts(onset="2025-03-03"), COURSE, STUDY.safety)) == []
    assert "after the collection period" in next(cautions(facts(onset="2025-03-04"), COURSE, STUDY.safety))


@pytest.mark.parametrize(
    ("given", "expected", "version"),
    [
        ({"term": "nausea", "onset": "2025-03-14"}, False, "1"),
        ({"term": "nausea", "onset": "2025-03-15"}, True, "2"),
        ({"term": "nausea", "onset": "2025-03"}, False, "1"),
        ({"onset": "2025-04-01", "criteria": ["life_threatening"]}, False, "2"),
        ({"onset": "2025-04-01", "outcome": "fatal"}, False, "2"),
        ({"term": "Bleeding", "onset": "2025-04-01", "criteria": ["death"]}, True, "2"),
        ({"onset": "2023"}, False, ""),
    ],
)
def test_expectedness_follows_the_version_in_force_at_onset(given, expected, version):
    proposal = propose(facts(**given), STUDY.safety, TODAY)
    assert (proposal.expected, proposal.version) == (expected, version)


def test_the_draft_states_what_is_known_and_keeps_partial_dates_partial():
    text = narrative.draft(
        facts(onset="2025-01-13", ended="2025-02", outcome="recovered", sponsor_related=False), COURSE, STUDY
    )
    for sentence in (
        "Participant 007 (female, aged 61) was randomized on 02 Jan 2025",
        "began on 13 Jan 2025, 10 days after the first dose.",
        "ended in Feb 2025.",
        "The sponsor's assessment of causality: not related.",
    ):
        assert sentence in text
    assert "investigator" not in text


def test_differences_are_in_words():
    assert differences(facts(outcome="recovering"), facts(outcome="recovered", ended="2025-03"), STUDY) == [
        ("End", "", "Mar 2025"),
        ("Outcome", "Recovering", "Recovered"),
    ]


@pytest.mark.parametrize(
    ("results", "days"),
    [
        ([("ALT", 1, 3.3, 1.1), ("BILI", 31, 2.1, 1)], [31]),
        ([("ALT", 1, 119, 40), ("BILI", 1, 5, 1)], []),
        ([("AST", 1, 400, 40), ("BILI", 1, 2, 1)], []),
        ([("ALT", 1, 400, 40), ("BILI", 32, 5, 1)], []),
        ([("ALT", 1, 400, 40), ("BILI", 1, 5, 1), ("ALP", 1, 240, 120)], []),
        ([(code, day, 9, 1) for code in ("alt", "bili") for day in (1, 8, 100)], [1, 100]),
    ],
)
def test_the_liver_screen(results, days):
    given = [liver.Result(code, date.fromordinal(day), value, limit) for code, day, value, limit in results]
    assert [finding.day.toordinal() for finding in liver.screen(given, LiverScreen())] == days


def test_duplicates():
    first = facts(term="Gastrointestinal haemorrhage", onset="2025-03-01")
    assert resemblance(first, facts(term="gastrointestinal hemorrhage", onset="2025-03"))
    assert resemblance(first, facts(term="Melaena", onset="2025-03-03"))
    assert not resemblance(first, facts(term="Melaena", onset="2025-03-20"))
    assert not resemblance(first, facts(term=first.term, onset="2025-05-01"))
