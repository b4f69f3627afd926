"""A file as people save it gives the same records as a clean one."""

import gzip
import io
import json
import re
import tempfile
import zipfile
from datetime import UTC, date, datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from exchange.reading.bundle import read_files
from exchange.reading.sheets import Options
from tabular.files import files_in
from tests.exchange.support import as_csv, context, files, read

NOTE = 'Œdème, "sévère"; 38 °C'
TABLES = {
    "participants": [
        ["participant", "site", "randomized", "first_dose", "last_contact", "weight"],
        ["001", "Zürich", date(2025, 1, 20), date(2025, 1, 21), date(2025, 4, 21), 61.5],
        ["002", "01", date(2025, 3, 4), None, date(2025, 4, 1), 70],
    ],
    "events": [
        ["event", "participant", "type", "onset", "verdict", "description"],
        ["01", "001", "dvt", date(2025, 1, 31), "confirmed", NOTE],
        ["02", "002", "pe", date(2025, 3, 5), None, None],
    ],
    "saes": [
        ["case", "participant", "term", "onset", "received", "criteria", "expected", "narrative"],
        ["C1", "001", "Œdème", date(2025, 2, 27), datetime(2025, 3, 14, 22, 30), "hospitalization;death", "no", NOTE],  # noqa: DTZ001
        ["C2", "002", "Rash", date(2025, 3, 6), datetime(2025, 3, 7, 9), None, None, None],  # noqa: DTZ001
    ],
}
EXPECTED = {
    "participants": {
        "participant": ["001", "002"],
        "site": ["Zürich", "01"],
        "randomized": [date(2025, 1, 20), date(2025, 3, 4)],
        "first_dose": [date(2025, 1, 21), None],
        "last_contact": [date(2025, 4, 21), date(2025, 4, 1)],
        "weight": ["61.5", "70"],
    },
    "events": {
        "event": ["01", "02"],
        "participant": ["001", "002"],
        "type": ["dvt", "pe"],
        "onset": [date(2025, 1, 31), date(2025, 3, 5)],
        "verdict": ["confirmed", ""],
        "description": [NOTE, ""],
    },
    "saes": {
        "case": ["C1", "C2"],
        "participant": ["001", "002"],
        "term": ["Œdème", "Rash"],
        "onset": ["2025-02-27", "2025-03-06"],
        "received": [datetime(2025, 3, 15, 2, 30, tzinfo=UTC), datetime(2025, 3, 7, 14, tzinfo=UTC)],
        "criteria": [("death", "hospitalization"), ()],
        "expected": [False, None],
        "narrative": [NOTE, ""],
    },
}


def spelt(table, days="%Y-%m-%d", clock="T%H:%M", mark=".", empty=""):
    def spell(value):
        if isinstance(value, date):
            return value.strftime(days + clock * isinstance(value, datetime))
        return empty if value is None else str(value).replace(".", mark) if isinstance(value, float) else str(value)

    return [[spell(value) for value in row] for row in table]


def text(table, **dialect):
    return as_csv(spelt(table), **dialect)


def shouted(table):
    words = {"dvt", "pe", "confirmed", "no", "hospitalization;death", *table[0]}
    return as_csv([[cell.upper().replace("_", " ") if cell in words else cell for cell in row] for row in spelt(table)])


def excel(table, above=()):
    book = openpyxl.Workbook()
    for row in [*above, *table]:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def transport(table):
    frame = pd.DataFrame(table[1:], columns=table[0])
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_xport(frame, path := Path(folder, "x.xpt"), file_format_version=8)
        return path.read_bytes()


def dataset_json(table, lines=False):
    head = {"datasetJSONVersion": "1.1.0", "records": len(table) - 1, "columns": [{"name": name} for name in table[0]]}
    values = [head, *table[1:]] if lines else [head | {"rows": table[1:]}]
    return "\n".join(json.dumps(value, default=lambda day: day.isoformat()) for value in values)


