import json
from datetime import UTC, date, datetime
from pathlib import Path

import pytest
import yaml
from django.core.exceptions import PermissionDenied

from accounts.actors import OPERATOR
from adjudication.actions.reports import raise_suspected_event
from adjudication.models import Case
from audit.models import Entry
from demo.simulators import NAMES, write_study
from exchange.actions.imports import remove_missing
from exchange.importing import Manner, Tally, load
from safety.models import AdverseEvent, SafetyCase
from tests.exchange.support import PARTICIPANTS, arms, entries, put, refusal
from tests.support.trial import DEFINITION, Trial
from trials.actions.participants import correct_participant
from trials.models import Measurement, Study
from trials.problems import BadInput, Refused
from trials.roles import Role

LABS = "participant,code,taken,value\n001,HGB,2025-02-01T08:30,13.5\n001,HGB,2025-02-08,12\n002,HGB,2025-02-01,0\n"
EVENTS = (
    "event,participant,type,onset,verdict\nE1,001,dvt,2025-02-01,confirmed\nE2,002,Pulmonary embolism,2025-02-02,\n"
)
SAES = (
    "case,participant,term,received,criteria\nC1,001,Rash,2025-02-02T10:00,death\nC2,002,Fall,2025-02-03,disability\n"
)
ALL = {"participants": PARTICIPANTS, "measurements": LABS, "events": EVENTS, "saes": SAES}


def without_last(text):
    return "".join(text.splitlines(keepends=True)[:-1])


def test_a_reload_changes_nothing(trial):
    put(trial, **ALL, allocation="participant,arm\n001,ACT\n")
    length = Entry.objects.count()
    report = put(trial, **ALL, allocation="participant,arm\n001,ACT\n")
    assert (Entry.objects.count(), report.changed) == (length, False)
    assert [report.counts[kind] for kind in ALL] == [Tally(unchanged=count) for count in (3, 3, 2, 2)]


def test_every_value_is_stored_and_journaled(trial):
    put(trial, **ALL)
    first = Measurement.objects.order_by("pk").first()
    assert (first.participant.code, first.taken, first.value) == ("001", datetime(2025, 2, 1, 13, 30, tzinfo=UTC), 13.5)
    [added] = entries(trial.study, "records.imported")
    told = [dict(zip(added.after["columns"], row, strict=True)) for row in added.after["rows"]]
    assert [(row["participant"], row["value"]) for row in told] == [("001", 13.5), ("001", 12), ("002", 0)]
    assert entries(trial.study, "participant.added")[1].after == {
        "code": "002",
        "site": "S1",
        "randomized": "2025-01-02",
        "last_contact": "2025-04-01",
        "baseline": {"age": "54.5", "sex": "M"},
    }


def test_changes_are_journaled_with_before_and_after(trial):
    put(trial, **ALL)
    moved = PARTICIPANTS.replace("001,S1", "001,S2").replace("2025-04-21,61", ",62")
    report = put(trial, participants=moved, measurements=LABS.replace("13.5", "15.3"))
    assert report.counts["participants"] == report.counts["measurements"] == Tally(changed=1, unchanged=2)
    person, record = entries(trial.study, "participant.changed", "record.changed")
    assert person.before == {"site": "S1", "last_contact": "2025-04-21", "baseline": {"age": "61"}}
    assert person.after == {"site": "S2", "last_contact": None, "baseline": {"age": "62"}}
    assert (record.before, record.after["value"]) == ({"value": 13.5}, 15.3)
    stored = trial.study.participants.get(code="001")
    assert (stored.site.code, stored.last_contact, stored.baseline) == ("S2", None, {"age": "62", "sex": "F"})


def test_a_row_that_vanishes_is_flagged_kept_and_unflagged_on_its_return(trial):
    put(trial, **ALL)
    tables = (trial.study.participants, Measurement.objects, Case.objects, SafetyCase.objects)
    shorter = {name: without_last(text) for name, text in ALL.items()}
    assert not put(trial, manner=Manner(partial=True), **shorter).changed
    report = put(trial, **shorter)
    assert [report.counts[kind].missing for kind in ALL] == [1, 1, 1, 1]
    assert [(rows.count(), rows.filter(missing_from_source=True).count()) for rows in tables] == [
        (3, 1),
        (3, 1),
        (2, 1),
        (2, 1),
    ]
    assert not put(trial, **shorter).changed
    page = trial.client(Role.COORDINATOR).get(trial.url("exchange:missing")).text
    assert all(word in page for word in ("003", "HGB", "E2", "C2"))
    put(trial, **ALL)
    assert [(rows.count(), rows.filter(missing_from_source=True).count()) for rows in tables] == [
        (3, 0),
        (3, 0),
        (2, 0),
        (2, 0),
    ]


