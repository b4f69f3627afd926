"""Expected values were read from the export files by eye."""

import csv
import json
from datetime import date

import pytest

from exchange.reading.bundle import read_files
from tests.exchange.support import as_csv, context, files, read, rows

SITE = {"constants": {"site": "S1"}}


def project(shared, name, records, **settings):
    within = context(redcap={"records": records, **settings})
    return read([shared / "data/redcap/redcapr" / name], within)


def baselines(shared, name, **columns):
    bundle = project(shared, name, {"participants": {"columns": columns, **SITE}})
    return {code: tuple(person["baseline"][column] for column in columns) for code, person in bundle.people.items()}


def measured(code, value, taken):
    return {"into": "measurements", "columns": {"value": value, "taken": taken}, "constants": {"code": code}}


def test_checkboxes_and_a_form_that_nobody_filled_in(shared):
    assert baselines(shared, "checkboxes-1", one="check_one", two="check_two", box="check_two___b") == {
        "1": ("one", "A;C", "0"),
        "2": ("", "B;D", "1"),
        "3": ("one;two;three;four", "", "0"),
        "4": ("", "", ""),
    }


def test_plain_projects(shared):
    people = baselines(shared, "clinical-trial-1", height="height", weight="weight")
    assert (len(people), people["2"]) == (500, ("173.7", "127"))
    people = baselines(shared, "simple", race="race", address="address")
    assert len(people) == 5
    assert people["2"] == ("Native Hawaiian or Other Pacific Islander;White", "14 Rose Cottage Blvd.\nKenning UK 34243")
    assert baselines(shared, "survey", diabetes="has_diabetes", agreed="consent___1") == {
        "1": ("True", "1"),
        "2": ("False", "0"),
    }


def test_decimal_commas(shared):
    assert baselines(shared, "decimal-comma-and-dot", a="height_dot", b="height_comma", c="weight_comma")["3"] == (
        "1.95",
        "1.95",
        "123.4",
    )


def test_data_access_groups(shared):
    bundle = project(shared, "dag", {"participants": {"columns": {"site": "redcap_data_access_group"}}})
    assert rows(bundle, "participants", "participant", "site") == [
        ("331-1", "daga"),
        ("331-2", "daga"),
        ("332-3", "dagb"),
    ]


def test_values_from_before_a_field_was_validated_are_errors(shared):
    within = context(redcap={"records": {"participants": {"columns": {"randomized": "time_1"}, **SITE}}})
    folder = shared / "data/redcap/redcapr/potentially-problematic-values"
    read_files(files(**{path.name: path.read_bytes() for path in folder.iterdir()}), within)
    assert [(one.file, one.row, one.column) for one in within.problems] == [("data.csv", 3, "time_1")]


def test_longitudinal_events_lose_their_arm(shared):
    records = {
        "participants": {
            "columns": {"randomized": "date_enrolled", "withdrawn": "withdraw_date", "sex": "sex"},
            **SITE,
        },
        "prealbumin": {
            "into": "measurements",
            "columns": {"value": "vld1"},
            "constants": {"code": "PA", "taken": "2015-05-01"},
        },
    }
    bundle = project(shared, "longitudinal", records, visits={"visit_1_arm_1": "V1"})
    assert bundle.people["100"] == {
        "site": "S1",
        "randomized": date(2015, 4, 2),
        "withdrawn": date(2015, 4, 2),
        "baseline": {"sex": "Male"},
    }
    assert rows(bundle, "measurements", "participant", "visit", "value") == [
        ("100", "V1", 5.6),
        ("100", "visit_2", 0.423),
        ("220", "V1", 45.6),
        ("220", "visit_2", 32.6),
    ]
    assert "_arm_" not in repr([batch.columns for batch in bundle.batches])


def test_redcaps_arms_as_the_trials():
    export = files(data="id,redcap_event_name,day\n1,start_arm_1,2025-01-01\n2,begin_arm_2,2025-01-02\n")
    records = {
        "allocation": {"columns": {"arm": "redcap_event_name"}, "values": {"arm": {"1": "PBO", "2": "ACT"}}},
        "visits": {"columns": {"date": "day"}},
    }
    read_files(export, unnamed := context(redcap={"records": records}))
    assert "redcap.visits" in unnamed.problems[0].cause
    bundle = read(export, context(redcap={"records": records, "visits": {"start": "D0", "begin": "D0"}}))
    assert (bundle.allocation, rows(bundle, "visits", "id")) == (
        {"1": "PBO", "2": "ACT"},
        [("1-D0-visits",), ("2-D0-visits",)],
    )


def test_repeating_instruments(shared):
    records = {
        "participants": {"columns": {"randomized": "date_enrolled"}, **SITE},
        "sbp": measured("SBP", "bp_systolic", "date_bp"),
    }
    bundle = project(shared, "repeating-instruments-sparse", records)
    assert [person["randomized"] and person["randomized"].year for person in bundle.people.values()] == [
        2019,
        2019,
        2021,
        2021,
        None,
    ]
    assert rows(bundle, "measurements", "id", "value") == [
        ("1-sbp-1", 110),
        ("1-sbp-2", 111),
        ("1-sbp-3", 112),
        ("2-sbp-1", 114),
    ]
    bundle = project(shared, "vignette-repeating", {"history": {"form": "laboratory", "columns": {"term": "lab"}}})
    assert rows(bundle, "history", "participant", "term") == [("1", "aa1"), ("1", "aa2"), ("2", "bb1"), ("2", "bb2")]


