"""What a final report prints differently from a packet, and what it leaves out."""

from dataclasses import replace

import pytest

from reporting import formats
from reporting.edition import Edition
from reporting.packet.document import Figure, Table
from reporting.packet.sections import measurements, outcomes, pending, protocol, serious, summary, survival
from tests.reporting.final.cuts import cut_of, day, study_with

PEOPLE = [{"arm": "A"}, {"arm": "B"}]


def tables(blocks):
    return {block.title: block for block in blocks if isinstance(block, Table)}


@pytest.mark.parametrize(
    ("kind", "verdict", "shown"), [("final", "confirmed", False), ("final", "", True), ("quarterly", "confirmed", True)]
)
def test_best_available_is_left_out_only_when_it_can_add_nothing(kind, verdict, shown):
    edition = Edition(replace(cut_of(study_with({}), PEOPLE, [(0, "event", 1, verdict)]), kind=kind))
    headline = tables(summary.blocks(edition, []))["Primary endpoint"]
    assert ("Best available" in {column.span for column in headline.columns}) == shown
    assert ("Best available beside adjudicated only" in tables(pending.blocks(edition))) == shown


@pytest.mark.parametrize(("cutoff", "columns"), [(30, 4), (29, 7)])
def test_complete_windows_are_shown_apart_only_while_some_are_open(cutoff, columns):
    edition = Edition(replace(cut_of(study_with({}), PEOPLE), cutoff=day(cutoff)))
    assert len(outcomes.outcome_table(edition, "", ["EVENT"], "adjudicated").columns) == columns


def test_every_death_is_listed():
    cut = cut_of(study_with({}), PEOPLE * 21, [(who, "death", 90) for who in range(42)])
    listed = [tables(serious.deaths(Edition(replace(cut, kind=kind))))["Each death"] for kind in ("final", "quarterly")]
    assert [len(table.rows) for table in listed] == [42, 40]


def test_the_protocol_names_a_derived_primary_and_the_allocation_but_no_block_size():
    outcome = {"name": "Main", "role": "primary", "measurement": "SCORE", "days": 8}
    study = study_with({"outcomes": {"MAIN": outcome}}, allocation={"method": "blocks", "block_sizes": [4, 6]})
    found = tables(protocol.blocks(Edition(cut_of(study, PEOPLE))))
    assert dict(row.cells for row in found["The trial"].rows)["Allocation"] == "Permuted blocks, 1:1"
    assert found["Endpoints"].rows[0].cells[:4] == ["Main", "Primary", "Score", "To day 8 from randomization"]


def test_measurements_run_to_the_last_visit_and_a_single_one_has_no_figure():
    readings = [(0, "SCORE", when, 1, f"Day {when}") for when in range(29)] + [(0, "GRADE", 0, 3)]
    blocks = list(measurements.over_time(Edition(cut_of(study_with({}), PEOPLE, readings=readings))))
    points = [row.cells[0] for row in tables(blocks)["Score"].rows]
    assert (len(points), points[1], points[-1]) == (13, "Day 1", "Day 28")
    assert [block.title for block in blocks if isinstance(block, Figure)] == ["Score"]
    assert [str(row.cells[1]) for row in tables(blocks)["Grade"].rows] == ["1", "3.0", "3 (3 to 3)"]


def test_a_window_of_one_day_has_no_curve():
    endpoints = {code: {"name": code, "events": ["event"], "days": days} for code, days in (("DAY", 1), ("WEEK", 7))}
    blocks = survival.blocks(Edition(cut_of(study_with({}, endpoints=endpoints), PEOPLE, [(0, "event", 0)])))
    assert [block.title for block in blocks if isinstance(block, Figure)] == ["WEEK"]


@pytest.mark.parametrize(
    ("values", "scale", "printed"),
    [
        ((0.378, -7.18, 17.93), 1, ["0.4", "−7.2", "17.9"]),
        ((-0.0177, -0.0274, -0.00801), 100, ["−1.77", "−2.74", "−0.80"]),
        ((1234.5, 20.2, 2448.8), 1, ["1,235", "20", "2,449"]),
    ],
)
def test_a_difference_and_its_limits_have_the_same_decimals(values, scale, printed):
    assert list(map(formats.alike(values, scale), values)) == printed
