import gzip
import io
import shutil
import subprocess
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from tabular import Unreadable, limits, read_table
from tabular.files import files_at, files_in

NAMES = ["id", "note"]


def read(content, **options):
    return read_table("data.csv", content.encode() if isinstance(content, str) else content, NAMES, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for place, value in cells.items():
            sheet[place] = value
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    table = read('Export, March\n\nID;Note;\n001;"a\r\nb";\n;;\n002;c, d;\nTotal;2;\n')
    assert list(table.records()) == [{"ID": "001", "Note": "a\nb"}, {"ID": "002", "Note": "c, d"}]
    assert (table.header_row, table.rows) == (3, [4, 6])


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("id,note\n1,a\n2,b,c\n", 3, "3 cells"),
        ("id,note\n1,a\n2", 3, "cut short"),
        ('id,note\n1,"a\n2,b\n', 2, "quote"),
        ("id,note,\n1,a,\n2,b,c\n", 3, "no name"),
        ("", None, "empty"),
        ("%PDF-1.4", None, "PDF"),
        ('{"columns": [{"name": "id"}], "records": 2, "rows": [["1"]]}', None, "records"),
        ('{"columns": [{"name": "id"}],\n "rows": [["1"', 2, "JSON"),
        (b"PK\x03\x04 not really", None, "damaged"),
        (gzip.compress(b"id,note\n1,a\n" * 9)[:-12], None, "cut short"),
        ("id,note\n1,café\n".encode() + b"2,caf\xe9\n", 3, "another encoding"),
        ("id,note\n1,Сыпь\n".encode("cp1251"), 2, "--encoding"),
        (("id,note\n1," + "拂珐棱揪" * 20).encode("gbk"), 2, "--encoding"),
        ("id,note\n1,ból głowy\n".encode("cp1250"), 2, "--encoding"),
    ],
)
def test_damage_is_refused_with_its_row(text, row, cause):
    with pytest.raises(Unreadable, match=cause) as refusal:
        read(text)
    assert refusal.value.row == row


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    note = "Größe – l’œdème à 38 °C, 5 µg, reação"
    table = read(f"id\tnote\r\n1\t{note}\r\n".encode(encoding))
    assert table["note"] == [note]
    assert table.guessed_encoding == ("cp1252" if encoding == "cp1252" else "")


@pytest.mark.parametrize(
    ("encoding", "note"),
    [
        (
            "cp1251",
            "Пациент был госпитализирован с болью в груди и одышкой после приема препарата и выписан через три дня",
        ),
        ("cp932", "患者は胸の痛みと息切れのために入院し、三日後に回復して退院した。治験薬との関連はないと判断された。"),
        (
            "cp1253",
            "Ο ασθενής εισήχθη στο νοσοκομείο με πόνο στο στήθος και δύσπνοια και πήρε εξιτήριο μετά από τρεις ημέρες",
        ),
    ],
)
def test_enough_text_shows_its_code_page(encoding, note):
    table = read(f"id,note\n1,{note}\n".encode(encoding))
    assert (table["note"], table.guessed_encoding) == ([note], encoding)


def test_a_named_encoding_is_used():
    assert read("id,note\n1,Сыпь\n".encode("cp1251"), encoding="cp1251")["note"] == ["Сыпь"]


def test_a_workbook_is_searched_for_its_table():
    data = {"B2": "Title", "B4": "id", "C4": "note", "B5": 7, "C5": date(2025, 3, 4), "B7": "008", "C7": "#DIV/0!"}
    table = read(workbook(Cover={"A1": "Read me"}, Blank={}, Rows=data))
    assert (table["id"], table["note"], table.rows) == (["7", "008"], ["2025-03-04", "#DIV/0!"], [5, 7])


def test_two_sheets_that_fit_are_not_chosen_between():
    cells = {"A1": "id", "B1": "note"}
    with pytest.raises(Unreadable, match="both fit"):
        read(workbook(Old=cells, New=cells))


def test_a_sheet_with_a_far_corner_is_refused_unread():
    with pytest.raises(Unreadable, match="cells"):
        read(workbook(Rows={"A1": "id", "XFD1048576": 1}))


