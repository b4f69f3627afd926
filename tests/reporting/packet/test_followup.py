import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reporting.edition import Edition
from reporting.followup import follow_up
from reporting.live import outcome_tables
from reporting.records import BASES, Records
from tests.reporting.packet.cuts import Numbers, case, cut_of, on, person, random_cut, study
from trials.definition.protocol import Endpoint

STUDY = study()
maybe_day = st.none() | st.integers(0, 24)
kinds = st.sampled_from(["clot", "bleed"])
verdicts = st.sampled_from(["", "confirmed", "disconfirmed", "insufficient", "not_referred"])
histories = st.tuples(
    maybe_day,
    maybe_day,
    maybe_day,
    st.lists(st.tuples(kinds, st.integers(0, 24), verdicts, kinds, maybe_day), max_size=3),
)


def by_hand(history, endpoint, basis, cutoff):
    """One participant's time and event, straight from the counting rules."""
    randomized, dosed, seen, reports = history
    entry, anchor = (
        dosed if dose else randomized for dose in (endpoint.population == "treated", endpoint.anchor == "first_dose")
    )
    if entry is None or entry > cutoff:
        return None
    if anchor is None:
        return endpoint.first_day, False
    days = []
    for kind, onset, verdict, new_kind, new_onset in reports:
        if basis == "suspected" or (basis == "best_available" and not verdict):
            pass
        elif verdict == "confirmed" or (verdict == "insufficient" and basis == "sensitivity"):
            kind, onset = new_kind, onset if new_onset is None else new_onset
        else:
            continue
        day = onset - anchor + endpoint.first_day
        if kind == "clot" and anchor <= onset <= cutoff and (endpoint.from_day or 0) <= day <= (endpoint.days or 99):
            days.append(day)
    if days:
        return min(days), True
    followed = 0 if seen is None else max(min(seen, cutoff) - anchor, 0)
    return min(followed + endpoint.first_day, endpoint.days or 99), False


@settings(max_examples=25)
@given(
    st.lists(histories, min_size=6, max_size=12),
    st.fixed_dictionaries(
        {
            "from": st.sampled_from(["randomization", "first_dose"]),
            "population": st.sampled_from(["itt", "treated"]),
            "days": st.none() | st.integers(5, 12),
            "from_day": st.none() | st.integers(0, 5),
            "first_day": st.integers(0, 1),
        }
    ),
)
def test_follow_up_agrees_with_counting_by_hand(people, rule):
    endpoint = Endpoint.model_validate({"name": "E", "events": ["clot"]} | rule)
    participants = [person(f"{i:02}", "PBO", one[0], one[2], first_dose=one[1]) for i, one in enumerate(people)]
    cases = [
        case(f"{i}-{j}", f"{i:02}", kind, onset, verdict, adjudicated_type=new_kind, adjudicated_onset=on(new_onset))
        for i, one in enumerate(people)
        for j, (kind, onset, verdict, new_kind, new_onset) in enumerate(one[3])
    ]
    records = Records(cut_of(participants, STUDY, 18, cases=cases))
    for basis in BASES:
        outcome = follow_up(records, endpoint, basis)
        found = [
            (time, event) if inside else None
            for inside, time, event in zip(outcome.included, outcome.time, outcome.event, strict=True)
        ]
        assert found == [by_hand(one, endpoint, basis, 18) for one in people]


def test_the_window_is_complete_at_its_last_day_or_on_leaving_or_dying():
    people = [
        person("ended", randomized=70),
        person("running", randomized=71),
        person("left", randomized=90, withdrawn=95),
        person("leaves later", randomized=90, withdrawn=101),
        person("died", randomized=90),
    ]
    edition = Edition(cut_of(people, cases=[case("C", "died", "death", 92)]))
    assert set(edition.records.ids[edition.follow_up("MAIN", "adjudicated").due]) == {"ended", "left", "died"}


@pytest.mark.parametrize(
    ("start", "end", "day"),
    [
        ("2025-01-10", "", 1),
        ("2025-01-09", "", None),
        ("2025-01", "", 1),
        ("2025-01", "2025-01-05", None),
        ("2025-02", "", 23),
        ("2024", "", None),
        ("", "", 1),
        ("2025-05", "", None),
    ],
)
def test_a_partial_start_is_emergent_unless_ruled_out(start, end, day):
    rule = {"name": "Rash", "terms": ["RASH"], "from": "first_dose", "population": "treated", "first_day": 1}
    event = {"participant": "1", "event": "A", "term": "Rash", "body_system": "Skin", "start": start, "end": end}
    numbers = Numbers(cut_of([person("1", randomized=9)], study(endpoints={"RASH": rule}), adverse_events=[event]))
    assert numbers("adverse_events", "ANY") == numbers("outcomes", "RASH", basis="reported") == (day is not None)
    assert numbers("outcomes", "RASH", "km_median") == day


def test_a_study_defines_its_own_populations():
    populations = {
        "women": {"name": "Women", "where": {"sex": ["F"]}},
        "contacted": {"name": "Contacted", "contacted": True},
        "adherent": {"name": "Adherent", "base": "treated", "adherence": 0.7, "adherence_days": 10, "pills_per_day": 2},
    }
    people = [
        person("missed six"),
        person("missed seven"),
        person("stopped", drug_stopped=5),
        person("stopped at an event", drug_stopped=2),
        person("never dosed", first_dose=None),
    ]
    visits = [
        {"participant": who, "date": on(9), "completed": True, "missed_pills": pills}
        for who, pills in (("missed six", 6), ("missed seven", 7))
    ]
    cut = cut_of(
        people,
        study(populations=populations, variables={"sex": {"name": "Sex"}}),
        baseline=[{"participant": "stopped", "sex": "F"}, {"participant": "missed six", "sex": "M"}],
        visits=visits,
        cases=[case("C", "stopped at an event", "clot", 2, "confirmed")],
    )
    edition = Edition(cut)
    assert {code: set(edition.records.ids[edition.population(code)]) for code in populations} == {
        "women": {"stopped"},
        "contacted": {"missed six", "missed seven"},
        "adherent": {"missed six", "stopped at an event"},
    }


def test_more_of_a_good_outcome_favours_the_arm():
    people = [person("1", "D1"), person("2", "PBO")]
    endpoints = {code: {"name": code, "events": ["clot"], "good": code == "GOOD"} for code in ("GOOD", "BAD")}
    numbers = Numbers(cut_of(people, study(endpoints=endpoints), kind="monthly", cases=[case("C", "1", "clot", 1)]))
    assert numbers("outcomes", "GOOD", "z", "D1", basis="suspected") == pytest.approx(2**0.5)
    assert numbers("outcomes", "BAD", "z", "D1", basis="suspected") == pytest.approx(-(2**0.5))


def test_live_tables_hold_the_packets_outcomes():
    cut = random_cut(kind="monthly")
    live = outcome_tables(cut)
    assert [section.key for section in live.sections] == ["overview", *BASES]
    assert [row for row in live.results if row[0].table == "outcomes"] == [
        row for row in Numbers(cut).rows if row[0].table == "outcomes"
    ]
    assert outcome_tables(random_cut(packets={"pooled_outcomes": False}).without_arms()).sections == []
