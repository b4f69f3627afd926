"""Each section's numbers, against small trials worked by hand."""

import pytest

from reporting.findings import data_findings
from reporting.packet.document import Statement
from tests.reporting.packet.cuts import Numbers, case, cut_of, on, person, study


def alerts(numbers):
    return {
        block.topic: str(block.text)
        for block in numbers.document.sections[0].blocks
        if isinstance(block, Statement) and block.alert
    }


def test_range_and_projection_for_pending_cases():
    people = [person(f"{arm}{number}", arm) for arm in ("PBO", "D1") for number in range(10)]
    cases = [
        case("a", "PBO0", "clot", 1, "confirmed"),
        case("b", "PBO1", "clot", 1, "disconfirmed"),
        case("c", "D10", "clot", 1, "confirmed", adjudicated_type="bleed"),
        case("d", "D11", "clot", 1, "insufficient"),
        case("e", "PBO0", "stroke", 2, reported=on(99)),  # Already counted.
        case("f", "PBO2", "clot", 3, reported=on(80)),
        case("g", "D12", "clot", 3),
        case("h", "D12", "stroke", 4),
        case("i", "D13", "clot", 31, reported=on(40)),  # Outside the window.
    ]
    numbers = Numbers(cut_of(people, kind="monthly", cases=cases))
    assert numbers("projection", "MAIN", "confirmation_rate") == 0.25
    found = [
        [numbers("projection", f"MAIN / {name}", arm=arm) for name in ("none", "projected", "all")]
        for arm in ("PBO", "D1")
    ]
    assert found == [[1, 1.25, 2], [0, 1 - 0.75**2, 1]]
    differences = [numbers("projection", f"MAIN / {name}", "rd", "D1") for name in ("lowest", "projected", "highest")]
    assert differences == pytest.approx([-0.2, -0.08125, 0])
    waits = ("Up to 14 days", "15 to 30 days", "31 to 60 days", "Over 60 days")
    assert [numbers("pending", f"waited / {wait}", "records") for wait in waits] == [1, 1, 1, 2]
    assert alerts(numbers)["Backlog"] == "2 cases have waited more than 60 days for a verdict."


def test_what_changed_since_the_last_packet():
    people = [person("1"), person("2", "D1"), person("3", randomized=60)]
    before = [
        case("same", "1", "bleed", 1, "confirmed"),
        case("overturned", "1", "clot", 2, "confirmed"),
        case("moved", "2", "clot", 40, "confirmed"),
        case("decided", "2", "bleed", 3),
        case("merged", "2", "bleed", 3),
        case("after that cutoff", "1", "bleed", 55),
    ]
    now = [
        before[0],
        before[1] | {"verdict": "disconfirmed"},
        before[2] | {"adjudicated_onset": on(20)},
        before[3] | {"verdict": "insufficient"},
        before[5],
        case("new", "3", "clot", 61, "confirmed"),
    ]
    saes = [
        {"case": name, "participant": "1", "onset": str(on(5)), "version": version}
        for name, version in (("old", 1), ("updated", 2), ("new", 1))
    ]
    seen = [{"case": name, "version": 1} for name in ("old", "updated")]
    earlier = {"previous": [{"kind": "monthly", "cutoff": on(50)}], "previous_cases": before, "previous_saes": seen}
    quarter = {"previous_quarterly": [{"cutoff": on(10)}], "previous_quarterly_saes": seen[1:]}
    numbers = Numbers(cut_of(people, cases=now, sae_cases=saes, **earlier, **quarter))

    def behind(row):
        return numbers.document.results.behind(numbers.line("since_last", row, "records"))

    assert behind("Randomized").participants == ["3"]
    assert behind("New suspected events").cases == ["after that cutoff", "new"]
    assert behind("Verdicts changed").cases == ["moved", "overturned"]
    assert behind("Newly decided: insufficient").cases == ["decided"]
    assert behind("Reports withdrawn or merged").cases == ["merged"]
    assert (behind("New safety cases").cases, behind("Updated safety cases").cases) == (["new"], ["updated"])
    assert (behind("MAIN / Then").participants, behind("MAIN / Now").participants) == (["1"], ["2", "3"])
    # Narratives go by the last quarterly packet, which had not seen "old".
    assert numbers("sae_listing", "listed", arm="PBO") == numbers("sae_listing", "case old", "cases") == 3


def test_the_final_report_lists_safety_cases_that_the_board_has_seen():
    saes = [{"case": "seen", "participant": "1", "onset": str(on(5)), "version": 1}]
    quarter = {"previous_quarterly": [{"cutoff": on(10)}], "previous_quarterly_saes": [{"case": "seen", "version": 1}]}
    for kind, listed in (("quarterly", None), ("final", 1)):
        numbers = Numbers(cut_of([person("1")], study(endpoints={}), kind=kind, sae_cases=saes, **quarter))
        assert numbers("sae_listing", "listed", arm="PBO") == listed


def test_someone_randomized_after_the_cutoff_is_not_a_screening_failure():
    people = [person("in"), person("later", screened=99, randomized=101), person("out", "", None, screened=5)]
    numbers = Numbers(cut_of(people, kind="monthly"))
    assert [numbers("flow", f"not randomized / {why}") for why in ("Still in screening", "Not recorded")] == [1, 1]


