import pytest

from typeset import lettering
from typeset.grid import SIZE, Grid, GridColumn, GridRow
from typeset.pages import Band, paginate
from typeset.text import STRONG


def blank(height, **more):
    return Band(height, lambda pen, top: None, **more)


@pytest.mark.parametrize(
    ("above", "figure", "heights"),
    [
        (300, 400, [[300, 20, 370, 10]]),
        # It would have to shrink too much.
        (400, 400, [[400], [20, 400, 10]]),
        # Little of the page is left empty.
        (600, 75, [[600], [20, 75, 10]]),
    ],
)
def test_a_figure_shrinks_a_little_rather_than_leave_much_of_a_page_empty(above, figure, heights):
    bands = [blank(above), blank(20, keep=True), blank(figure, keep=True, smaller=blank), blank(10)]
    assert [[band.height for _, band in page.bands] for page in paginate(bands, 700)] == heights


def test_a_heading_over_one_narrow_column_is_not_broken_inside_a_word():
    columns = [GridColumn("Month"), GridColumn("All", "Randomized in the month"), *[GridColumn("Planned")] * 6]
    grid = Grid(columns, [GridRow(["Jan 2025", *"1111111"])], 420)
    assert "Randomized" in lettering.wrap(columns[1].span, grid.widths[1] - 6, SIZE, STRONG)[0]


def test_each_part_of_a_wide_table_has_only_its_own_rows():
    columns = [GridColumn(""), *(GridColumn("A long heading", span) for span in "LLLLLRRRRR")]
    rows = [GridRow(["Heading"]), GridRow(["Both", *["1,000 (10.0%)"] * 10]), GridRow(["Right", *[""] * 5, *"11111"])]
    parts = Grid(columns, rows, 450).parts()
    assert [[row.cells[0] for row in part.rows] for part in parts] == [
        ["Heading", "Both"],
        ["Heading", "Both", "Right"],
    ]
