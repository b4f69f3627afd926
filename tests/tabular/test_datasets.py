import json
from datetime import UTC, date, datetime
from io import BytesIO
from random import Random

import jsonschema
import pandas as pd
import pyreadstat
import pytest

from tabular.datasets import Dataset, Variable, continued, pieces, to_json, to_xpt

MADE = datetime(2025, 3, 4, 10, 30, tzinfo=UTC)
VARIABLES = [Variable("COMMENTS", "L" * 40), Variable("N", "Number", "double"), Variable("DAY", "Day", "date")]


def test_numbers_dates_and_long_text_read_back_exactly():
    chance = Random(1)
    numbers = [
        0,
        1,
        -1,
        16,
        0.0625,
        0.1,
        2**53 - 1,
        *(chance.uniform(-1, 1) * 10 ** chance.randint(-30, 30) for _ in range(60)),
    ]
    texts = [
        "".join(chance.choices(["a", "word", " ", "  ", "é", "血", "😀", "\n"], k=chance.randrange(1500))) + "."
        for _ in numbers
    ]
    rows = [
        {"COMMENTS": text, "N": number, "DAY": date(1959, 12, 31)} for text, number in zip(texts, numbers, strict=True)
    ]
    content = to_xpt(continued(Dataset("X", "Test", VARIABLES, [{"COMMENTS": "Empty"}, *rows])), made=MADE)
    read, about = pyreadstat.read_xport(BytesIO(content), encoding="utf-8")
    parts = [name for name in read if name.startswith("COMM")]
    assert parts[:2] + parts[10:11] == ["COMMENTS", "COMMENT1", "COMMEN10"]
    assert list(read[parts].agg("".join, axis=1)) == ["Empty", *texts]
    assert list(read["N"][1:]) == numbers
    assert set(read["DAY"][1:]) == {date(1959, 12, 31)}
    assert read.loc[0, ["N", "DAY"]].isna().all()
    assert (about.table_name, about.file_label, about.column_labels[0]) == ("X", "Test", "L" * 40)
    assert list(pd.read_sas(BytesIO(content), format="xport", encoding="utf-8")["N"][2:]) == numbers[1:]


def test_text_breaks_between_words_where_it_can():
    assert pieces("a" * 150 + " " + "b" * 60) == ["a" * 150, " " + "b" * 60]
    assert pieces("é" * 101) == ["é" * 100, "é"]


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        (Variable("NINELONGS", "x"), ""),
        (Variable("A", "é" * 21), ""),
        (Variable("A", "x"), "é" * 101),
        (VARIABLES[1], 1e80),
    ],
)
def test_what_version_5_cannot_hold_is_refused(variable, value):
    with pytest.raises(ValueError, match=r"not a name|longer than|beyond the range"):
        to_xpt(Dataset("X", "Test", [variable], [{variable.name: value}]), made=MADE)


def test_an_empty_data_set_keeps_its_types():
    _, about = pyreadstat.read_xport(BytesIO(to_xpt(Dataset("X", "Test", VARIABLES, []), made=MADE)))
    assert about.readstat_variable_types == {"COMMENTS": "string", "N": "double", "DAY": "double"}


def test_dataset_json_meets_the_published_schema(shared):
    dataset = Dataset("X", "Test", VARIABLES, [{"COMMENTS": "é", "N": 1.5, "DAY": date(2025, 3, 4)}, {}], ("N",))
    written = json.loads(to_json(dataset, study="S", made=MADE))
    jsonschema.validate(written, json.loads((shared / "data/cdisc-msg/dataset.schema.json").read_text()))
    assert written["rows"] == [["é", 1.5, "2025-03-04"], ["", None, None]]
