"""Finds the table in a grid of cells: below any title, without empty rows, and above any total."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

from tabular import limits
from tabular.table import Fault, Table, Unreadable, fold

Row = tuple[int, Sequence[str]]

HEADER_WITHIN = 50
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_MAX_FAULTS = 1000
# Few enough rows to be gone before the garbage collector wakes, and walks every column read so far.
_CHUNK = 100


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str]) -> tuple[int, int]:
    """The header's index, and how many of the expected names it has. Failing those, it is the first full row."""
    wanted = {fold(name) for name in expected} - {""}
    filled = [sum(map(bool, row)) for row in rows]
    matches = [len(wanted.intersection(fold(cell) for cell in row if len(cell) < 200)) for row in rows]
    widest = max(filled, default=0)
    # A line of export details, such as 'Site: 12', may hold one expected word without being the header.
    scores = [count if count > 1 or full * 2 > widest else 0 for count, full in zip(matches, filled, strict=True)]
    if best := max(scores, default=0):
        return scores.index(best), best
    return next((index for index, full in enumerate(filled) if full >= 0.8 * widest), 0), 0


def tabulate(numbered: Iterable[Row], expected: Collection[str]) -> Table:
    rows = (row for row in numbered if any(row[1]))
    top = list(islice(rows, HEADER_WITHIN))
    if not top:
        raise Unreadable("The file is empty. It needs at least a row of column names.")
    at, _ = find_header([cells for _, cells in top], expected)
    header_row, header = top[at]
    table = Table(list(header), [[] for _ in header], [], header_row)
    if at:
        table.notes.append(f"The column names are in row {header_row}; what is above them was passed over.")
    body = _aligned(chain(top[at + 1 :], rows), table)
    while chunk := list(islice(body, _CHUNK)):
        numbers, cells = zip(*chunk, strict=True)
        table.rows += numbers
        for column, more in zip(table.cells, zip(*cells, strict=True), strict=True):
            column += more
        limits.check_rows(len(table), len(header))
    _drop_total(table)
    _drop_nameless(table)
    return table


def _aligned(rows: Iterable[Row], table: Table) -> Iterator[Row]:
    header, width = table.columns, len(table.columns)
    named = max(index for index, name in enumerate(header) if name) + 1
    short: list[Fault] = []
    ends_empty = False
    for number, cells in rows:
        if len(cells) != width:
            if cells[0].startswith(("#", "```")) and len(cells) < named:
                table.notes.append(f"Row {number} is a comment, and was passed over.")
                continue
            cause = f"The row has {len(cells)} cells, and the header has {named}."
            if any(cells[width:]) and len(table.faults) < _MAX_FAULTS:
                table.faults.append(Fault(f"{cause} Put quotes around text that holds the separator.", number))
            elif len(cells) < named and len(short) < _MAX_FAULTS:
                short.append(Fault(f"{cause} A cell is missing, or the file was cut short.", number))
            ends_empty = ends_empty or not cells[-1]
            cells = [*cells[:width], *[""] * (width - len(cells))]
        elif cells == header:
            continue  # Files that were joined end to end repeat it.
        elif not cells[-1]:
            ends_empty = True
        yield number, cells
    # Some programs never write a row's last empty cells. One or two short rows are damage.
    if len(short) > 2 and not ends_empty:
        table.notes.append("Rows with fewer cells than the header were read as ending in empty cells.")
    else:
        table.faults += short


def _drop_total(table: Table) -> None:
    first = next((column[-1] for column in table.cells if column and column[-1]), "")
    if fold(first) in _TOTALS and not any(Counter(column)[first] > 1 for column in table.cells):
        number = table.rows.pop()
        for column in table.cells:
            column.pop()
        table.faults = [fault for fault in table.faults if fault.row != number]
        table.notes.append(f"Row {number} holds totals, and was passed over.")


def _drop_nameless(table: Table) -> None:
    for index in reversed([index for index, name in enumerate(table.columns) if not name]):
        del table.columns[index]
        cells = table.cells.pop(index)
        if any(cells) and index == 0:
            table.notes.append("The first column has no name, and was passed over as row numbers.")
        elif any(cells):
            row = next(number for number, cell in zip(table.rows, cells, strict=True) if cell)
            table.faults.append(Fault(f"Column {index + 1} has a value but no name.", row))
