import csv
from datetime import date, datetime

import pytest
from django.core.exceptions import PermissionDenied

from safety.actions.cases import nullify
from safety.reports.listings import line_rows, summary
from safety.selectors.annual import listing
from tests.safety.reports.examples import words
from tests.safety.support import file, follow, unblind


def test_the_clocks_cases_counted_by_hand(clocks):
    clocks.load()
    by = clocks.trial.user("safety_officer")
    year = listing(clocks.study, date(2025, 1, 1), date(2025, 12, 31), by=by)
    # C07 is not serious. C01 and C11 are unrelated, C02 and C06 expected, and C05 died.
    assert summary(year).rows[0].counts == (10, 10, 10, 8, 6, 1)
    before_the_death = listing(clocks.study, date(2025, 6, 1), date(2025, 6, 11), by=by)
    assert [(row["case"], row["outcome"]) for row in line_rows(before_the_death)] == [("C05", "Not recovered")]
    assert summary(before_the_death).rows[0].counts == (1, 5, 5, 4, 3, 0)
    # C06 came at 02:30 UTC on 4 July, which is 3 July in the study's zone.
    assert [row["case"] for row in line_rows(listing(clocks.study, date(2025, 7, 3), date(2025, 7, 3), by=by))] == [
        "C06"
    ]


def test_a_nullified_case_is_left_out_and_a_late_correction_counts(trial):
    kept, withdrawn = (file(trial, received=datetime(2025, 5, 5, tzinfo=trial.study.zone)) for _ in range(2))
    follow(trial, kept, correction=True, reason="Typing error", term="Neutropenia")
    follow(trial, kept, outcome="recovered")
    nullify(case=withdrawn, signer=trial.signer("safety_officer"), reason="Duplicate")
    rows = line_rows(listing(trial.study, date(2025, 1, 1), date(2025, 12, 31), by=trial.user("auditor")))
    assert [(row["term"], row["outcome"]) for row in rows] == [("Neutropenia", "Not recovered")]


def test_only_the_desk_sees_a_treatment_and_only_of_cases_that_it_unblinded(trial):
    opened = file(trial, term="=1+1")
    file(trial, trial.participant(arm="PBO"))
    unblind(trial, opened)

    def get(role, **asked):
        return trial.client(role).get(trial.url("safety:annual"), {"unblinded": "on", **asked})

    def exported(role):
        text = get(role, format="csv", table="line-listing").content.decode("utf-8-sig")
        return [(row["term"], row["treatment"]) for row in csv.DictReader(text.splitlines())]

    assert exported("unblinded_safety_officer") == [("'=1+1", "Examplamab"), ("Agranulocytosis", "Blinded")]
    assert exported("safety_officer") == [("'=1+1", "Blinded"), ("Agranulocytosis", "Blinded")]
    assert "Examplamab" in words(get("unblinded_safety_officer", format="pdf").content)
    assert "Examplamab" not in get("safety_officer").text + words(get("safety_officer", format="pdf").content)
    with pytest.raises(PermissionDenied):
        listing(trial.study, date.min, trial.study.today(), by=trial.user("safety_officer"), unblinded=True)


def test_a_period_that_ends_before_it_starts_is_refused(trial):
    page = trial.client("auditor").get(trial.url("safety:annual"), {"start": "2025-02-01", "end": "2025-01-01"})
    assert "ends before it starts" in page.text
