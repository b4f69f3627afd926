import json
from datetime import date, timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from lxml import etree
from pypdf import PdfReader

from accounts.actors import OPERATOR
from audit.models import Entry
from reporting.cut import schema
from safety.actions.importing import BadRows
from safety.models import SafetyCase, Submission
from safety.selectors import cuts
from tests.safety.support import blinded, true_state


def counts(outcome):
    return outcome.added, outcome.changed, outcome.unchanged, outcome.vanished


def run(*arguments):
    out, err = StringIO(), StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


@pytest.fixture
def commands(monkeypatch):
    monkeypatch.setattr("trials.commands.ensure_database", lambda: None)


def test_the_command_lists_exactly_the_expected_deadlines(clocks, commands):
    clocks.load()
    rows = json.loads(run("deadlines", "CLOCKS", "--json")[0])
    assert sorted((row["case"], row["rule"], row["day_zero"], row["due"]) for row in rows) == clocks.expected
    assert sum(row["status"] == "sent" for row in rows) == len(clocks.submissions)
    assert {row["status"] for row in rows} == {"sent", "overdue"}


def test_loading_again_changes_nothing(clocks):
    assert [counts(one) for one in clocks.load()] == [(15, 0, 0, 0), (8, 0, 0, 0)]
    entries = Entry.objects.count()
    assert [counts(one) for one in clocks.load(clocks.saes[::-1])] == [(0, 0, 15, 0), (0, 0, 8, 0)]
    assert Entry.objects.count() == entries


def test_rows_that_arrive_on_later_nights_in_any_order_give_the_same_deadlines(clocks):
    clocks.load(clocks.saes[1::2], [])
    clocks.load(clocks.saes, clocks.submissions[::2])
    clocks.load()
    assert clocks.deadlines() == clocks.expected
    assert SafetyCase.objects.get(code="C09").outcome == "recovering"


def test_a_changed_row_is_a_new_version_that_can_start_a_clock_but_cancels_none(clocks):
    clocks.load()
    clocks.saes[0] |= {"sponsor_related": True}
    clocks.saes[2] |= {"investigator_related": False, "sponsor_related": False}
    clocks.saes[11] |= {"narrative": "Reworded after the reports went."}
    assert counts(clocks.load()[0]) == (0, 3, 12, 0)
    started = [("C01", rule, "2025-03-04", "2025-03-19") for rule in ("eu_15", "fda_15")]
    assert clocks.deadlines() == sorted(clocks.expected + started)
    assert SafetyCase.objects.get(code="C10").outcome == "recovered"


def test_a_vanished_row_is_flagged_and_kept(clocks):
    clocks.load()
    saes, submissions = clocks.load(clocks.saes[:1] + clocks.saes[2:], clocks.submissions[1:-1])
    assert (saes.vanished, submissions.vanished) == (1, 2)
    assert [case.code for case in SafetyCase.objects.filter(missing_from_source=True)] == ["C02"]
    assert clocks.deadlines() == clocks.expected
    clocks.load()
    assert not SafetyCase.objects.filter(missing_from_source=True)
    assert not Submission.objects.filter(missing_from_source=True)


def test_every_bad_row_is_named_at_once(clocks):
    first = clocks.saes[0]
    later = first["received"] + timedelta(days=1)
    bad = [
        first,
        first | {"participant": "999"},
        first | {"participant": "002"},
        first | {"criteria": ["bad"], "received": later},
    ]
    with pytest.raises(BadRows) as refusal:
        clocks.load(bad)
    assert [fault[:2] for fault in refusal.value.faults] == [(1, "participant"), (2, "participant"), (3, "criteria")]
    assert not SafetyCase.objects.exists()


def test_a_report_that_answers_nothing_is_a_finding(clocks):
    _, outcome = clocks.load(submissions=[{"case": "C01", "rule": "partner", "sent": date(2025, 3, 1)}])
    assert "went when none was owed" in outcome.findings[0]
    assert blinded(SafetyCase.objects.get(code="C01")) == {"partner #1": "open"}
    assert clocks.load()[1].findings == []


def test_imported_regulatory_submissions_do_not_show_blinded_staff_which_cases_were_reported(clocks):
    clocks.load()
    reported, placebo = (SafetyCase.objects.get(code=code) for code in ("C10", "C03"))
    assert true_state(reported)["fda_7 #1"] == "sent"
    regulatory = [
        {name: status for name, status in blinded(case).items() if name[:2] in ("fd", "eu")}
        for case in (reported, placebo)
    ]
    assert (
        regulatory[0] == regulatory[1] == {f"{rule} #1": "desk" for rule in ("fda_7", "fda_15", "eu_7", "eu_complete")}
    )
    assert set(Submission.objects.values_list("rule", flat=True)) == {"partner"}
    with pytest.raises(BadRows, match="unblinded person"):
        clocks.load(by=clocks.trial.user("coordinator"))


def test_the_cut_has_each_case_as_it_stood_and_regulatory_reports_apart(clocks):
    clocks.load()
    cases = cuts.sae_cases(clocks.study, date(2025, 6, 11))
    assert [(row["case"], row["version"], row["outcome"]) for row in cases][-1] == ("C05", 1, "not_recovered")
    assert cuts.sae_cases(clocks.study, date(2025, 6, 12))[-1]["criteria"] == "death;hospitalization"
    assert cases[0].keys() == schema.OPEN["sae_cases"].keys()
    plain, closed = cuts.reports(clocks.study), cuts.regulatory_reports(clocks.study, by=OPERATOR)
    assert {row["rule"] for row in plain} == {"partner", "dsmb"}
    assert sorted((r["case"], r["rule"], str(r["day_zero"]), str(r["due"])) for r in plain + closed) == clocks.expected
    assert sum(bool(row["sent"]) for row in closed) == 4


def test_case_report_writes_drafts_and_refuses_a_final_file_with_gaps(clocks, commands, shared, tmp_path):
    clocks.load()
    out = tmp_path / "report"
    schema = etree.XMLSchema(etree.parse(shared / "data/e2b-r3/schemas/multicacheschemas/MCCI_IN200100UV01.xsd"))
    for case in SafetyCase.objects.all():
        assert "Warning" in run("case_report", "CLOCKS", case.code, "--format", "e2b", "--out", out, "--draft")[1]
        schema.assertValid(etree.parse(out))
    for form, options, named in (("cioms", [], False), ("medwatch", ["--unblinded"], True)):
        run("case_report", "CLOCKS", "C03", "--format", form, "--out", out, "--draft", *options)
        text = " ".join(page.extract_text() for page in PdfReader(out).pages)
        assert ("Hepatic failure" in text, "Placebo" in text) == (True, named)
    with pytest.raises(CommandError, match="has gaps"):
        run("case_report", "CLOCKS", "C03", "--format", "e2b", "--out", tmp_path / "final")
    assert not (tmp_path / "final").exists()
    with pytest.raises(CommandError, match="no safety case 'C99'"):
        run("case_report", "CLOCKS", "C99", "--format", "e2b", "--out", out)
