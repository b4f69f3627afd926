import json
from collections import Counter
from datetime import date, timedelta

import jsonschema
import pandas as pd
import pytest
from statsmodels.duration.survfunc import survdiff

from accounts.actors import OPERATOR
from blinding import vault
from exchange.exports.adtte import parameter_codes
from exchange.importing import load
from tests.adjudication.committee import CLOT, Committee
from tests.exchange.exports.support import dataset, exported, rows_of, unzipped
from trials.models import Study


def test_events_and_each_evaluators_findings(db):
    trial, story = Committee(), "Douleur thoracique aiguë, puis dyspnée. " * 12 + "Fin"
    person = trial.participant("P1")
    decided = trial.to_committee(trial.report("dvt", person, description=story))
    for review in trial.seats(decided):
        trial.sign(review, comment=story)
    pending = trial.to_committee(trial.report("dvt", trial.participant("P2"), days=2))
    trial.sign(trial.seats(pending)[0], "disconfirmed", comment="Not yet for anyone's eyes")
    files = unzipped(exported(trial.study, "sdtm"))

    assert [(one["USUBJID"], one["CESEQ"], one["CESPID"], one["CESTDTC"]) for one in dataset(files, "ce")] == [
        ("P1", 1, decided.code, str(trial.days_ago(5))),
        ("P2", 1, pending.code, str(trial.days_ago(2))),
    ]
    told = {(one["USUBJID"], one["QNAM"]): one["QVAL"] for one in dataset(files, "suppce")}
    assert told["P1", "CEDESC"] + told["P1", "CEDESC1"] + told["P1", "CEDESC2"] == story
    assert (told["P1", "CEADJST"], told["P2", "CEADJST"]) == ("ADJUDICATED", "PENDING")

    face = dataset(files, "face")
    outcomes = [one for one in face if one["FATESTCD"] == "ADJOUT"]
    assert [(one["FAEVAL"], one["FAEVALID"], one["FASTRESC"], one["FAACPTFL"]) for one in outcomes] == [
        ("ADJUDICATOR", "ADJUDICATOR 1", "CONFIRMED", ""),
        ("ADJUDICATOR", "ADJUDICATOR 2", "CONFIRMED", ""),
        ("ADJUDICATION COMMITTEE", "", "CONFIRMED", "Y"),
    ]
    assert {one["FAEVAL"] for one in face if one["USUBJID"] == "P2"} == {"INVESTIGATOR"}
    events = {(one["USUBJID"], one["CELNKID"], one["CETERM"]) for one in dataset(files, "ce")}
    assert {(one["USUBJID"], one["FALNKID"], one["FAOBJ"]) for one in face} == events
    met = {(one["FATESTCD"], one["FACAT"], one["FASCAT"], one["FASTRESC"]) for one in face if one["FASCAT"]}
    assert met == {("CRITMET", "CRITERIA", code, "Y") for code in CLOT}
    comment = next(one for one in face if one["FATESTCD"] == "ADJCOMM")
    rest = [one for one in dataset(files, "suppface") if one["IDVARVAL"] == str(comment["FASEQ"])]
    assert comment["FAORRES"] + "".join(one["QVAL"] for one in rest if one["QNAM"].startswith("FAORRES")) == story
    assert [(one["IDVAR"], one["RELTYPE"]) for one in dataset(files, "relrec")] == [
        ("CELNKID", "ONE"),
        ("FALNKID", "MANY"),
    ]


def test_an_event_that_the_committee_found_has_its_name_and_no_investigator(db):
    trial = Committee(adjudicators=2)
    case = trial.to_committee()
    trial.sign(trial.seats(case)[0], further_type="stroke", further_onset=trial.days_ago(1))
    trial.decide(case)
    files = unzipped(exported(trial.study, "sdtm"))
    assert dataset(files, "ce")[1]["CETERM"] == trial.study.definition.event_types["stroke"].name
    assert [one["QVAL"] for one in dataset(files, "suppce") if one["QNAM"] == "CESOURCE"] == ["STAFF", "COMMITTEE"]
    assert {one["FALNKID"] for one in dataset(files, "face")} == {"1"}


