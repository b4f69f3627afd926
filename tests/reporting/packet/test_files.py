import csv
import hashlib
import io
import os
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache

import pytest
from pypdf import PdfReader

from reporting.packet.build import build_document
from reporting.packet.document import Figure, Table
from reporting.packet.files import build_packet
from reporting.packet.pdf import render_pdf
from tests.reporting.packet.cuts import ARMS, LONG, cut_of, person, random_cut, study
from tests.support.processes import ROOT
from tests.typeset.reading import misplaced, page_texts
from typeset.stamp import stamp


@cache
def usual():
    return build_packet(random_cut())


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


AWKWARD = {
    "no participants": lambda: random_cut(size=0),
    "no participants, open": lambda: random_cut(size=0).without_arms(),
    "no events": lambda: random_cut(events=False),
    "an empty arm": lambda: random_cut(arms=3, filled=2),
    "400 sites": lambda: random_cut(size=400, sites=400, events=False),
    "very long terms": lambda: random_cut(size=20, more=LONG),
    "six arms": lambda: random_cut(arms=6),
    "nothing but arms": lambda: cut_of([person("1")], study(endpoints={}, event_types={})),
    "one arm": lambda: random_cut(arms=1, size=12),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_studies_give_clean_packets(name):
    document = build_document(AWKWARD[name]())
    pdf = render_pdf(document)
    text = "\n".join(page_texts(pdf)) + document.results.to_csv().decode()
    assert not re.findall(r"(?i:\b(?:nan|nat|inf)\b)|[{}]|None None", text)
    assert misplaced(pdf) == []


def test_the_open_packet_is_the_same_whatever_the_allocation():
    other = build_packet(random_cut(shuffle=1)).files
    for name, content in usual().files.items():
        assert (other[name] == content) == name.startswith("open")


def test_the_open_packet_names_no_arm_and_compares_nothing():
    files = usual().files
    text = "\n".join(page_texts(files["open.pdf"]))
    assert not re.findall("|".join([*ARMS.values(), "Fisher", "Log-rank", "oundar", usual().closed.fingerprint]), text)
    assert usual().open.fingerprint in text
    assert {(row["arm"], row["comparator"]) for row in rows(files["open-results.csv"])} == {("ALL", "")}
    assert not [row for row in rows(files["open-results.csv"]) if row["statistic"].endswith("_p")]


def test_pooled_numbers_agree_between_open_and_closed():
    closed = dict(usual().closed.results)
    # The closed packet draws each arm's curve in place of the pooled one.
    pooled = {key: n for key, n in usual().open.results if key.table not in ("kaplan_meier", "at_risk", "nelson_aalen")}
    assert {key: closed.get(key) for key in pooled} == pooled


def test_a_table_has_the_same_number_in_both():
    def numbered(document):
        blocks = (block for section in document.sections[1:] for block in section.blocks)
        return [(type(block), block.number, block.title) for block in blocks if isinstance(block, Table | Figure)]

    closed = numbered(usual().closed)
    assert set(numbered(usual().open)) < set(closed)
    assert len({entry[:2] for entry in closed}) == len(closed)


def test_a_stored_cut_gives_the_same_bytes_in_another_process(tmp_path):
    cut = random_cut()
    (tmp_path / "open").write_bytes(cut.open_bytes())
    (tmp_path / "closed").write_bytes(cut.closed_bytes())
    script = (
        "import hashlib, pathlib, sys; from reporting.cut import Cut; from reporting.packet.files import build_packet;"
        "cut = Cut.from_bytes(*(pathlib.Path(sys.argv[1], part).read_bytes() for part in ('open', 'closed')));"
        "print(hashlib.sha256(b''.join(build_packet(cut).files.values())).hexdigest(), 'django' in sys.modules)"
    )
    settings = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo"}
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path], cwd=ROOT, env=settings, text=True)
    assert printed.split() == [hashlib.sha256(b"".join(usual().files.values())).hexdigest(), "False"]


@pytest.mark.parametrize("side", ["open", "closed"])
def test_every_page_says_what_it_is(side):
    pages = page_texts(usual().files[f"{side}.pdf"])
    for number, text in enumerate(pages, 1):
        assert side.upper() in text
        assert "SIMULATED DATA" in text
        assert f"Page {number} of {len(pages)}" in text


