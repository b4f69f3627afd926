import pytest

from reporting.edition import Edition
from reporting.monitoring.watches import alarms
from tests.reporting.monitoring.cuts import Written, counted_cut

TOXICITY = {"toxicity": {"early": {"participants": 20, "rate": 0.2, "level": 0.05}}}


def check(plan, counts, **options):
    """The section, after checking that the live alerts agree with it."""
    cut = counted_cut(plan, counts, **options)
    written = Written(cut)
    assert bool(alarms(Edition(cut), cut.study.monitoring)) == written.alert
    return written


def toxicities(*participants, **facts):
    event = {"term": "Hepatitis", "start": "2025-01-05", "severity": "severe", "related": "yes"}
    return [{"participant": code, **event, **facts} for code in participants]


@pytest.mark.parametrize(
    ("fourth", "stops"),
    [
        (toxicities("ACT-005"), True),
        (toxicities("ACT-005", severity="3", related=""), True),
        (toxicities("ACT-005", severity="", serious=True), True),
        (toxicities("ACT-006"), False),
        (toxicities("ACT-004"), False),
        (toxicities("PBO-001"), False),
        (toxicities("ACT-005", severity="moderate"), False),
        (toxicities("ACT-005", related="no"), False),
        (toxicities("ACT-005", start="2024-12-30"), False),
    ],
)
def test_four_of_the_first_six_stop_the_trial(fourth, stops):
    events = toxicities("ACT-000", "ACT-002", "ACT-004") + fourth
    written = check(TOXICITY, {"PBO": (0, 12), "ACT": (0, 12)}, frames={"adverse_events": events})
    assert written.alert == stops
    assert ("reached at 4 of 6" in written.text) == stops


def test_a_protocols_own_table_shows_its_true_level():
    written = check(
        {"toxicity": {"own": {"rate": 0.25, "level": 0.01, "table": {5: 2}}}}, {"PBO": (0, 2), "ACT": (0, 2)}
    )
    assert any(
        "claims a level of 1.0%, but its true level is 36.7%" in str(getattr(one, "text", "")) for one in written.blocks
    )


@pytest.mark.parametrize(("events", "minimum", "met"), [(15, 1, False), (16, 1, True), (16, 101, False), (2, 1, False)])
def test_a_difference_must_be_more_than_its_limit(events, minimum, met):
    trigger = {"name": "Harm", "kind": "risk_difference", "endpoint": "CE30", "above": 0.05, "minimum": minimum}
    written = check({"triggers": {"harm": trigger}}, {"PBO": (10, 100), "ACT": (events, 100)})
    assert written.alert == met
    assert written.get("excess", "monitoring_triggers") == pytest.approx((events - 10) / 100)


@pytest.mark.parametrize(("events", "met"), [(24, True), (25, False)])
def test_early_events_are_flagged_from_nine_in_ten(events, met):
    # Onsets are days 1, 2, 3 and so on in each arm: 27 of 30 fall by day 21, or 27 of 31.
    trigger = {"name": "Early", "kind": "early_events", "endpoint": "CE30", "share": 0.9, "days": 21}
    assert check({"triggers": {"early": trigger}}, {"PBO": (events, 40), "ACT": (6, 40)}).alert == met


@pytest.mark.parametrize(
    ("limits", "met"),
    [
        ({"randomized": 21, "deaths": 1}, False),
        ({"randomized": 20, "deaths": 1}, True),
        ({"events": 5, "endpoint": "CE30"}, True),
    ],
)
def test_a_review_falls_due_on_any_one_count(limits, met):
    assert (
        check(
            {"triggers": {"review": {"name": "Review", "kind": "review", **limits}}}, {"PBO": (3, 10), "ACT": (2, 10)}
        ).alert
        == met
    )