WAYS = {
    "clean": text,
    "byte-order mark": lambda table: text(table).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda table: text(table, delimiter="\t").encode("utf-16"),
    "Windows-1252": lambda table: text(table).encode("cp1252"),
    "semicolons and decimal commas": lambda table: as_csv(spelt(table, "%d.%m.%Y", " %H:%M", ","), delimiter=";"),
    "bars": lambda table: text(table, delimiter="|"),
    "a line that names the separator": lambda table: "sep=;\r\n" + text(table, delimiter=";"),
    "Unix line ends": lambda table: text(table, lineterminator="\n").rstrip(),
    "old Mac line ends": lambda table: text(table, lineterminator="\r"),
    "capitals": shouted,
    "day first": lambda table: as_csv(spelt(table, "%d/%m/%Y", " %H:%M")),
    "month first": lambda table: as_csv(spelt(table, "%m/%d/%y", " %I:%M %p")),
    "SAS dates": lambda table: as_csv(spelt(table, "%d%b%Y", ":%H:%M:%S")),
    "R": lambda table: as_csv([[number or "", *row] for number, row in enumerate(spelt(table, empty="NA"))], quoting=1),
    "title rows": lambda table: "Export, made on 5 May\r\nSite:,all\r\n\r\n" + text(table),
    "empty rows": lambda table: re.sub("\r\n", "\r\n,,\r\n \r\n", text(table)),
    "columns reversed": lambda table: text([row[::-1] for row in table]),
    "Excel": excel,
    "Excel with text cells and a title": lambda table: excel(spelt(table), [["Export"], []]),
    "XPT": transport,
    "Dataset-JSON": dataset_json,
    "NDJSON": lambda table: dataset_json(table, lines=True),
    "DSJC": lambda table: gzip.compress(dataset_json(table, lines=True).encode()),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", TABLES)
def test_each_way_of_saving_gives_the_same_records(kind, way):
    [batch] = read(files(**{f"{kind.upper()}.dat": WAYS[way](TABLES[kind])})).batches
    assert batch.columns | batch.baseline == EXPECTED[kind]


@pytest.mark.parametrize("kind", TABLES)
def test_an_ambiguous_column_is_refused_until_its_order_is_given(kind):
    header, _, second = TABLES[kind]
    ambiguous = files(**{kind: as_csv(spelt([header, second], "%d/%m/%Y", " %H:%M"))})
    read_files(ambiguous, asked := context())
    assert asked.problems
    assert all(problem.row == 2 and "--date-order" in problem.cause for problem in asked.problems)
    for told in context(options=Options(date_order="day-first")), context(files={"date_order": "day-first"}):
        [batch] = read(ambiguous, told).batches
        assert batch.columns | batch.baseline == {name: values[1:] for name, values in EXPECTED[kind].items()}


def test_a_guessed_encoding_is_shown():
    read(files(events=WAYS["Windows-1252"](TABLES["events"])), within := context())
    assert "cp1252, in which one word reads 'Œdème,'" in within.notes[0].cause


def test_a_zip_of_two_spellings_counts_once_and_lists_the_rest():
    table = TABLES["events"]
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("a/events.csv", text(table))
        archive.writestr("b/Events.xlsx", excel([table[0], *table[:0:-1]]))
        archive.writestr("notes.txt", "Hello")
    bundle = read(files_in("all.zip", stream.getvalue()))
    assert (len(bundle.batches), bundle.passed_over) == (1, ["all.zip/notes.txt"])


def test_two_files_of_one_name_that_differ_are_an_error():
    table = TABLES["events"]
    read_files(files(**{"events.csv": text(table), "events.xlsx": excel(table[:2])}), within := context())
    assert [str(problem) for problem in within.problems] == [
        "events.xlsx: events.csv also holds 'events', and its rows differ. Load only one of them."
    ]


def test_spellings_of_one_term_are_counted_together_but_a_genotypes_are_not():
    terms = "participant,term\n1,Rash\n2,RASH\n3,Rash\n4,rash.\n5,Ｒａｓｈ\n"
    people = "participant,site,randomized,first_dose,last_contact,gene\n1,S,,,,Aa\n2,S,,,,aa\n"
    bundle = read(files(adverse_events=terms, participants=people), within := context())
    assert bundle.batches[0].columns["term"] == ["Rash"] * 5
    assert bundle.batches[1].baseline == {"gene": ["Aa", "aa"]}
    assert [note.column for note in within.notes] == ["term", "gene"]
