"""Expected figures are those of the CDISC pilot's study report, and of reading the sample files by eye."""

from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from accounts.actors import OPERATOR
from exchange.importing import load
from exchange.reading.bundle import read_files
from exchange.reading.sheets import Context
from safety.models import AdverseEvent
from tests.exchange.support import PARTICIPANTS, arms, context, files, put, read, rows
from trials.definition import parse_study
from trials.models import Measurement, Study

MSG = Path(__file__).with_name("cdisc-msg.yaml")


def test_the_pilot(shared):
    within = Context(parse_study((shared / "cases/cdisc-pilot/study.yaml").read_bytes()))
    bundle = read([shared / "data/cdisc-pilot/sdtm"], within)
    arm, people = bundle.allocation, bundle.people

    def by_arm(codes):
        counts = Counter(arm[code] for code in codes)
        return [counts[code] for code in ("Pbo", "Xan_Lo", "Xan_Hi")]

    assert by_arm(code for code, person in people.items() if person["randomized"]) == [86, 84, 84]
    assert sum(person["exclusion_reason"] == "Screen failure" for person in people.values()) == 52
    assert by_arm(code for code, person in people.items() if person["died"]) == [2, 1, 0]
    assert by_arm(code for code, person in people.items() if person["completed"]) == [58, 25, 27]
    events = rows(bundle, "adverse_events", "participant", "onset", "serious", "criteria")
    assert (len(events), sum(len(onset) < 10 for _, onset, _, _ in events)) == (1191, 26)
    assert by_arm(code for code, onset, _, _ in events if onset >= str(people[code]["first_dose"])) == [281, 412, 433]
    assert by_arm(code for code, _, serious, _ in events if serious) == [0, 1, 2]
    assert sum(bool(criteria) and not serious for _, _, serious, criteria in events) == 33
    assert [Path(name).stem for name in bundle.passed_over] == ["suppae", "suppdm", "ts"]
    assert "XANOMELINE" not in repr([batch.columns for batch in bundle.of("exposure")])


def test_the_sample_submission_is_the_same_from_xpt_and_json(shared, db):
    folder = shared / "data/cdisc-msg"
    load(MSG, [folder / "xpt"], by=OPERATOR)
    study = Study.objects.get()
    assert Counter(arms(study).values()) == {"PLACEBO": 5, "ZAN_LOW": 5, "ZAN_HIGH": 7}
    assert study.participants.filter(randomized=None).count() == 1
    assert AdverseEvent.objects.filter(term="").exclude(verbatim="").count() == 74
    first = study.participants.get(code="CDISC001")
    assert (first.consented, first.drug_stopped_reason) == (date(2012, 11, 23), "Adverse event")
    twins = [path for path in (folder / "json").iterdir() if path.stem not in ("lb", "vs")]
    assert not load(MSG, twins, by=OPERATOR).changed
    report = load(MSG, [folder / "json", folder / "xpt"], by=OPERATOR)
    assert [kind for kind, tally in report.counts.items() if tally.added or tally.changed] == ["measurements"]
    assert Measurement.objects.filter(participant=first, code="ALB").earliest("taken").value == 39


def test_japanese_terms_and_a_repeated_sequence_number(shared):
    bundle = read([shared / "data/cdisc-msg/i18n/ae.json"])
    assert len(rows(bundle, "adverse_events", "id")) == 1191
    assert any(not verbatim.isascii() for (verbatim,) in rows(bundle, "adverse_events", "verbatim"))


def test_an_older_and_blinded_dm_is_completed_from_the_other_domains():
    bundle = read(
        files(
            dm="USUBJID,SITEID,RFSTDTC,DTHDTC,ARMCD\nA,1,2025-01-05,2025-03,\nB,1,,,SCRNFAIL\n",
            ds="USUBJID,DSDECOD,DSCAT,DSSTDTC\nA,RANDOMIZED,PROTOCOL MILESTONE,2025-01-03\n",
            ex="USUBJID,EXDOSE,EXSTDTC,EXENDTC\nA,5,2025-01-05,2025-01-09\nA,10,2025-01-10,2025-01-20\nA,5,2025-02-01,\n",
            sv="USUBJID,VISIT,SVSTDTC\nA,W1,2025-01-12\nA,W4,2025-02-02\n",
        ),
        within := context(),
    )
    days = [bundle.people["A"][name] for name in ("randomized", "first_dose", "last_contact", "died")]
    assert days == [date(2025, 1, 3), date(2025, 1, 5), date(2025, 2, 2), date(2025, 3, 1)]
    assert [note.column for note in within.notes] == ["DTHDTC"]
    assert rows(bundle, "exposure", "start", "end") == [(date(2025, 1, 5), date(2025, 1, 20)), (date(2025, 2, 1), None)]


@pytest.mark.parametrize("other", ["vs", "measurements"])
def test_loading_one_domain_leaves_anothers_rows_alone(other, trial):
    sources = {
        "vs": "USUBJID,VSTESTCD,VSSTRESN,VSDTC\n001,PULSE,70,2025-02-01\n",
        "measurements": "participant,code,value,taken\n001,PAIN,3,2025-02-01\n",
    }
    put(trial, participants=PARTICIPANTS, **{other: sources[other]})
    put(trial, lb="USUBJID,LBTESTCD,LBSTRESN,LBDTC\n001,NA,140,2025-02-01\n")
    assert Measurement.objects.filter(missing_from_source=False).count() == 2
    assert Measurement.objects.get(code="NA").value == 140


def test_disposition_dates_are_compared_as_dates_and_share_one_order():
    records = "A,COMPLETED,31/01/2025\nA,COMPLETED,02/03/2025\nB,COMPLETED,25/01/2025\nB,DEATH,04/02/2025\n"
    people = read(files(ds="USUBJID,DSDECOD,DSSTDTC\n" + records)).people
    assert people["A"]["completed"] == date(2025, 3, 2)
    assert (people["B"]["completed"], people["B"]["died"]) == (None, date(2025, 2, 4))


def test_a_result_is_passed_over_only_if_it_is_no_number():
    def laboratory(columns, *results):
        return files(lb=f"USUBJID,LBTESTCD,LBDTC,{columns}\n" + "".join(f"A,X,2025-02-01,{one}\n" for one in results))

    standard = laboratory("LBSTRESN,LBSTRESC", "\u22120.5,", "1 250.5,", ",>1000", ",NEGATIVE", ",<LLOQ")
    assert rows(read(standard), "measurements", "value") == [(-0.5,), (1250.5,), (1000,)]
    assert rows(read(laboratory("LBORRES", "2+", "120/80", "<5", "7")), "measurements", "value") == [(5,), (7,)]
    read_files(laboratory("LBSTRESN", "1", "(2)", "#DIV/0!"), within := context())
    assert [problem.row for problem in within.problems] == [3, 4]
