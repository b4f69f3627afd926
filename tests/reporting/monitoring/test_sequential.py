from datetime import date
from statistics import NormalDist

import pytest

from reporting.edition import Edition
from reporting.monitoring.findings import all_findings, efficacy_crossed
from reporting.packet.document import Figure
from tests.reporting.monitoring.cuts import Written, counted_cut

PLAN = {
    "participants": 1000,
    "looks": [0.2, 0.4, 0.6, 0.8, 1],
    "efficacy": {"spending": "obrien_fleming", "from_look": 3},
    "futility": {"spending": "hwang_shih_decani", "parameter": 1},
}


def take_look(looks, plan, counts, month, **options):
    cut = counted_cut(plan, counts, looks=looks, cutoff=date(2025, month, 1), **options)
    rows = [finding.ledger_row() for finding in all_findings(Edition(cut), cut.study.monitoring)]
    return [*looks, *(row | {"look": len(looks) + 1, "cutoff": cut.cutoff} for row in rows)]


@pytest.fixture(scope="module")
def two_looks():
    first = take_look([], PLAN, {"PBO": (10, 100), "ACT": (6, 100)}, 3)
    return take_look(first, PLAN, {"PBO": (20, 200), "ACT": (12, 200)}, 4)


def test_the_third_look_has_the_published_boundaries_and_says_what_was_crossed(two_looks):
    written = Written(counted_cut(PLAN, {"PBO": (40, 300), "ACT": (15, 300)}, looks=two_looks))
    # By hand: (25 / 300) / √(55/600 × 545/600 × 2/300).
    assert written.get("z") == pytest.approx(3.5370, abs=1e-4)
    assert written.text == (
        "Z is 3.537, which crosses the efficacy boundary of 2.669; a formal look is due, at 60.0% of the information."
    )
    assert written.alert
    assert any(isinstance(block, Figure) for block in written.blocks)
    lower = [written.get("futility_boundary", "monitoring_looks", row=f"main / {look}") for look in range(1, 5)]
    assert lower == pytest.approx([-0.1383, 0.5933, 1.1439, 1.5918], abs=2e-4)


def test_a_packet_between_looks_spends_nothing(two_looks):
    written = Written(counted_cut(PLAN, {"PBO": (25, 250), "ACT": (15, 250)}, looks=two_looks, kind="monthly"))
    assert "not a formal look (50.0% of the information; the next is at 60.0%)" in written.text
    assert not written.alert
    upper = [written.get("efficacy_boundary", "monitoring_looks", row=f"main / {look}") for look in range(3, 6)]
    assert upper == pytest.approx([2.6686, 2.2887, 2.0307], abs=1e-4)


def test_those_still_in_the_window_add_no_information_until_the_final_analysis():
    counts = {"PBO": (10, 150), "ACT": (6, 150)}
    assert Written(counted_cut(PLAN, counts, recent=50)).get("information") == 0.2
    final = Written(counted_cut(PLAN, counts, recent=50, kind="final"))
    assert final.get("information") == 0.3
    assert final.get("efficacy_boundary") == pytest.approx(1.959964)


def test_a_used_boundary_outlives_an_amended_plan_and_size():
    plan = {"participants": 400, "looks": [0.5, 1], "efficacy": {"spending": "pocock"}}
    looks = take_look([], plan, {"PBO": (10, 100), "ACT": (6, 100)}, 3)
    amended = plan | {"participants": 800, "efficacy": {"spending": "obrien_fleming"}}
    written = Written(counted_cut(amended, {"PBO": (20, 150), "ACT": (12, 150)}, looks=looks))
    first = {"table": "monitoring_looks", "row": "main / 1"}
    spent = 0.0155029  # 0.025 log(1 + (e - 1) / 2)
    assert written.get("alpha_spent", **first) == pytest.approx(spent, abs=1e-7)
    assert written.get("efficacy_boundary", **first) == pytest.approx(-NormalDist().inv_cdf(spent), abs=1e-5)
    assert written.get("information", **first) == 0.25
    assert written.get("alpha_spent", "monitoring_looks", row="main / 3") == pytest.approx(0.025)


def test_an_earlier_crossing_is_recalled_but_not_by_a_packet_from_before_it():
    looks = take_look([], PLAN, {"PBO": (5, 100), "ACT": (12, 100)}, 4)
    counts = {"PBO": (25, 120), "ACT": (12, 120)}
    later = Written(counted_cut(PLAN, counts, looks=looks))
    assert later.alert
    assert "the look of 01 Apr 2025 advised futility" in later.text
    assert "advised" not in Written(counted_cut(PLAN, counts, looks=looks, cutoff=date(2025, 3, 1))).text


def test_a_good_outcome_turns_z_round():
    endpoints = {"HOME": {"name": "Home", "role": "primary", "events": ["dvt"], "days": 30, "good": True}}
    written = Written(
        counted_cut(PLAN | {"variance": "unpooled"}, {"PBO": (20, 50), "ACT": (60, 100)}, endpoints=endpoints)
    )
    assert written.get("z") == pytest.approx(0.2 / 0.0072**0.5)


def test_conditional_power_by_hand():
    plan = {"participants": 400, "looks": [0.5, 1], "conditional_power": True}
    plan["effect"] = {"control_rate": 0.3, "treatment_rate": 0.1}
    written = Written(counted_cut(plan, {"PBO": (25, 100), "ACT": (15, 100)}))
    # The standard error is 0.0566 now and 0.04 at the end, so the score is 1.25 and the drifts are 2.5, 5 and 0.
    for name, drift in (("conditional_power", 2.5), ("conditional_power_planned", 5), ("conditional_power_null", 0)):
        assert written.get(name) == pytest.approx(NormalDist().cdf((1.25 + drift / 2 - 1.959964) / 0.5**0.5))


def test_without_a_planned_size_or_events_it_says_so():
    unsized = {key: value for key, value in PLAN.items() if key != "participants"}
    assert "no planned size" in Written(counted_cut(unsized, {"PBO": (5, 50), "ACT": (2, 50)})).text
    empty = Written(counted_cut(PLAN, {"PBO": (0, 50), "ACT": (0, 50)}))
    assert "too few data" in empty.text
    assert empty.get("z") is None


def test_efficacy_counts_only_at_a_recorded_look_or_the_final_analysis():
    strong, weak = {"PBO": (40, 300), "ACT": (15, 300)}, {"PBO": (40, 350), "ACT": (35, 350)}
    assert not efficacy_crossed(Edition(counted_cut(PLAN, strong)))
    assert efficacy_crossed(Edition(counted_cut(PLAN, strong, kind="final")))
    assert not efficacy_crossed(Edition(counted_cut(PLAN, weak, kind="final")))
    assert efficacy_crossed(Edition(counted_cut(PLAN, weak, kind="final", looks=take_look([], PLAN, strong, 4))))
