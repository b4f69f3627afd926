from dataclasses import replace
from datetime import date

import pytest

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, import_events, raise_suspected_event
from adjudication.actions.importing import resolve_source_change
from adjudication.models import Case, Lookalike
from adjudication.selectors import flat
from audit.models import Entry
from tests.adjudication.committee import Committee
from trials.models import Notice
from trials.problems import BadInput

DAY = date(2025, 3, 4)


@pytest.fixture
def rows(c):
    person = c.participant().pk
    return [
        EventRow("E1", person, "dvt", DAY, "Swollen calf"),
        EventRow("E2", person, "major_bleed", DAY, verdict="confirmed", adjudicated_type="crnmb"),
    ]


def load(c, rows, **options):
    return import_events(study=c.study, rows=rows, by=OPERATOR, **options)


def test_rows_become_cases_and_a_reload_does_nothing(c, rows):
    assert load(c, rows).added == 2
    assert [row[:7] + row[-2:] for row in flat.case_rows(c.study)] == [
        ("E1", "001", "dvt", DAY, "", "", None, "Gathering records", 0),
        ("E2", "001", "major_bleed", DAY, "confirmed", "crnmb", DAY, "", 0),
    ]
    entries = Entry.objects.count()
    again = load(c, rows)
    assert (again.added, again.changed, again.unchanged, Entry.objects.count()) == (0, 0, 2, entries)


def test_verdicts_come_change_and_go_and_all_are_kept(c, rows):
    load(c, rows)
    for verdict in ("confirmed", "disconfirmed", ""):
        assert load(c, [replace(rows[0], verdict=verdict), rows[1]]).changed == 1
        assert c.counted()["E1"]["verdict"] == verdict
    case = Case.objects.get(code="E1")
    assert [one.verdict for one in case.verdicts.all()] == ["confirmed", "disconfirmed", ""]
    assert case.stage == "records"
    assert c.events("adjudication.verdict_imported")[1].before == {"verdict": "confirmed"}


def test_a_vanished_row_is_flagged_kept_and_can_return(c, rows):
    load(c, rows)
    assert load(c, rows[:1]).vanished == ["E2"]
    assert Case.objects.get(code="E2").missing_from_source
    assert load(c, rows[:1]).vanished == []
    assert "E2" in c.counted()
    load(c, rows)
    assert not Case.objects.get(code="E2").missing_from_source


def test_a_change_under_a_signed_verdict_overwrites_nothing(c, rows):
    load(c, rows)
    case = c.decide(c.to_committee(Case.objects.get(code="E1")))
    before = c.counted()
    changed = [replace(rows[0], type="pe", verdict="disconfirmed"), rows[1]]
    assert load(c, changed).flagged == ["E1"]
    assert c.counted() == before
    assert load(c, changed).unchanged == 2

    resolve_source_change(case=case, accept=True, reason="The site corrected it", by=c.user("coordinator"))
    assert (case.stage, case.reported_type, case.verdict, case.source_changed) == ("records", "pe", "confirmed", False)


def test_a_decision_from_elsewhere_ends_an_unsigned_reading(c, rows):
    load(c, rows)
    case = c.to_committee(Case.objects.get(code="E1"))
    load(c, [replace(rows[0], verdict="insufficient"), rows[1]])
    assert (c.fresh(case).stage, case.verdict, c.seats(case)) == ("decided", "insufficient", [])


@pytest.mark.parametrize("historical", [True, False])
def test_only_history_is_silent(c, rows, historical):
    load(c, rows, historical=historical)
    assert Notice.objects.exists() is not historical


def test_every_bad_row_is_named_and_nothing_is_imported(c, rows):
    stranger = Committee().participant().pk
    bad = [*rows, replace(rows[0], row=4), EventRow("E3", stranger, "flu", DAY, verdict="maybe", row=5)]
    with pytest.raises(BadInput) as refusal:
        load(c, bad)
    places = [(problem.row, problem.column) for problem in refusal.value.problems]
    assert places == [(4, "event"), (5, "participant"), (5, "type"), (5, "verdict")]
    assert not Case.objects.exists()


def test_a_pending_lookalike_is_offered_for_merging(c, rows):
    load(c, [*rows, replace(rows[0], event="E3")])
    assert list(Lookalike.objects.values_list("earlier__code", "later__code")) == [("E1", "E3")]


def test_a_rule_raises_an_event_once_and_not_where_it_was_reported(c, rows):
    load(c, rows)
    found = {"participant": c.study.participants.get(), "onset": DAY, "description": "From a laboratory value"}
    assert raise_suspected_event(key="a", type="dvt", **found) is None
    assert raise_suspected_event(key="b", type="pe", **found).stage == "records"
    assert raise_suspected_event(key="b", type="pe", **found) is None
    assert sorted(row["type"] for row in c.counted().values()) == ["dvt", "major_bleed", "pe"]
