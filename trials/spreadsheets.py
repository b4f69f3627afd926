"""Rows as CSV and Excel, in which text stays text."""

import csv
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from io import BytesIO, StringIO

from django.utils import timezone

Rows = Iterable[Sequence[object]]

EXCEL_CELL = 32_767
EXCEL_ROWS = 1_048_576
FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@]")


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(timespec="seconds")
    if value is None or isinstance(value, int | float | date):
        return value
    text = str(value)
    return f"'{text}" if FORMULA.match(text) else text


def to_csv(headings: Sequence[str], rows: Rows) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headings))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def to_xlsx(headings: Sequence[str], rows: Rows) -> bytes:
    """Rows past Excel's limit go on to further sheets, and a cell that is too long for it says so."""
    import xlsxwriter

    content = BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "dd mmm yyyy"})
        moment = book.add_format({"num_format": "dd mmm yyyy hh:mm"})

        def new_sheet() -> xlsxwriter.worksheet.Worksheet:
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(headings), 20)
            for column, heading in enumerate(headings):
                sheet.write_string(0, column, heading, bold)
            return sheet

        sheet, line = new_sheet(), 0
        for row in rows:
            sheet, line = (sheet, line + 1) if line + 1 < EXCEL_ROWS else (new_sheet(), 1)
            for column, value in enumerate(row):
                if isinstance(value, datetime):
                    sheet.write_datetime(line, column, timezone.make_naive(value), moment)
                elif isinstance(value, date):
                    sheet.write_datetime(line, column, value, day)
                elif isinstance(value, bool | int | float):
                    sheet.write(line, column, value)
                elif value is not None:
                    sheet.write_string(line, column, _fitted(str(value)))
    return content.getvalue()


def _fitted(text: str) -> str:
    note = " [cut short: the CSV file has it all]"
    return text if len(text) <= EXCEL_CELL else text[: EXCEL_CELL - len(note)] + note