def test_a_visit_is_expected_once_its_window_closes_and_not_after_death():
    people = [
        person("came"),
        person("missed"),
        person("closes today", randomized=65),
        person("still open", randomized=66),
        person("died", died=20, last_contact=20),
        person("died later", died=50, last_contact=50),
    ]
    visits = [
        {"participant": who, "name": "d30", "date": on(day), "completed": True}
        for who, day in (("came", 31), ("still open", 97))
    ]
    definition = study(contacts={"D30": {"name": "Day 30", "day": 30, "window": 5}}, landmarks=[30])
    numbers = Numbers(cut_of(people, definition, visits=visits))
    assert [numbers("retention", "visit / D30", statistic) for statistic in "nN"] == [1, 4]
    assert [numbers("site_retention", "site S1 / To day 30", statistic) for statistic in "nN"] == [3, 5]


def test_enrolment_against_the_plan_and_the_flow():
    people = [
        person("1", died=40, withdrawn=30),
        person("2", "D1", 31, withdrawn=101, first_dose=None),
        person("3", "", None, None, screened=5, exclusion_reason="Too young"),
        person("4", randomized=101),
        person("5", ""),
    ]
    numbers = Numbers(cut_of(people, study(enrolment={"target": 100, "months": 12, "start": "2025-01-01"})))
    assert [numbers("enrolment", month, "cumulative") for month in ("2025-01", "2025-02", "2025-04")] == [2, 3, 3]
    assert numbers("summary", "enrolment", "planned") == pytest.approx(100 * 101 / 365.25)
    flow = ("Screened", "not randomized / Too young", "Randomized")
    assert [numbers("flow", row) for row in flow] == [4, 1, 3]
    assert [numbers("disposition", row) for row in ("Died", "Withdrew consent", "In follow-up")] == [1, 0, 2]
    assert alerts(numbers)["Allocation"].startswith("1 participant has no arm")


def test_adherence_and_exposure():
    people = [person("1", last_dose=9), person("2"), person("3", randomized=96, last_contact=120)]
    exposure = [
        {"participant": "2", "start": on(start), "end": on(end)} for start, end in ((0, 9), (2, 3), (5, 14), (20, 24))
    ]
    visits = [
        {"participant": "1", "date": on(day), "missed_pills": pills} for day, pills in enumerate([0, 1, 4, 5, None])
    ]
    numbers = Numbers(cut_of(people, exposure=exposure, visits=visits))
    assert [numbers("adherence", "Days on the drug", name) for name in ("min", "median", "max")] == [5, 10, 20]
    assert [numbers("missed_pills", f"all / {band}", "proportion") for band in ("None", "1 to 4", "More than 4")] == [
        0.25,
        0.5,
        0.25,
    ]


def test_reports_on_time_late_and_overdue():
    fates = [(10, 10, False), (10, 11, False), (99, 105, False), (101, None, False), (10, None, True)]
    reports = [
        {"case": "S", "rule": "partner", "due": on(due), "sent": on(sent), "waived": waived}
        for due, sent, waived in fates
    ]
    cut = cut_of([person("1")], reports=reports, closed={"regulatory_reports": reports[:1]})
    numbers = Numbers(cut)
    assert [
        numbers("reports", f"partner / {fate}")
        for fate in ("On time", "Late", "Overdue", "Not yet due", "Closed unsent")
    ] == [1] * 5
    assert "Safety reports" in alerts(numbers)
    assert numbers("regulatory_reports", "partner / On time") == 1
    assert Numbers(cut.without_arms())("regulatory_reports", "partner / On time") is None


def test_a_filed_sae_counts_once_with_or_without_an_adverse_event():
    events = [
        {
            "participant": "1",
            "event": "A1",
            "term": "Fall",
            "body_system": "Injury",
            "start": "2025-01-05",
            "serious": True,
        },
        {
            "participant": "1",
            "event": "A2",
            "term": "Fall",
            "body_system": "Injury",
            "start": "2025-01-09",
            "serious": True,
        },
    ]
    filed = {"kind": "sae", "term": "fall", "criteria": "hospitalization"}
    saes = [
        filed | {"case": "same day", "participant": "1", "onset": "2025-01-05"},
        filed | {"case": "linked", "participant": "1", "onset": "2025-01-10", "adverse_event": "A2"},
        filed | {"case": "alone", "participant": "2", "onset": "2025-01-05", "criteria": "fetal_death"},
        filed | {"case": "fatal later", "participant": "3", "onset": "2025-01-05", "outcome": "fatal"},
    ]
    numbers = Numbers(
        cut_of([person("1"), person("2"), person("3", last_contact=110)], adverse_events=events, sae_cases=saes)
    )
    assert [numbers("serious_adverse_events", "Injury / Fall", statistic) for statistic in ("n", "events")] == [3, 4]
    assert numbers("deaths", "Died") == 0


