from datetime import date

import pandas as pd
import pytest
from django.core.management import CommandError, call_command

from demo.simulators import NAMES, write_study
from demo.simulators.files import DAY_COLUMNS
from trials.definition import parse_study

TODAY = date(2025, 7, 1)


def read(folder):
    return {path.stem: pd.read_csv(path, dtype=str, keep_default_na=False) for path in folder.glob("*.csv")}


@pytest.mark.parametrize("name", NAMES)
def test_a_study_is_consistent_and_in_the_past(name, tmp_path):
    study = parse_study(write_study(name, tmp_path, 300, seed=4, today=TODAY).read_bytes())
    files = read(tmp_path)
    people = files["participants"].set_index("participant")
    assert study.simulated
    assert (people["randomized"] != "").sum() == len(files["allocation"]) == 300
    assert set(files["allocation"]["arm"]) == set(study.arms)
    assert set(files["events"]["type"]) <= set(study.event_types)
    assert set(study.variables) <= set(people)
    for table in files.values():
        for column in DAY_COLUMNS & set(table):
            assert table[column].replace(["yes", "no"], "").max() < TODAY.isoformat()
    for table, column in (
        ("events", "onset"),
        ("adverse_events", "onset"),
        ("measurements", "taken"),
        ("visits", "date"),
    ):
        if table in files:
            rows = files[table][files[table][column] != ""].join(
                people[["randomized", "last_contact"]], on="participant"
            )
            assert rows[column].str[:10].between(rows["randomized"], rows["last_contact"]).all()
    for column in ("died", "withdrawn"):
        gone = people[people[column] != ""]
        assert (gone["last_contact"] == gone[column]).all()


@pytest.mark.parametrize("name", ["inpatient", "emergency-pain"])
def test_a_finished_trial_has_its_target_and_nothing_open(name, tmp_path):
    call_command("simulate", name, out=tmp_path, finished=True)
    files = read(tmp_path)
    people = files["participants"].query("randomized != ''")
    assert len(people) == {"inpatient": 160, "emergency-pain": 460}[name]
    assert (people[["completed", "discontinued", "died"]] != "").any(axis=1).all()
    assert (files["events"]["verdict"] != "").all()


def test_the_seed_settles_every_byte(tmp_path):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        call_command("simulate", "inpatient", out=tmp_path / folder, participants=20, seed=seed)
    a, b, c = ({path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()} for folder in "abc")
    assert a == b != c


def test_a_second_simulation_leaves_nothing_of_the_first(tmp_path):
    write_study("inpatient", tmp_path, 20)
    write_study("outpatient", tmp_path, 20)
    assert not (tmp_path / "measurements.csv").exists()


@pytest.mark.parametrize("name", ["participants.csv", "study.yaml"])
def test_a_real_trials_files_are_not_written_over(name, tmp_path):
    (tmp_path / name).write_text("real")
    with pytest.raises(CommandError, match="another folder"):
        call_command("simulate", "inpatient", out=tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "real")]


@pytest.mark.parametrize("options", [{"participants": 0}, {"seed": -1}])
def test_a_bad_option_is_named(options, tmp_path):
    with pytest.raises(CommandError, match=next(iter(options))):
        call_command("simulate", "inpatient", out=tmp_path, **options)
