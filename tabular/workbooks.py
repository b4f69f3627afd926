"""Excel and OpenDocument workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from functools import reduce
from itertools import islice
from typing import Any

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tabular import layout, limits
from tabular.table import Pool, Table, Unreadable, fold

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_VALUE = re.compile(rb"<(?:\w+:)?v>(#[^<]*)<")

Errors = dict[int, dict[int, str]]


def read(content: bytes, stem: str, expected: Collection[str]) -> Table:
    try:
        errors = _survey(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        name = _choose(book, names, stem, expected)
        table = layout.tabulate(_rows(book.get_sheet_by_name(name), (errors or {}).get(name, {})), expected)
    except (CalamineError, zipfile.BadZipFile, KeyError, etree.XMLSyntaxError):
        raise Unreadable("The workbook is damaged or has a password. Save it again without one.") from None
    if len(names) > 1:
        table.notes.append(f"Of the workbook's sheets, only '{name}' was read.")
    if errors is None:
        table.notes.append(
            "In this format a cell with an error, such as #DIV/0!, reads as empty. In .xlsx it is found."
        )
    table.typed = True
    return table


def _choose(book: CalamineWorkbook, names: list[str], stem: str, expected: Collection[str]) -> str:
    scores = {}
    for name in names:
        filled = (cells for _, cells in _rows(book.get_sheet_by_name(name), {}) if any(cells))
        if top := list(islice(filled, layout.HEADER_WITHIN)) if len(names) > 1 else [[""]]:
            matched = layout.find_header(top, expected)[1]
            scores[name] = (fold(name) == fold(stem) and (matched > 0 or not expected), matched)
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if not best:
        raise Unreadable("The workbook is empty. It needs at least a row of column names.")
    if len(best) > 1 and scores[best[0]][1]:
        raise Unreadable(f"The sheets {' and '.join(map(repr, best))} both fit. Name the one to read '{stem}'.")
    return best[0]


def _rows(sheet: Any, errors: dict[int, dict[int, str]]) -> Iterator[layout.Row]:
    if sheet.start is None:
        return
    pool, left = Pool(), sheet.start[1]
    # The library yields the empty rows above the data, but not the empty columns to its left.
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = list(map(pool.text, values))
        for column, error in errors.get(number, {}).items():
            cells[column - left : column - left + 1] = [error]
        yield number, cells


def _survey(content: bytes) -> dict[str, Errors] | None:
    """Check an .xlsx against the limits, and find its error cells, which the library would read as empty."""
    if not content.startswith(b"PK"):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" not in archive.namelist():
            return None
        parser = etree.XMLParser(resolve_entities=False, no_network=True)
        links = etree.fromstring(archive.read("xl/_rels/workbook.xml.rels"), parser)
        parts = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
        found = {}
        for sheet in etree.fromstring(archive.read("xl/workbook.xml"), parser).iter("{*}sheet"):
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
            found[sheet.get("name")] = _survey_sheet(archive.read(parts[link]))
        return found


def _survey_sheet(xml: bytes) -> Errors:
    errors: Errors = {}
    letters, last_row = set(), b"0"
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        last_row = cell[2]
        if b't="e"' in cell[0]:
            value = _ERROR_VALUE.search(xml, cell.end(), cell.end() + 10_000)
            text = value[1].decode("ascii", "replace") if value else "#VALUE!"
            errors.setdefault(int(last_row), {})[_column_index(cell[1])] = text
    # The library holds the whole rectangle in memory, even if only its corners are filled.
    limits.check_rows(int(last_row), 4 * max(map(_column_index, letters), default=0))
    return errors


def _column_index(letters: bytes) -> int:
    return reduce(lambda total, letter: total * 26 + letter - 64, letters, 0) - 1
