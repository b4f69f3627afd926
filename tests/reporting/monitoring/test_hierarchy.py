from datetime import timedelta

import pytest

from tests.reporting.monitoring.cuts import START, Written, counted_cut

MEASUREMENTS = {"SCORE": {"name": "Score"}, "SF": {"name": "Oxygenation"}, "MARKER": {"name": "Marker"}}
LEVELS = [
    {"name": "Survival", "compare": "time_to_event", "events": ["death"], "ties_outright": True},
    {"name": "Ventilation", "compare": "days_at", "measurement": "SCORE", "at_least": 6},
    {"name": "Fall", "compare": "fall", "measurement": "SF", "by": 50, "readings": 2},
    {"name": "Score-days", "compare": "time_weighted_sum", "measurement": "SCORE"},
]
PLAN = {"participants": 4, "looks": [0.5, 1], "hierarchy": {"days": 28, "levels": LEVELS, "resamples": 100}}


def readings(participant, code, by_hour):
    return [
        {
            "participant": participant,
            "code": code,
            "taken": START + timedelta(hour // 24),
            "minute": hour % 24 * 60,
            "value": value,
        }
        for hour, value in by_hour.items()
    ]


def decide(ours, theirs):
    """The level that decides one pair, and 1 if the treated participant wins or -1 if they lose."""
    people, rows = [], []
    for code, facts in (("ACT-000", ours), ("PBO-000", theirs)):
        days = {key: START + timedelta(facts[key]) for key in ("died", "withdrawn") if key in facts}
        people.append(
            {
                "participant": code,
                "randomized": START,
                "last_contact": min([START + timedelta(40), *days.values()]),
                **days,
            }
        )
        rows += readings(code, "SCORE", facts.get("score", {0: 4})) + readings(code, "SF", facts.get("sf", {0: 400}))
    frames = {"participants": people, "measurements": rows}
    written = Written(counted_cut(PLAN, {"PBO": (0, 1), "ACT": (0, 1)}, frames=frames, measurements=MEASUREMENTS))
    for level in range(1, 5):
        if net := written.get("wins", "monitoring_wins", row=str(level)) - written.get(
            "losses", "monitoring_wins", row=str(level)
        ):
            return level, net
    return None


@pytest.mark.parametrize(
    ("ours", "theirs", "decision"),
    [
        ({"score": {0: 7}}, {"died": 28}, (1, 1)),
        ({"died": 3}, {"died": 9}, (1, -1)),
        ({"died": 5}, {"died": 5, "score": {0: 7}}, None),
        ({}, {"died": 29}, None),
        ({"withdrawn": 4}, {"died": 9}, None),
        ({"withdrawn": 9}, {"died": 9}, (1, 1)),
        ({"score": {0: 6, 24: 6, 48: 1}}, {"score": {0: 6, 5: 6, 24: 5}}, (2, -1)),
        ({"withdrawn": 2}, {"score": {0: 4, 96: 7}}, None),
        ({"sf": {0: 400, 24: 340, 48: 400}}, {"sf": {0: 400, 24: 350, 30: 345}}, (3, 1)),
        ({"score": {0: 4, 9: 3}}, {"score": {0: 4, 10: 3}}, (4, 1)),
    ],
)
def test_one_pair_for_each_rule_of_the_plan(ours, theirs, decision):
    assert decide(ours, theirs) == decision


@pytest.mark.parametrize(
    ("events", "words"),
    [(14, "advises futility"), (9, "advises re-estimating the size to "), (7, "advises benefit")],
)
def test_conditional_power_falls_in_its_band(events, words):
    # Against 15 of 30, Z is 0.25, 1.59 and 2.19, and the bands' edges are at 1.12, 1.81 and 2.03.
    hierarchy = {
        "days": 30,
        "levels": [{"name": "Clots", "compare": "event_count", "events": ["dvt"]}],
        "bands": {},
        "largest": 200,
    }
    written = Written(
        counted_cut(PLAN | {"participants": 120, "hierarchy": hierarchy}, {"PBO": (15, 30), "ACT": (events, 30)})
    )
    assert words in written.text
    assert written.get("win_proportion") == pytest.approx(0.5 + (15 - events) / 60)


def slopes(treated, control):
    test = {"name": "Marker", "measurement": "MARKER", "days": 3, "futility_rise": 0.09, "participants": 80}
    rows = [
        row
        for arm, rises in (("ACT", treated), ("PBO", control))
        for number, rise in enumerate(rises)
        for row in readings(f"{arm}-{number:03}", "MARKER", {0: 2, 48: 2 * (1 + rise) ** 2, 240: 900})
    ]
    plan = PLAN | {"participants": 80, "slopes": {"marker": test}}
    counts = {"PBO": (0, len(control)), "ACT": (0, len(treated))}
    return Written(counted_cut(plan, counts, frames={"measurements": rows}, measurements=MEASUREMENTS))


def test_fishers_test_is_held_to_the_level_spent_by_40_of_80():
    written = slopes([0.06] * 3 + [0] * 17, [0.06] * 14 + [0] * 6)
    assert written.get("nominal_level") == pytest.approx(0.003, abs=1e-4)
    assert written.get("fisher_p") == pytest.approx(0.001064554, abs=1e-9)  # fisher.test in R
    assert "favours treatment" in written.text
    assert "favours the control" in slopes([0.06] * 14 + [0] * 6, [0.06] * 3 + [0] * 17).text
    assert "short of the level" in slopes([0.06] * 5 + [0] * 15, [0.06] * 14 + [0] * 6).text


def test_a_marker_that_surely_rises_too_fast_advises_futility():
    assert "advises futility" in slopes([0.10, 0.12] * 10, [0.1] * 20).text
    assert "advises futility" not in slopes([0.02, 0.2] * 10, [0.1] * 20).text