def test_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    monkeypatch.setattr(limits, "MAX_UNPACKED", 1000)
    assert len(read("id,note\n" + "1,a\n" * 10)) == 10
    with pytest.raises(Unreadable, match="10 rows"):
        read("id,note\n" + "1,a\n" * 11)
    with pytest.raises(Unreadable, match="unpacks past"):
        files_in("big.zip", zipped({"a.csv": "x" * 600, "b.csv": "x" * 600}))
    with (path := tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(500_000_001)
    with pytest.raises(Unreadable, match="500 MB"):
        next(files_at(path)).read()
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    with pytest.raises(Unreadable, match="1 MB"):
        read(gzip.compress(b"0" * 1_000_001))


def test_a_zip_lists_its_files_and_a_workbook_is_one_file():
    found = files_in("x.zip", zipped({"in/Events.CSV": "a", "__MACOSX/in/._Events.CSV": "", "in/~$events.xlsx": ""}))
    assert [(file.name, file.stem, file.read()) for file in found] == [("x.zip/in/Events.CSV", "Events", b"a")]
    assert [file.name for file in files_in("events.xlsx", workbook(A={"A1": 1}))] == ["events.xlsx"]


def test_every_cdisc_file_is_read_and_formats_agree(shared):
    msg = shared / "data/cdisc-msg"
    for path in [*(msg / "json").iterdir(), msg / "i18n/ae.json", *(shared / "data/cdisc-pilot/sdtm").glob("*.xpt")]:
        table = read_table(path.name, path)
        assert len(table), path
        if path.parent.name == "json" and (twin := msg / "xpt" / f"{path.stem}.xpt").exists():
            other = read_table(twin.name, twin)
            assert (table.columns, table.cells) == (other.columns, other.cells), path


def test_transport_files(shared):
    assert any("Alzheimer’s" in text for text in read_table("ts", shared / "data/cdisc-pilot/sdtm/ts.xpt")["TSVAL"])
    content = (shared / "data/cdisc-pilot/sdtm/ex.xpt").read_bytes()
    assert set(read_table("ex", content)["EXDOSE"]) == {"0", "54", "81"}
    with pytest.raises(Unreadable, match="cut short"):
        read_table("ex", content[:-800])


def test_a_data_set_that_sas_wrote():
    """R's haven package comes with Fisher's iris data as a sas7bdat file."""
    find = ["Rscript", "--vanilla", "-e", 'cat(system.file("examples", "iris.sas7bdat", package = "haven"))']
    path = shutil.which("Rscript") and subprocess.run(find, capture_output=True, text=True).stdout
    if not path:
        pytest.skip("R's haven package is absent")
    table = read_table("iris.dat", Path(path))
    assert (len(table), [column[0] for column in table.cells]) == (150, ["5.1", "3.5", "1.4", "0.2", "setosa"])


@pytest.mark.parametrize("extension", ["xls", "xlsb", "ods"])
def test_other_workbook_formats(extension):
    """Written by xlwt, pyxlsbwriter and odfpy, with a title, an empty row, and cells typed as numbers and dates."""
    content = (Path(__file__).parent / "workbooks" / f"sample.{extension}").read_bytes()
    assert [file.name for file in files_in("sample", content)] == ["sample"]
    table = read(content)
    assert list(table.records()) == [
        {"id": "001", "note": "Zürich", "value": "12.5", "day": "2025-03-04", "time": "2025-03-04T10:30:00"},
        {"id": "002", "note": "Сыпь", "value": "7", "day": "2025-01-31", "time": "2025-01-31T23:59:00"},
    ]
    assert table.rows == [4, 5]
    assert "reads as empty" in table.notes[-1]
    with pytest.raises(Unreadable, match="damaged"):
        read(content[: len(content) // 2])


def test_too_many_rows_are_refused_unparsed_and_lines_within_quotes_are_not_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    assert len(read("id,note\n" + '1,"a\n""b""\n\nc"\n' * 100)) == 100
    with pytest.raises(Unreadable, match="limit of 100 rows"):
        read('id,note\n1,"a"b\n' + '"1","a"\n' * 200)  # Parsing would stop at the stray quote.
