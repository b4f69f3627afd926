"""The reference trials, through `load` and `packet`, against answers that others worked out."""

import csv
from io import StringIO

import pytest
from django.core.management import call_command

from reporting.results import Key
from tests.typeset.reading import misplaced, page_texts

pytestmark = pytest.mark.django_db
ARMS = {"placebo": "Pbo", "low": "Xan_Lo", "high": "Xan_Hi"}


def read(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def results(path):
    rows = read(path)
    keyed = {Key(*(row[name] for name in Key._fields)): float(row["value"]) for row in rows}
    assert len(keyed) == len(rows)
    return keyed


def packet(out, code, kind, cutoff, study_file, *paths):
    call_command("load", *map(str, (study_file, *paths)), stdout=StringIO())
    call_command("packet", code, f"--kind={kind}", f"--cutoff={cutoff}", f"--out={out}", stdout=StringIO())
    assert {key.arm for key in results(out / "open-results.csv")} == {"ALL"}
    assert misplaced((out / "closed.pdf").read_bytes()) == []
    return results(out / "closed-results.csv"), page_texts((out / "closed.pdf").read_bytes())


@pytest.mark.parametrize(
    ("case", "cutoff", "first_page"),
    [
        ("tiny", "2025-03-31", ["Placebo 6 2 (33.3%)", "Apixaban 5 1 (20.0%)", "Longest wait 76 days"]),
        pytest.param("ist", "1999-12-31", ["No aspirin 9,715 909", "Aspirin 9,720 872"], marks=pytest.mark.slow),
    ],
)
def test_outcomes_agree_with_the_r_script(shared, tmp_path, time_machine, case, cutoff, first_page):
    time_machine.move_to(f"{cutoff}T15:00Z")
    folder = shared / "cases" / case
    found, pages = packet(tmp_path, case.upper(), "monthly", cutoff, folder / "study.yaml", folder)
    expected = results(folder / "expected.csv")
    assert {key: found.get(key) for key in expected} == pytest.approx(expected, rel=1e-6, abs=1e-14)
    # What R could not estimate, we do not print either.
    compared = {(key.statistic, key.arm == "ALL") for key in expected}
    assert {key for key in found if key.table == "outcomes" and (key.statistic, key.arm == "ALL") in compared} == set(
        expected
    )
    for words in first_page:
        assert words in " ".join(pages[1].split())


def test_the_cdisc_pilot_gives_its_published_figures(shared, tmp_path):
    data = shared / "data" / "cdisc-pilot"
    domains = [data / "sdtm" / f"{name}.xpt" for name in ("dm", "ae", "ds", "ex")]
    found, pages = packet(
        tmp_path, "PILOT", "quarterly", "2015-12-31", shared / "cases/cdisc-pilot/study.yaml", *domains
    )

    def by_arm(table, row, statistic, population="treated", basis="reported", comparator=""):
        return [found.get((table, row, population, basis, arm, comparator, statistic)) for arm in ARMS.values()]

    published = read(data / "published" / "Table_14-5.01.csv")
    assert len(published) == len({key.row for key in found if key.table == "adverse_events"}) == 254
    for line in published:
        row = "ANY" if line["soc"] == "ANY BODY SYSTEM" else " / ".join(filter(None, (line["soc"], line["pt"])))
        assert by_arm("adverse_events", row, "n") == [int(line[f"{arm}_subjects"]) for arm in ARMS], row
        assert by_arm("adverse_events", row, "events") == [int(line[f"{arm}_events"]) for arm in ARMS], row
        assert by_arm("adverse_events", row, "N") == [86, 84, 84]
        tests = by_arm("adverse_events", row, "fisher_p", comparator="Pbo")[1:]
        for p, printed in zip(tests, (line["p_low"], line["p_high"]), strict=True):
            # The report leaves the cell empty where neither arm has an event.
            assert p > 0.99 if printed in (">0.99", "") else p == pytest.approx(float(printed.rstrip("*")), abs=0.001)

    assert by_arm("serious_adverse_events", "ANY", "n") == [0, 1, 2]
    assert by_arm("serious_adverse_events", "NERVOUS SYSTEM DISORDERS / SYNCOPE", "n") == [0, 1, 1]
    assert by_arm("serious_adverse_events", "ANY", "fisher_p", comparator="Pbo")[1:] == pytest.approx(
        [0.494, 0.243], abs=0.001
    )
    assert by_arm("outcomes", "DERM", "n") == [29, 62, 61]
    assert by_arm("outcomes", "DERM", "km_median") == [None, 33, 36]
    assert by_arm("deaths", "Died", "n", "itt", "") == [2, 1, 0]
    assert "3 fatal adverse events are not flagged serious" in pages[1]
    listing = "".join(pages).partition("The findings")[2].partition("Fatal adverse event not flagged serious")[2]
    assert all(participant in listing[:500] for participant in ("01-701-1211", "01-704-1445", "01-710-1083"))