def test_times_to_events_by_hand(db):
    trial = Committee()
    window = {"name": "Embolism", "events": ["pe"], "days": 30}
    trial.amend(endpoints={"PE": window, "embolism-day-1": window | {"first_day": 1}})
    trial.report("pe", trial.participant("EVENT"), days=5)
    trial.participant("LOST", arm="PBO", last_contact=trial.days_ago(12))
    trial.participant("ONGOING")
    trial.participant("THROUGH", randomized=trial.days_ago(50))
    trial.participant("UNRANDOMIZED", randomized=None, arm=None)
    rows = dataset(unzipped(exported(trial.study, "adtte", basis="best_available")), "adtte")
    shown = [
        (one["USUBJID"], one["AVAL"], one["CNSR"], one["ADT"], one["EVNTDESC"])
        for one in rows
        if one["PARAMCD"] == "PE"
    ]
    assert shown == [
        ("EVENT", 15, 0, str(trial.days_ago(5)), trial.study.definition.event_types["pe"].name),
        ("LOST", 8, 1, str(trial.days_ago(12)), "Last contact"),
        ("ONGOING", 20, 1, str(trial.days_ago(0)), "Data cutoff"),
        ("THROUGH", 30, 1, str(trial.days_ago(20)), "End of the window"),
    ]
    assert [one["AVAL"] for one in rows if one["PARAMCD"] == "EMBOLISM"] == [16, 9, 21, 30]
    assert len({one["PARAM"] for one in rows}) == 2
    blinded = exported(trial.study, "adtte")
    assert {one["CNSR"] for one in dataset(unzipped(blinded), "adtte")} == {1}
    vault.store_allocations(study=trial.study, arms={trial.study.participants.get(code="EVENT").pk: "PBO"}, by=OPERATOR)
    assert exported(trial.study, "adtte") == blinded


def test_adtte_says_why_somebody_has_no_follow_up(trial):
    trial.amend(endpoints={"PE": {"name": "Embolism", "events": ["pe"], "from": "first_dose"}})
    today = trial.study.today()
    trial.participant("LATE", first_dose=today)
    trial.participant("NEVER", first_dose=None)
    start = str(trial.participant("SILENT", last_contact=None).first_dose)
    rows = dataset(unzipped(exported(trial.study, "adtte", cutoff=today - timedelta(1))), "adtte")
    assert [(one["AVAL"], one["CNSR"], one["STARTDT"], one["ADT"], one["EVNTDESC"]) for one in rows] == [
        *[(0, 1, None, None, "No first dose by the cutoff")] * 2,
        (0, 1, start, start, "No contact since the origin"),
    ]


def test_adtte_has_the_reference_cases_results_and_all_meet_the_schema(db, shared):
    case = shared / "cases" / "tiny"
    given = [case / f"{name}.csv" for name in ("participants", "allocation", "events")]
    study = Study.objects.get(code=load(case / "study.yaml", given, by=OPERATOR, historical=True).study)
    expected = [one for one in rows_of((case / "expected.csv").read_bytes()) if one["table"] == "outcomes"]
    for basis in ("suspected", "adjudicated", "best_available", "sensitivity"):
        files = unzipped(exported(study, "adtte", unblinded=True, basis=basis, cutoff=date.fromisoformat("2025-03-31")))
        found = Counter()
        for row in dataset(files, "adtte"):
            place = row["PARCAT1"], row["PARCAT3"], list(study.definition.arms)[row["TRTPN"] - 1]
            found.update({(*place, "N"): 1, (*place, "n"): 1 - row["CNSR"]})
        wanted = {
            (one["row"], one["population"], one["arm"], one["statistic"]): int(one["value"])
            for one in expected
            if one["basis"] == basis and one["statistic"] in ("n", "N") and one["arm"] in study.definition.arms
        }
        assert wanted
        assert {place: found[place] for place in wanted} == wanted
        times = pd.DataFrame(dataset(files, "adtte")).groupby("PARCAT1")
        tested = {code: survdiff(one["AVAL"], 1 - one["CNSR"], one["TRTPN"])[1] for code, one in times}
        ranks = (one for one in expected if (one["basis"], one["statistic"]) == (basis, "logrank_p"))
        assert tested == pytest.approx({one["row"]: float(one["value"]) for one in ranks})
    schema = json.loads((shared / "data/cdisc-msg/dataset.schema.json").read_text())
    files |= unzipped(exported(study, "sdtm"))
    assert {one["CEDTC"] for one in dataset(files, "ce")} | {one["FADTC"] for one in dataset(files, "face")} == {""}
    for name, content in files.items():
        if name.endswith(".json"):
            jsonschema.validate(json.loads(content), schema)


def test_parameter_codes_fit_and_differ():
    assert list(parameter_codes(["BLEED_0_30", "BLEED_030", "30-day"]).values()) == ["BLEED030", "BLEED032", "P30_DAY"]


def test_a_study_with_no_records_exports_empty_data_sets(trial):
    assert dataset(unzipped(exported(trial.study, "sdtm")), "ce") == []
    assert dataset(unzipped(exported(trial.study, "adtte")), "adtte") == []