def test_only_a_missing_row_can_be_removed_and_the_journal_keeps_it(trial):
    put(trial, **ALL)
    put(trial, measurements=without_last(LABS))
    kept, _, gone = Measurement.objects.order_by("pk")
    how = {"study": trial.study, "kind": "measurements", "by": trial.user(Role.COORDINATOR), "reason": "Wrong chart"}
    with pytest.raises(Refused):
        remove_missing(pk=kept.pk, **how)
    remove_missing(pk=gone.pk, **how)
    assert Measurement.objects.count() == 2
    assert entries(trial.study, "record.removed")[0].before["code"] == "HGB"


def test_identical_rows_all_count_in_any_order(trial):
    head, lines = "participant,term,onset,severity\n", ["001,Rash,2025-02,mild\n"] * 2 + ["001,Rash,2025-02,severe\n"]
    put(trial, participants=PARTICIPANTS, adverse_events=head + "".join(lines))
    assert not put(trial, adverse_events=head + "".join(lines[::-1])).changed
    put(trial, adverse_events=head + "".join(lines[1:]))
    flags = AdverseEvent.objects.values_list("severity", "missing_from_source")
    assert sorted(flags) == [("mild", False), ("mild", True), ("severe", False)]


def test_what_was_corrected_here_stays_until_the_source_changes_it(trial):
    put(trial, participants=PARTICIPANTS)
    person = trial.study.participants.get(code="001")
    correct_participant(participant=person, by=OPERATOR, reason="By phone", last_contact=date(2025, 5, 1))
    put(trial, participants=PARTICIPANTS.replace(",61,", ",62,"))
    person.refresh_from_db()
    assert (person.last_contact, person.baseline["age"]) == (date(2025, 5, 1), "62")
    put(trial, participants=PARTICIPANTS.replace("2025-04-21", "2025-06-01"))
    person.refresh_from_db()
    assert person.last_contact == date(2025, 6, 1)


def test_all_errors_come_at_once_with_their_true_rows(trial):
    problems = refusal(
        trial,
        participants="Export\n\n" + PARTICIPANTS.replace("2025-01-02", "2025-02-30") + "\n001,S1,,,,,\n004,,,,,,\n",
        events=EVENTS.replace("dvt", "dtv").replace("E2,002", "E2,2") + "E3,001,pe,2025-02-01,,oops\n",
        saes=SAES.replace("death", "death;bad"),
        submissions="case,rule,sent\nC9,partner,2025-03-01\n",
        visits="participant,visit,misssed_pills\n",
        deviations="participant,date,category\n001,2025-02-01," + "x" * 201,
    )
    assert [(one.file, one.row, one.column) for one in problems] == [
        ("participants.csv", 5, "randomized"),
        ("participants.csv", 8, "participant"),
        ("participants.csv", 9, "site"),
        ("events.csv", 2, "type"),
        ("events.csv", 3, "participant"),
        ("events.csv", 4, ""),
        ("saes.csv", 2, "criteria"),
        ("visits.csv", 1, "misssed_pills"),
        ("deviations.csv", 2, "category"),
        ("submissions.csv", 2, "case"),
    ]
    assert "Did you mean '002'?" in problems[4].cause
    assert not trial.study.participants.exists()


def test_identifiers_that_lost_their_zeros_do_not_enrol_the_trial_twice(trial):
    put(trial, participants=PARTICIPANTS)
    assert len(refusal(trial, participants=PARTICIPANTS.replace("\n00", "\n"))) == 3


def test_a_refusal_or_a_dry_run_takes_the_amendment_back_too(trial, tmp_path):
    (study_file := tmp_path / "study.yaml").write_text(yaml.safe_dump(trial.keys | {"title": "Amended"}))
    (tmp_path / "participants.csv").write_text(PARTICIPANTS)
    length = Entry.objects.count()
    report = load(study_file, [tmp_path], by=OPERATOR, dry_run=True)
    assert (report.study_file, report.counts["participants"].added) == ("amended", 3)
    (tmp_path / "saes.csv").write_text(SAES.replace("C2", "C1"))
    with pytest.raises(BadInput, match=r"saes\.csv, row 3, column participant"):
        load(study_file, [tmp_path], by=OPERATOR)
    assert (Entry.objects.count(), Study.objects.get().version, trial.study.participants.count()) == (length, 1, 0)


def test_only_those_allowed_may_import(trial):
    with pytest.raises(PermissionDenied):
        put(trial, by=trial.user(Role.SITE), participants=PARTICIPANTS)


