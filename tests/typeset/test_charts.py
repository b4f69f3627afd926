import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from reportlab.graphics import renderPDF

from tests.typeset.reading import misplaced
from typeset import lettering
from typeset.charts import (
    Axis,
    Bars,
    BarSeries,
    Box,
    Boxes,
    BoxSeries,
    Curves,
    Flow,
    Forest,
    ForestRow,
    HeatGrid,
    Mark,
    Node,
    Panels,
    Series,
)
from typeset.style import STYLES
from typeset.svg import to_svg

LABEL = "<script>Ж & a long label that has to be wrapped " * 3
CHARTS = {
    "curves": Curves(
        [Series(LABEL, [0, 1, 2], [0, math.nan, 1], 0, "step", [0, 0, 0], [1, 1, 1])], Axis(LABEL), Axis(LABEL)
    ),
    "no data": Curves([], Axis(), Axis(log=True)),
    "bars": Bars([LABEL, "b"], [BarSeries(LABEL, [1, -2], 0, ["1", "-2"])], Axis()),
    "lying bars": Bars(
        [LABEL], [BarSeries("a", [1], texts=["1"])] * 2, Axis(), horizontal=True, stacked=True, graded=True
    ),
    "boxes": Boxes([LABEL] * 12, [BoxSeries("a", [Box(1, 1, 1, 1, 1), None] * 6, 5)], Axis()),
    "forest": Forest([ForestRow(LABEL, [Mark(2, 0.1, 90)], [LABEL])], [Axis(log=True, reference=1, high=10)], [LABEL]),
    "heat": HeatGrid([LABEL], ["a", LABEL], [[0, math.nan]], [["1", "2"]]),
    "flow": Flow([Node([(LABEL, 1)], aside=Node([(LABEL, 2)])), Node([("b", 1)])], [[Node([(LABEL, 3)], 1)]] * 6),
}


@pytest.mark.parametrize("name", CHARTS)
def test_labels_stay_inside_and_apart(name):
    chart = Panels([("Title", CHARTS[name])], 1)
    pdf = renderPDF.drawToString(chart.draw(480))
    assert misplaced(pdf, margin=-0.5, edge=-0.5) == []


@pytest.mark.parametrize("name", CHARTS)
def test_svg_is_well_formed_and_needs_no_style_or_script(name):
    svg = to_svg(CHARTS[name], title=LABEL + "\x00")
    elements = list(etree.fromstring(svg).iter())
    assert {etree.QName(element).localname for element in elements} <= {
        "svg",
        "title",
        "g",
        "text",
        "path",
        "rect",
        "circle",
    }
    assert not any("style" in element.attrib for element in elements)
    assert "nan" not in svg


def test_a_bar_is_as_long_as_its_value():
    svg = etree.fromstring(to_svg(Bars(["a", "b"], [BarSeries("", [1, 3])], Axis())))
    short, tall = (float(bar.get("height")) for bar in svg.iter("{*}rect"))
    assert tall == pytest.approx(3 * short)


def test_arms_differ_without_colour():
    assert len({style.dash for style in STYLES}) == len({style.marker for style in STYLES}) == 6


@given(st.lists(st.floats(-1e9, 1e9).map(lambda value: round(value, 6)), max_size=4), st.booleans())
def test_an_axis_covers_its_data(values, log):
    axis = Axis(log=log).fitted([values])
    assert axis.low < axis.high
    invisible = 1e-8 * (axis.high - axis.low)
    assert all(axis.low - invisible <= value <= axis.high + invisible for value in values if value > 0 or not log)
    assert 2 <= len(axis.ticks) <= 20


@given(st.text("aW é心\n", max_size=60), st.integers(45, 90))
def test_wrapping_keeps_every_character_and_fits(text, room):
    lines = lettering.wrap(text, room, 8)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(lettering.width(line, 8) <= room + 0.02 for line in lines)
