import numpy as np
import pytest

from reporting import formats
from reporting.packet import contents
from reporting.packet.build import build_document
from reporting.packet.document import Column, Paragraph, Row, Table, say
from reporting.results import Results, Value
from tests.reporting.packet.cuts import Numbers, cut_of, person, random_cut


def test_the_file_keeps_its_contract():
    results = Results(["1", "2"], {"A": "A", "B": "B"})
    place = results.at("t", '=SUM(A1), "x"', "itt", "reported", "B", "A")
    place.put("rd", -1 / 3)
    place.count("n", np.array([False, False]))
    assert str(place.put("rr", float("inf"))) == str(place.put("z", float("nan"))) == "–"
    assert results.to_csv().decode().splitlines() == [
        "table,row,population,basis,arm,comparator,statistic,value",
        't,"\'=SUM(A1), ""x""",itt,reported,B,A,rd,-0.3333333333333333',
        't,"\'=SUM(A1), ""x""",itt,reported,B,A,n,0',
    ]


def test_a_key_holds_one_number():
    place = Results().at("t", "r")
    assert place.put("n", 1).line == place.put("n", 1).line
    with pytest.raises(ValueError, match="Two different results"):
        place.put("n", 2)


def test_open_results_refuse_an_arm():
    with pytest.raises(ValueError, match="pooled"):
        Results().at("t", "r", arm="A")


def test_a_number_cannot_be_printed_without_its_row(monkeypatch):
    with pytest.raises(TypeError, match="results first"):
        say("{} died", 3)
    with pytest.raises(ValueError, match="not a result"):
        Table("T", [Column(""), Column("n")], [Row(["Deaths", "3"])])
    monkeypatch.setattr(contents.Entry, "load", lambda self: lambda edition: [Paragraph(Value(3, line=10**6))])
    with pytest.raises(ValueError, match="not in this packet's results"):
        build_document(cut_of([person("1")]))


def test_every_count_opens_on_as_many_participants_of_its_arm():
    cut = random_cut(arms=3)
    numbers, arm_of = Numbers(cut), dict(cut.closed["allocation"].to_numpy().tolist())
    owner = dict(cut["cases"][["case", "participant"]].to_numpy().tolist())
    opened = 0
    for line, (key, number) in enumerate(numbers.rows):
        if key.statistic in ("n", "N") and key.table in (
            "outcomes",
            "components",
            "adverse_events",
            "subgroups",
            "at_risk",
        ):
            behind = numbers.document.results.behind(line)
            assert len(behind.participants) == number
            assert key.arm == "ALL" or {arm_of[who] for who in behind.participants} <= {key.arm}
            if key.statistic == "n" and key.table in ("outcomes", "components"):
                assert {owner[reference] for reference in behind.cases} == set(behind.participants)
            opened += 1
    assert opened > 200


@pytest.mark.parametrize(
    ("form", "number", "printed"),
    [
        (formats.p_value, 0.00099, "<0.001"),
        (formats.p_value, 0.0455, "0.046"),
        (formats.percent, 0.0625, "6.3%"),
        (formats.percent, 1 / 19435, "<0.1%"),
        (formats.percent, 19434 / 19435, ">99.9%"),
        (formats.points, -0.0004, "−0.04"),
        (formats.decimals(1), -0.01, "0.0"),
        (formats.estimate, 0.92401, "0.924"),
        (formats.estimate, 9.996, "10.0"),
        (formats.estimate, 12345.6, "12,300"),
        (formats.count, 19435.0, "19,435"),
        (formats.day, "2025-03", "Mar 2025"),
        (formats.day, np.datetime64("2025-03-04"), "04 Mar 2025"),
        (formats.day, np.datetime64("NaT"), "–"),
    ],
)
def test_formats(form, number, printed):
    assert form(number) == printed