@pytest.mark.parametrize(
    ("name", "value", "taken"), [("visits", "lab2", "visit_date"), ("repeating-events", "weight_kg", "weight_time")]
)
def test_the_apis_json(name, value, taken, shared):
    replies = json.loads((shared / f"data/redcap/redcap-etl/{name}.json").read_text())
    export = files(**{"redcap.json": json.dumps(replies["records"]), "metadata.json": json.dumps(replies["metadata"])})
    bundle = read(export, context(redcap={"records": {"x": measured("X", value, taken)}}))
    expected = [(row["record_id"], float(row[value])) for row in replies["records"] if row[value]]
    assert rows(bundle, "measurements", "participant", "value") == expected
    assert len(set(rows(bundle, "measurements", "id"))) == len(expected) > 1


DICTIONARY = as_csv(
    [
        ["field_name", "form_name", "field_type", "field_label", "select_choices_or_calculations"],
        ["id", "entry", "text", "Study number", ""],
        ["rand", "entry", "text", "Date", ""],
        ["sae", "event_report", "yesno", "<b>Serious?</b>", ""],
        ["what", "event_report", "radio", "What", "1,Leg clot|2, Pulmonary embolism"],
        ["began", "event_report", "text", "Date", ""],
        ["why", "event_report", "checkbox", "Why", "1, Death | -2, Admitted, overnight"],
    ]
)
RAW = """id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,redcap_data_access_group,\
rand,entry_complete,sae,what,began,why___1,why____2,event_report_complete
7,day_1_arm_1,,,north_side,2025-01-01,2,,,,,,
7,day_1_arm_1,event_report,1,north_side,,,0,1,2025-02-01,0,0,2
7,day_1_arm_1,event_report,2,north_side,,,1,2,2025-03-01,1,1,0
"""
LABELLED = """Study number,Event Name,Repeat Instrument,Repeat Instance,Data Access Group,Date,Complete?,\
Serious?,What,Date,Why (choice=Death),"Why (choice=Admitted, overnight)",Complete?
7,Day 1,,,North Side,2025-01-01,Complete,,,,,,
7,Day 1,Event Report,1,North Side,,,No,Leg clot,2025-02-01,Unchecked,Unchecked,Complete
7,Day 1,Event Report,2,North Side,,,Yes,Pulmonary embolism,2025-03-01,Checked,Checked,Incomplete
"""
MAPPING = {
    "participants": {"columns": {"site": "redcap_data_access_group", "randomized": "rand"}},
    "events": {"form": "event_report", "columns": {"type": "what", "onset": "began"}, "values": {"type": {"1": "dvt"}}},
    "saes": {
        "where": {"sae": ["Yes"]},
        "columns": {"term": "what", "received": "began", "criteria": "why"},
        "values": {"criteria": {"Admitted, overnight": "hospitalization"}},
    },
}


@pytest.mark.parametrize("export", [RAW, LABELLED], ids=["raw", "labels"])
def test_raw_and_labelled_exports_agree(export):
    given = files(Trial_DATA_2025=export, Trial_DataDictionary_2025=DICTIONARY)
    bundle = read(given, context(redcap={"records": MAPPING}))
    assert bundle.people == {"7": {"site": "north_side", "randomized": date(2025, 1, 1), "baseline": {}}}
    assert rows(bundle, "events", "event", "type", "onset") == [
        ("7-day_1-events-1", "dvt", date(2025, 2, 1)),
        ("7-day_1-events-2", "pe", date(2025, 3, 1)),
    ]
    assert rows(bundle, "saes", "term", "criteria") == [("Pulmonary embolism", ("death", "hospitalization"))]


def test_a_very_long_cell():
    csv.field_size_limit(131072)
    bundle = read(
        files(data="id,note\n1," + "x" * 180_000),
        context(redcap={"records": {"history": {"columns": {"term": "note"}}}}),
    )
    assert len(rows(bundle, "history", "term")[0][0]) == 180_000


def test_a_mapping_that_does_not_fit_the_export():
    read_files(files(data=RAW), within := context(redcap={"records": {"events": {"columns": {"onset": "begun"}}}}))
    assert [problem.cause for problem in within.problems] == [
        "redcap.records.events needs this field, which the export lacks. Did you mean 'began'?",
        "redcap.records.events must give the column 'type'.",
    ]


def test_the_last_contact_is_the_latest_however_dates_are_spelt():
    export = files(data="id,redcap_event_name,seen\n1,a_arm_1,9/25/2024\n1,b_arm_1,10/3/2024\n")
    within = context(redcap={"records": {"participants": {"columns": {"last_contact": "seen"}, **SITE}}})
    assert read(export, within).people["1"]["last_contact"] == date(2024, 10, 3)


def test_an_export_that_went_through_r_or_pandas_ticks_no_box():
    header = "id,redcap_repeat_instrument,redcap_repeat_instance,drug___a,drug___b,day\n"
    export = files(data=header + "1,NA,NA,NA,NA,\n1,dose,1.0,0.0,1.0,2025-01-02\n")
    within = context(redcap={"records": {"medications": {"columns": {"name": "drug", "start": "day"}}}})
    assert rows(read(export, within), "medications", "id", "name") == [("1-medications-1", "b")]
