"""Whole final reports of the example studies."""

import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from demo.simulators import NAMES
from reporting.cut import ClosedPart
from reporting.edition import Edition
from reporting.packet.build import build_document
from reporting.packet.document import Figure, Table, texts
from reporting.packet.files import build_packet
from reporting.packet.sections import summary
from tests.reporting.final.cuts import Report, cut_of, reference_cut, study_with
from tests.reporting.monitoring.cuts import simulated_cut

POOLED_TABLES = {"analysis_outcomes", "analysis_markers", "serious_by_severity", "populations"}


def numbered(document):
    blocks = (block for section in document.sections if not section.withheld for block in section.blocks)
    return {(type(block), block.number): block.title for block in blocks if isinstance(block, Table | Figure)}


@pytest.mark.parametrize("name", NAMES)
def test_every_planned_analysis_is_reported_in_the_closed_report_alone(name, tmp_path):
    cut = simulated_cut(name, tmp_path, 300, kind="final")
    closed, opened = Report(cut), Report(cut.without_arms())
    reported = {key.row.partition(" / ")[0] for key, _ in closed.edition.results if key.table != "analysis_outcomes"}
    for code, analysis in cut.study.analysis.analyses.items():
        assert code in reported or f"Not run: {analysis.name}." in closed.text
    assert not any(arm.name in opened.text for arm in cut.study.arms.values())
    assert {key.table for key, _ in opened.edition.results} <= POOLED_TABLES


@pytest.mark.parametrize("name", NAMES)
def test_a_trial_too_small_for_its_models_still_gets_its_report(name, tmp_path):
    cut = simulated_cut(name, tmp_path, 5, kind="final")
    for report in (Report(cut), Report(replace(cut, cutoff=date(2010, 1, 1)))):
        assert "There is no result" in report.text
        assert all(block.chart.draw(480).height for block in report.blocks if isinstance(block, Figure))


def test_serious_events_count_each_participant_at_their_worst():
    cut = cut_of(study_with({}, endpoints={"E": {"name": "E", "role": "safety", "terms": ["X"]}}), [{"arm": "A"}] * 3)
    events = [("000", "mild", True), ("000", "severe", True), ("001", "mild", True), ("001", "fatal", False)]
    rows = [
        {
            "participant": who,
            "event": str(number),
            "term": "X",
            "start": "2025-02-01",
            "severity": grade,
            "serious": flag,
        }
        for number, (who, grade, flag) in enumerate(events)
    ]
    report = Report(replace(cut, frames={**cut.frames, "adverse_events": rows}))
    counts = [report.rows(grade, "serious_by_severity", arm="A")["n"] for grade in ("mild", "severe", "fatal")]
    assert counts == [1, 1, 0]


def test_shuffling_the_arms_changes_only_the_closed_report(tmp_path):
    cut = simulated_cut("sequential", tmp_path, 60, kind="final")
    allocation = cut.closed["allocation"]
    shuffled = ClosedPart(
        {"allocation": allocation.assign(arm=np.random.default_rng(1).permutation(allocation["arm"]))}
    )
    first, second = build_packet(cut), build_packet(replace(cut, closed=shuffled))
    assert [name for name in first.files if first.files[name] == second.files[name]] == ["open.pdf", "open-results.csv"]
    shared = numbered(first.open).items() - numbered(first.closed).items()
    assert not {title for (_, number), title in shared if number}
    primary = next(section for section in first.closed.sections if section.key == "primary")
    figure = next(block for block in primary.blocks if isinstance(block, Figure) and "subgroup" in block.title)
    assert numbered(first.closed)[Table, str(figure.caption).rpartition("See Table ")[2][:-1]] == figure.title
    assert first.closed.sections[0].blocks[1].topic == "Primary analysis"


@pytest.mark.parametrize(
    ("outcome", "dummy", "drug"),
    [
        # 1 of 2 against 3 of 3: Newcombe's limits from the Wilson intervals 9.45% to 90.55% and 43.85% to 100%.
        (
            {"measurement": "Y", "at_least": 5},
            ["2", "1", "1 (50.0%)", ""],
            ["3", "0", "3 (100.0%)", "50.0 (−19.3 to 90.5)"],
        ),
        (
            {"measurement": "Y", "death_by": 30, "better": "higher"},
            ["3", "0", "1 (33.3%)", "6 (4 to 8)"],
            ["3", "0", "0", "7 (5 to 9)"],
        ),
        (
            {"ranks": [{"name": "Well"}, {"name": "Ill", "events": ["event"]}, {"name": "Dead", "events": ["death"]}]},
            ["3", "0", "2 (66.7%)", "2 (1 to 3)"],
            ["3", "0", "0", "1 (1 to 1)"],
        ),
        (
            {"measurement": "Y", "take": "all"},
            ["2", "1", "2 (1 to 3)", "6 (4 to 8)"],
            ["3", "0", "2 (2 to 2)", "7 (5 to 9)"],
        ),
    ],
)
def test_a_primary_outcome_of_any_kind_has_its_table_on_the_first_page(outcome, dummy, drug):
    study = study_with({"outcomes": {"MAIN": {"name": "Main", "role": "primary", **outcome}}})
    series = {0: (1, 4), 1: (3, 8), 3: (2, 5), 4: (2, 7), 5: (2, 9)}
    readings = [(who, "Y", when, value) for who, values in series.items() for when, value in enumerate(values)]
    cut = cut_of(study, [{"arm": arm} for arm in "AAABBB"], [(1, "event", 2), (2, "death", 3)], readings)
    closed, pooled = (
        next(block for block in summary.blocks(Edition(one), []) if isinstance(block, Table))
        for one in (cut, cut.without_arms())
    )
    assert closed.title == pooled.title == "Primary endpoint: Main"
    assert [list(map(str, row.cells)) for row in closed.rows] == [["Dummy", *dummy], ["Drug", *drug]]
    assert [row.cells[0] for row in pooled.rows] == ["All"]


def test_a_draft_until_the_database_is_locked():
    assert [build_document(reference_cut({}, locked=locked).without_arms()).draft for locked in (False, True)] == [
        True,
        False,
    ]


def test_one_arm_or_no_allocation_gives_descriptions_alone():
    alone = cut_of(study_with({}, arms={"A": {"name": "Only"}}), [{"arm": "A"}] * 4, [(0, "event", 1)])
    for cut in (alone, replace(reference_cut({}), closed=ClosedPart())):
        report = Report(cut)
        assert report.rows("EVENT", "analysis_outcomes", arm="ALL")["n"] > 0
        assert not any(key.statistic == "p" for key, _ in report.edition.results)


def test_a_quarterly_packet_has_no_analyses():
    document = build_document(replace(reference_cut({}), kind="quarterly"))
    assert not any(key.table.startswith("analys") for key, _ in document.results)
    assert not any("Log-binomial" in str(text) for one in document.sections for b in one.blocks for text in texts(b))


def test_other_packets_do_not_import_statsmodels():
    script = (
        "import sys, reporting.packet.files; from reporting.packet.contents import SECTIONS\n"
        "[entry.load() for entry in SECTIONS if entry.kinds != ('final',)]\n"
        "sys.exit('statsmodels' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
