"""`load` and `packet` on random studies, against R and against counting by hand. No row may be missing or extra."""

import csv
import io
import shutil
import subprocess

import pytest
from django.core.management import call_command

from tests.reporting.random_studies import CUTOFF, RandomStudy

pytestmark = pytest.mark.django_db


def rows_of(file):
    with file.open() as text:
        return {tuple(row[:7]): float(row[7]) for row in list(csv.reader(text))[1:]}


def packet(folder, code, kind):
    out = folder.parent / kind
    call_command("packet", code, "--kind", kind, "--cutoff", str(CUTOFF), "--out", str(out), stdout=io.StringIO())
    assert {key[4:6] for key in rows_of(out / "open-results.csv")} == {("ALL", "")}
    return rows_of(out / "closed-results.csv")


def load(folder):
    call_command("load", str(folder / "study.yaml"), str(folder), stdout=io.StringIO(), stderr=io.StringIO())


@pytest.mark.parametrize("seed", [1])
def test_outcomes_are_those_of_r(seed, shared, tmp_path):
    if not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    study, folder = RandomStudy(seed), tmp_path / "in"
    study.write(folder)
    load(folder)
    subprocess.run(["Rscript", shared / "baselines" / "outcomes.R", folder, str(CUTOFF), tmp_path], check=True)
    expected = rows_of(tmp_path / "expected.csv")
    ours = {
        key: value
        for key, value in packet(folder, study.code, "monthly").items()
        if key[0] == "outcomes"
        and key[6] not in ("km_median", "km_risk_lo", "km_risk_hi")
        and (key[4] != "ALL" or key[6] in ("n", "N", "logrank_p"))
    }
    assert ours == pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("seed", [2])
def test_what_r_lacks_is_as_counted_by_hand(seed, tmp_path):
    study, folder = RandomStudy(seed, beyond_r=True), tmp_path / "in"
    study.write(folder)
    load(folder)
    ours = {
        key: value
        for key, value in packet(folder, study.code, "quarterly").items()
        if key[0] in ("outcomes", "adverse_events", "serious_adverse_events")
        and key[6] in ("n", "N", "events", "km_risk", "km_median")
    }
    assert ours == pytest.approx(study.by_hand(), abs=1e-12)


def test_the_smallest_study_file_gives_every_kind_of_packet(tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "study.yaml").write_text(
        "{code: MIN, title: Least, timezone: UTC, arms: {A: {name: One}, B: {name: Two}}}"
    )
    call_command("load", str(folder / "study.yaml"), stdout=io.StringIO())
    for kind in ("monthly", "quarterly", "final"):
        assert packet(folder, "MIN", kind)["populations", "itt", "itt", "", "B", "", "N"] == 0