def test_measurements_start_from_each_participants_baseline():
    taken = [
        ("1", -9, 99),
        ("1", -2, 20),
        ("1", 7, 130),
        ("1", 101, 999),
        ("2", -1, 99),
        ("2", 0, 30),
        ("2", 7, 34),
        ("2", 7, 36),
    ]
    rows = [
        {"code": "ALT", "participant": who, "taken": on(day), "value": value, "visit": "Week 1"}
        for who, day, value in taken
    ]
    rows.append({"code": "BILI", "participant": "1", "taken": on(20), "value": 3, "high": 1})
    definition = study(measurements={"ALT": {"name": "ALT", "high": 40}})
    numbers = Numbers(cut_of([person("1"), person("2")], definition, measurements=rows))
    assert numbers("measurements", "ALT / Baseline", "mean") == 25
    assert numbers("measurement_changes", "ALT / Week 1", "mean") == (110 + 5) / 2
    assert [numbers("out_of_range", "ALT / high", statistic) for statistic in "nN"] == [1, 2]
    assert numbers("liver_listing", "1", "alt") == 3.25


def test_measurements_within_a_day_go_by_the_hour():
    rows = [
        {"code": "PAIN", "participant": "1", "taken": on(0), "minute": 600 + 30 * step, "value": 90 - 10 * step}
        for step in range(3)
    ]
    numbers = Numbers(cut_of([person("1")], measurements=rows))
    assert [numbers("measurement_changes", f"PAIN / Hour {hour}", "mean") for hour in ("0.5", "1")] == [-10, -20]


def test_repeated_events_all_count_in_the_mean():
    people = [person("1", last_contact=10), person("2"), person("3"), person("4")]
    cases = [case(str(day), who, "bleed", day, "confirmed") for who, day in (("1", 5), ("2", 6), ("2", 20))]
    numbers = Numbers(cut_of(people, cases=cases))
    assert numbers("repeated_events", "BLEED", "per_100") == pytest.approx(100 * (1 / 4 + 1 / 4 + 1 / 3))
    assert numbers("outcomes", "BLEED", basis="adjudicated") == 2


def test_subgroups_divide_at_their_cuts():
    people = [person(str(age), arm) for age, arm in ((39, "PBO"), (40, "D1"), (64, "PBO"), (65, "D1"))] + [
        person("unknown")
    ]
    definition = study(
        variables={"age": {"name": "Age", "kind": "number"}},
        subgroups={"age": {"name": "Age", "variable": "age", "cuts": [40, 65]}},
    )
    baseline = [{"participant": one["participant"], "age": one["participant"]} for one in people[:4]]
    numbers = Numbers(cut_of(people, definition, baseline=baseline, cases=[case("C", "40", "clot", 1)]))
    assert [
        numbers("subgroups", f"MAIN / age / {band}", "N") for band in ("Under 40", "40 to under 65", "65 and over")
    ] == [1, 2, 1]
    assert (numbers("baseline", "age", "mean"), numbers("baseline", "age / missing")) == (52, 1)


def test_contradictions_are_listed_and_still_count():
    people = [
        person("sound"),
        person("dead", died=10, last_contact=10),
        person("early", first_dose=-1),
        person("lost", last_contact=5),
    ]
    cases = [
        case("fine", "sound", "clot", 3),
        case("late", "dead", "clot", 12, "confirmed"),
        case("dismissed", "dead", "clot", 13, "disconfirmed"),
        case("other day", "dead", "death", 9, "confirmed"),
        case("unseen", "lost", "clot", 8, "confirmed"),
    ]
    event = {
        "participant": "sound",
        "event": "A",
        "start": "2025-02",
        "end": "2025-01-20",
        "criteria": "hospitalization",
    }
    cut = cut_of(people, cases=cases, adverse_events=[event])
    assert sorted(data_findings(cut)[["kind", "participant", "record"]].to_numpy().tolist()) == [
        ["Adverse event ends before it starts", "sound", "A"],
        ["Dates of death differ", "dead", "other day"],
        ["Event after death", "dead", "late"],
        ["Event after the last contact", "lost", "unseen"],
        ["First dose before randomization", "early", ""],
        ["Meets a seriousness criterion but not flagged serious", "sound", "A"],
    ]
    assert Numbers(cut)("components", "MAIN / clot", basis="adjudicated") == 2


def test_then_and_now_use_the_endpoints_own_population():
    endpoint = {"name": "Clot", "role": "primary", "events": ["clot"], "population": "seen"}
    definition = study(populations={"seen": {"name": "Seen", "contacted": True}}, endpoints={"MAIN": endpoint})
    cases = [case("a", "1", "clot", 1, "confirmed"), case("b", "2", "clot", 1, "confirmed")]
    visits = [{"participant": who, "date": on(day), "completed": True} for who, day in (("1", 10), ("2", 60))]
    earlier = {"previous": [{"kind": "monthly", "cutoff": on(50)}], "previous_cases": cases}
    numbers = Numbers(
        cut_of([person("1"), person("2")], definition, kind="monthly", cases=cases, visits=visits, **earlier)
    )
    assert [numbers("since_last", f"MAIN / {when}", "records") for when in ("Then", "Now")] == [1, 2]