def test_a_mapping_in_the_study_file(db):
    mapping = {"file": "roster", "columns": {"participant": "No"}, "ignore": ["Name"], "values": {"sex": {"1": "F"}}}
    trial = Trial(files={"mappings": {"participants": mapping}})
    put(trial, Roster="No,Name,Centre,Randomised,First dose,Last contact,Sex\n7,Somebody,S1,2025-01-01,,,1\n")
    assert list(trial.study.participants.values_list("code", "baseline")) == [("7", {"sex": "F"})]


@pytest.mark.parametrize("name", NAMES)
def test_each_example_study_loads_whole(name, db, tmp_path):
    report = load(write_study(name, tmp_path, participants=40), [tmp_path], by=OPERATOR, historical=True)
    assert len(arms(Study.objects.get())) == 40
    assert not report.passed_over
    assert not [note for note in report.notes if "left out" in note.cause or "not used" in note.cause]


def test_the_command(installation, shared, tmp_path):
    case = shared / "cases/tiny"
    (tmp_path / "events.csv").write_text("event,participant,type,onset\nE1,001,dvt,03/02/2025\n")
    paths = [case / "study.yaml", case / "participants.csv", tmp_path / "events.csv"]
    refused = installation("load", *paths, "--json", check=False)
    assert refused.returncode
    assert "events.csv, row 2, column onset: '03/02/2025' is ambiguous" in refused.stderr
    assert json.loads(refused.stdout)["errors"][0]["row"] == 2
    report = json.loads(installation("load", case / "study.yaml", "--json", case).stdout)
    assert report["study_file"] == "created"
    assert {kind: tally["added"] for kind, tally in report["counts"].items()} == {
        "sites": 2,
        "participants": 12,
        "allocation": 12,
        "events": 13,
    }


def load_errors(tmp_path, study, **contents):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    for name, text in contents.items():
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(BadInput) as refused:
        load(tmp_path / "study.yaml", [tmp_path], by=OPERATOR)
    return [(Path(one.file).stem, one.column if one.file.endswith("csv") else "") for one in refused.value.problems]


@pytest.mark.parametrize(
    "damage",
    [{"sponser": "X"}, {"timezone": "Mars"}, {"arms": "two"}, {"event_types": ["dvt"]}, {"code": "a/b"}],
    ids=lambda damage: next(iter(damage)),
)
def test_a_bad_study_file_and_bad_data_are_told_together_and_one_causes_no_error_in_the_other(damage, db, tmp_path):
    people = PARTICIPANTS.replace("2025-01-02", "2025-02-30")
    study = {"code": "T", **DEFINITION, **damage}
    found = load_errors(tmp_path, study, participants=people, events=EVENTS, allocation="participant,arm\n001,PBO\n")
    assert found == [("study", ""), ("participants", "randomized")]
    assert not Study.objects.exists()


def test_what_the_workflows_would_refuse_is_told_with_the_other_errors(trial):
    put(trial, participants=PARTICIPANTS, saes=SAES)
    person = trial.study.participants.get(code="001")
    day = date(2025, 3, 1)
    ours = raise_suspected_event(participant=person, key="k", type="pe", onset=day, description="", by=OPERATOR)
    problems = refusal(
        trial,
        events=EVENTS.replace("E2", ours.code),
        saes=SAES.replace("C2,002", "C2,003").replace("Rash", "x" * 2001),
        visits="participant,date\n001,soon\n",
    )
    assert sorted((one.file, one.row, one.column) for one in problems) == [
        ("events.csv", 3, "event"),
        ("saes.csv", 2, "term"),
        ("saes.csv", 3, "participant"),
        ("visits.csv", 1, "visit"),
        ("visits.csv", 2, "date"),
    ]


def test_an_allocation_that_leaves_somebody_out_says_so(trial):
    put(trial, participants=PARTICIPANTS, allocation="participant,arm\n001,PBO\n002,ACT\n")
    report = put(trial, allocation="participant,arm\n001,PBO\n")
    assert [note.cause for note in report.notes] == [
        "Not in this file, but their arms stay: 002.",
        "Randomized, but without an arm: 003.",
    ]
    assert (report.counts["allocation"].missing, arms(trial.study)) == (1, {"001": "PBO", "002": "ACT"})


def test_rows_that_fill_several_insert_statements_all_arrive(trial):
    labs = "participant,code,taken,value\n" + "".join(f"001,HGB,2025-02-01T08:30,{value}\n" for value in range(205))
    put(trial, participants=PARTICIPANTS, measurements=labs)
    assert list(Measurement.objects.order_by("pk").values_list("value", flat=True)) == list(range(205))
