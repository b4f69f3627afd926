"""An arm goes to the vault and nowhere else, and nothing that a blinded person is told follows the allocation."""

import pytest

from audit.models import Entry
from exchange.reading.bundle import read_files
from tests.exchange.support import PARTICIPANTS, arms, as_csv, context, entries, files, put, read, refusal
from tests.support.trial import Trial
from trials.models import Notice
from trials.roles import Role

TRUTH = {"001": "PBO", "002": "ACT", "003": "ACT"}


def with_column(name, *values):
    lines = PARTICIPANTS.splitlines()
    return "".join(f"{line},{value}\n" for line, value in zip(lines, [name, *values], strict=True))


def allocation(*codes):
    return as_csv([["participant", "arm"], *zip(TRUTH, codes, strict=True)])


@pytest.mark.parametrize("name", ["arm", "ARM", "ARMCD", "TRT01P", "Treatment", "Randomised group", "group", "x17"])
@pytest.mark.parametrize("values", [("PBO", "ACT", "ACT"), ("placebo", "Examplamab", "EXAMPLAMAB")])
def test_an_arm_column_goes_to_the_vault(name, values):
    bundle = read(files(participants=with_column(name, *values)))
    assert bundle.allocation == TRUTH
    assert bundle.people["001"]["baseline"].keys() == {"age", "sex"}


@pytest.mark.parametrize(
    "column",
    [
        ("ACTARM", "Placebo", "Examplamab", "Placebo"),
        ("ACTARMCD", "PBO", "ACT", "ACT"),
        ("TRT01A", "Placebo", "Examplamab", "Placebo"),
        ("TRT01PN", "0", "54", "54"),
        ("EXTRT", "SUGAR", "DRUG", "DRUG"),
        ("EXDOSE", "0", "5", "5"),
        ("treatment", "1", "2", "2"),
        ("given", "Placebo tablet", "Examplamab 5 mg", "Examplamab 5 mg"),
        ("kit", "Placebo", "Verum", "Verum"),
    ],
    ids=lambda column: column[0],
)
def test_a_column_that_only_betrays_the_arm_goes_nowhere(column):
    bundle = read(files(participants=with_column(*column)), within := context())
    assert (bundle.allocation, bundle.people["001"]["baseline"].keys()) == ({}, {"age", "sex"})
    assert [note.column for note in within.notes] == [column[0]]


def test_declaring_a_variable_keeps_an_innocent_column_but_not_an_arm():
    lettered = {"arms": {"A": {"name": "Placebo"}, "B": {"name": "Examplamab"}}}
    declared = {"variables": {"blood": {"name": "Blood group"}}}
    for keys, values, kept in (
        (lettered, "ABA", False),
        (lettered | declared, "ABA", True),
        (declared, ("Placebo", "Examplamab", "Placebo"), False),
    ):
        bundle = read(files(participants=with_column("blood", *values)), context(**keys))
        assert ("blood" in bundle.people["001"]["baseline"]) is kept


def test_a_column_that_follows_the_arms_under_any_name_is_left_out():
    people = [[number, "S1", "", "", "", ["PBO", "ACT"][number % 2], number % 2, number % 3] for number in range(40)]
    head = ["participant", "site", "randomized", "first_dose", "last_contact", "arm", "colour", "children"]
    assert read(files(participants=as_csv([head, *people]))).people["1"]["baseline"] == {"children": "1"}


def test_a_mapping_cannot_load_arms_as_something_else():
    mapped = context(files={"mappings": {"participants": {"columns": {"exclusion_reason": "x"}}}})
    read_files(files(participants=with_column("x", "Placebo", "Examplamab", "Placebo")), mapped)
    assert "holds arms" in mapped.problems[0].cause


def test_an_arm_in_the_events_file_reaches_the_vault_and_no_open_row(trial):
    events = "event,participant,type,onset,arm\nE1,001,dvt,2025-02-01,Placebo\nE2,001,pe,2025-02-02,PBO\n"
    put(trial, by=trial.user(Role.COORDINATOR), participants=PARTICIPANTS, events=events)
    assert arms(trial.study) == {"001": "PBO"}
    told = Entry.objects.filter(closed=False).exclude(name="study.created").values_list("body", flat=True)
    assert not [body for body in told if "PBO" in body or "Placebo" in body]


@pytest.mark.parametrize(
    "wrong",
    [
        lambda *codes: {"allocation": allocation(*codes).replace("ACT", "Verum")},
        lambda *codes: {"allocation": allocation(*codes), "participants": with_column("arm", "PBO", "PBO", "PBO")},
        lambda *codes: {"allocation": allocation(*codes).partition("\n")[2]},
        lambda *codes: {"allocation": as_csv([["arm", "participant"], *zip(TRUTH, codes, strict=True)])},
        lambda *codes: {"events": as_csv([["participant", "onset"], *zip(TRUTH, codes, strict=True)])},
    ],
    ids=["unknown arm", "two files disagree", "no header", "columns swapped", "arms as dates"],
)
def test_errors_are_the_same_under_a_shuffle(wrong, trial):
    told = [
        refusal(trial, by=trial.user(Role.COORDINATOR), **{"participants": PARTICIPANTS} | wrong(*codes))
        for codes in (("PBO", "ACT", "ACT"), ("ACT", "ACT", "PBO"))
    ]
    assert told[0] == told[1]


def test_the_operator_is_told_the_row_of_a_wrong_arm(trial):
    [problem] = refusal(trial, participants=PARTICIPANTS, allocation=allocation("PBO", "XYZ", "ACT"))
    assert str(problem).startswith("allocation.csv, row 3, column arm: 'XYZ' is not an arm")


def test_a_blinded_person_cannot_test_or_change_the_vault_by_guessing(db):
    seen = []
    for truth in (("PBO", "ACT", "ACT"), ("ACT", "ACT", "PBO")):
        trial = Trial()
        statistician, coordinator = trial.user(Role.UNBLINDED_STATISTICIAN), trial.user(Role.COORDINATOR)
        put(trial, participants=PARTICIPANTS, allocation=allocation(*truth))
        report = put(trial, by=coordinator, allocation=allocation("PBO", "ACT", "ACT"))
        seen.append((report.as_json() | {"study": ""}, [one.name for one in entries(trial.study) if not one.closed]))
        assert tuple(arms(trial.study)[code] for code in TRUTH) == truth
        assert Notice.objects.filter(recipient=statistician).count() == (truth[0] != "PBO")
    assert seen[0] == seen[1]


def test_the_operators_correction_shows_on_the_closed_chain_alone(trial):
    put(trial, participants=PARTICIPANTS, allocation=allocation("PBO", "ACT", "ACT"))
    length = Entry.objects.filter(closed=False).count()
    assert put(trial, allocation=allocation("ACT", "ACT", "ACT")).counts["allocation"].changed == 1
    assert (arms(trial.study)["001"], Entry.objects.filter(closed=False).count()) == ("ACT", length)


def test_a_description_that_names_a_drug_is_no_arm_column():
    bundle = read(files(events="event,participant,type,onset,description\nE1,001,dvt,2025-02-01,Examplamab\n"))
    assert bundle.batches[0].columns["description"] == ["Examplamab"]