def test_contents_bookmarks_and_fonts():
    reader, pages = (
        PdfReader(io.BytesIO(usual().files["closed.pdf"]), strict=True),
        page_texts(usual().files["closed.pdf"]),
    )
    marks = [entry for entry in reader.outline if not isinstance(entry, list)][1:]
    assert len(marks) == len(usual().closed.sections) == len(reader.pages[0]["/Annots"])
    for mark, section in zip(marks, usual().closed.sections, strict=True):
        page = reader.get_destination_page_number(mark)
        assert section.title in pages[page]
        assert f"{section.title} {page + 1}" in pages[0]
    fonts = [font.get_object() for font in reader.pages[1]["/Resources"]["/Font"].values()]
    assert all("/FontFile2" in font["/FontDescriptor"] for font in fonts)


@pytest.mark.parametrize("arms", [2, 4, 6])
def test_the_first_page_is_one_page(arms):
    document = build_document(random_cut(arms=arms, kind="monthly", packets={"paper": "letter"}))
    pages = page_texts(render_pdf(replace(document, sections=document.sections[:1])))
    assert len(pages) == 2
    for answer in (
        "of the target of 500",
        "Clot, stroke or death (primary)",
        "Bleeding",
        "Deaths",
        "Awaiting a verdict",
        "Since last time",
        "Last advice",
    ):
        assert answer in pages[1]


def test_a_reader_copy_has_the_name_on_every_page_and_nothing_else_changed():
    pdf = usual().files["closed.pdf"]
    line = "Personal copy of Board member Ж <b> (1). Do not pass it on."
    copy = stamp(pdf, line)
    for before, after in zip(page_texts(pdf), page_texts(copy), strict=True):
        assert after.split() == before.split() + line.split()
    assert len(PdfReader(io.BytesIO(copy), strict=True).outline) == len(PdfReader(io.BytesIO(pdf)).outline)


def test_letters_hide_which_arm_is_which():
    cut = random_cut(arms=3, packets={"arms": "letters"})
    packet = build_packet(cut)
    assert [list(row.values()) for row in rows(packet.files["closed-key.csv"])] == [
        ["A", "D2", "Betanib"], ["B", "D1", "Alphamab"], ["C", "PBO", "Placebo"],
    ]  # fmt: skip
    results = rows(packet.files["closed-results.csv"])
    assert {row["arm"] for row in results} == {"A", "B", "C", "ALL"}
    assert {(row["arm"], row["comparator"]) for row in results if row["comparator"]} == {
        ("B", "A"),
        ("C", "A"),
        ("C", "B"),
    }
    size = next(
        row["value"] for row in results if (row["table"], row["arm"], row["statistic"]) == ("outcomes", "C", "N")
    )
    assert int(size) == (cut.closed["allocation"]["arm"] == "PBO").sum()
    text = "\n".join(page_texts(packet.files["closed.pdf"]))
    assert text.count("Placebo") == text.count("Alphamab") == 1  # In the protocol's list of arms.
    assert "Was given [treatment]." in text


def test_letters_are_never_made_up_from_the_study_file():
    with pytest.raises(ValueError, match="letters"):
        build_document(cut_of([person("1")], study(packets={"arms": "letters"})))


def test_pooled_outcomes_can_be_withheld():
    cut = random_cut(packets={"pooled_outcomes": False})
    document = build_document(cut.without_arms())
    frames = {**cut.frames, "cases": None, "reviews": None, "previous_cases": None}
    other = build_document(replace(cut, frames=frames, closed=None))
    # Only a death's ending of follow-up may show through.
    differing = {key.table for key, _ in set(other.results) ^ set(document.results)}
    assert differing <= {"flow", "disposition", "site_status", "retention", "site_retention"}
    assert "Died" not in "".join(page_texts(render_pdf(document)))
    assert any(key.table == "outcomes" for key, _ in build_document(replace(cut, kind="monthly")).results)


def test_progress_rises_to_the_end():
    steps = []
    build_packet(random_cut(size=5, kind="monthly"), lambda done, step: steps.append(done))
    assert len(steps) > 10
    assert steps == sorted(steps)
    assert (steps[0], steps[-1]) == (0, 1)
