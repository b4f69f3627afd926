from dataclasses import replace

import pytest

from safety.reports.gaps import gaps
from tests.safety.reports.examples import BARE, FULL, change, on


def blocking(report, form="e2b"):
    return [gap.element for gap in gaps(report, form) if gap.blocking]


@pytest.mark.parametrize("form", ["cioms", "medwatch", "e2b"])
def test_a_full_case_has_none(form):
    assert gaps(FULL, form) == []


@pytest.mark.parametrize(
    ("report", "element"),
    [
        (change(FULL, "event", coding=None), "E.i.2.1b"),
        (change(FULL, "event", coding=replace(FULL.event.coding, code="123")), "E.i.2.1"),
        (change(FULL, "event", outcome="99"), "E.i.7"),
        (change(FULL, "event", country="Atlantis"), "E.i.9"),
        (change(FULL, "event", sponsor_related=None), "G.k.9.i.2.r.3"),
        (change(FULL, "event", onset=on("2026")), "E.i.4"),
        (change(FULL, "event", term="x" * 251), "E.i.1.1a"),
        (change(FULL, "treatment", action="doubled"), "G.k.8"),
        (change(FULL, "treatment", never_given=True), "G.k.1"),
        (change(FULL, "patient", code="9" * 21), "D.1.1.4"),
        (change(change(FULL, "event", country=""), "reporter", country=""), "C.2.r.3"),
        (replace(FULL, purpose="nullification"), "C.1.11.2"),
        (replace(FULL, narrative=" "), "H.1"),
        (replace(FULL, narrative="x" * 100_000), "H.1"),
        (replace(FULL, expedited_days=30), "FDA.C.1.7.1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_blocks_e2b_under_its_own_element(report, element):
    assert blocking(report) == [element]


def test_a_partial_date_that_may_be_past_is_not_in_the_future():
    assert blocking(change(FULL, "event", ended=on("2025-12"))) == []


def test_an_incomplete_paper_form_may_go_once_it_has_the_minimum():
    assert blocking(BARE, "medwatch") == ["E.1"]
    with_site = change(BARE, "patient", site="01")
    assert blocking(with_site, "medwatch") == blocking(with_site, "cioms") == []
    assert "The date of onset is missing. (box 4-6)" in map(str, gaps(with_site, "cioms"))


def test_the_bare_case_is_told_what_the_study_file_lacks():
    text = "\n".join(map(str, gaps(BARE, "e2b")))
    assert "safety.regulatory.sender: type, identifier, organization" in text
    assert "IND number" in text
    assert "EU trial number" in "\n".join(map(str, gaps(replace(BARE, destination="eu"), "e2b")))


def test_characters_that_the_fonts_lack_are_a_warning_on_paper_alone():
    report = replace(FULL, narrative="肝")
    assert ["[U+809D]" in gap.message and not gap.blocking for gap in gaps(report, "cioms")] == [True]
    assert gaps(report, "e2b") == []
