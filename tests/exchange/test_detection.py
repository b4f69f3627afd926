from datetime import date

import pytest

from adjudication.models import Case
from exchange.importing import Manner
from tests.exchange.support import PARTICIPANTS, put
from tests.support.trial import Trial
from trials.models import Notice
from trials.problems import BadInput
from trials.roles import Role

ADVERSE = """participant,term,verbatim,onset
001,DEEP VEIN THROMBOSIS,Swollen calf,2025-02-01
001,,thrombosis of the leg,2025-02-05
001,Headache,,2025-03-20
002,Thrombosis,,2024-12
003,Thrombosis,,2025-02
"""
BY_TERM = {"clots": {"type": "dvt", "terms": ["*thrombosis*"]}}


def raised():
    cases = Case.objects.filter(origin="rule").order_by("participant__code", "reported_onset")
    return list(cases.values_list("participant__code", "reported_onset"))


def test_terms_raise_one_case_for_each_occurrence_after_randomization(db):
    trial = Trial(detection=BY_TERM)
    assert put(trial, participants=PARTICIPANTS, adverse_events=ADVERSE).counts["detected_events"].added == 2
    assert raised() == [("001", date(2025, 2, 1)), ("003", date(2025, 2, 13))]
    assert not put(trial, adverse_events=ADVERSE).changed


def test_a_reported_event_is_not_raised_again(db):
    events = "event,participant,type,onset,verdict\nE1,001,dvt,2025-01-28,disconfirmed\n"
    put(Trial(detection=BY_TERM), participants=PARTICIPANTS, adverse_events=ADVERSE, events=events)
    assert [code for code, _ in raised()] == ["003"]


@pytest.mark.parametrize("historical", [False, True])
def test_history_alerts_nobody(historical, db):
    trial = Trial(detection=BY_TERM)
    trial.user(Role.COORDINATOR)
    put(trial, manner=Manner(historical=historical), participants=PARTICIPANTS, adverse_events=ADVERSE)
    assert (len(raised()), Notice.objects.exists()) == (2, not historical)


@pytest.mark.parametrize(
    ("limit", "days"),
    [
        ({"above": 8.2}, ["04-20"]),
        ({"below": 6.3}, ["02-03"]),
        ({"times_high": 3}, ["04-20"]),
        ({"fall": 2}, ["02-03"]),
    ],
)
def test_values(limit, days, db):
    values = [
        ("01-19", 9.9),
        ("02-01", 8.2),
        ("02-03", 6.2),
        ("02-10", 6.1),
        ("02-20", 6.1),
        ("04-20", 9),
        ("06-01", 6.5),
    ]
    labs = "participant,code,taken,value,high\n" + "".join(f"001,X,2025-{day},{value},3\n" for day, value in values)
    put(
        Trial(detection={"rule": {"type": "pe", "measurement": "X", **limit}}),
        participants=PARTICIPANTS,
        measurements=labs,
    )
    assert [f"{day:%m-%d}" for _, day in raised()] == days


def test_a_rule_must_make_sense(db):
    with pytest.raises(
        BadInput, match=r"(?s)not an event type.*needs one of them|needs one of them.*not an event type"
    ):
        Trial(detection={"rule": {"type": "stroke", "measurement": "X"}})
