import re
from dataclasses import replace

import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safety.reports.cioms import cioms
from safety.reports.facts import Recipient
from safety.reports.letters import investigator_letter
from safety.reports.medwatch import medwatch
from safety.reports.sheet import width_of, wrap
from tests.safety.reports.examples import BARE, FULL, LONG_NARRATIVE, LONG_WORD, UNBLINDED, change, on, pages, words

forms = pytest.mark.parametrize("draw", [cioms, medwatch])
documents = pytest.mark.parametrize("draw", [cioms, medwatch, investigator_letter])


def squeezed(text):
    return "".join(text.split())


@documents
def test_a_long_narrative_arrives_whole_in_order_and_as_text(draw):
    texts = [
        re.sub(r"Report SIM-C7 .*", "", page, flags=re.S)
        for page in pages(draw(replace(FULL, narrative=LONG_NARRATIVE)))
    ]
    if draw is not investigator_letter:
        start = re.split(r"\n(8-12 CHECK|6\. Relevant Test)", texts[0])[0]
        texts = [start, "".join(texts).split("(continued from page 1)", 1)[1]]
    assert squeezed(LONG_NARRATIVE) in squeezed("".join(texts))


@documents
def test_long_text_in_every_box_is_kept_and_stays_on_the_page(draw):
    report = replace(FULL, narrative=LONG_WORD, concomitants_text="drug\n" * 30 + "LAST-DRUG")
    report = change(report, "patient", history=LONG_WORD * 4 + " LAST-HISTORY", initials="W" * 60, code="7" * 64)
    pdf = draw(change(report, "reporter", street="Long Road " * 60 + "LAST-STREET"))
    if draw is not investigator_letter:
        assert all(end in words(pdf) for end in ("LAST-DRUG", "LAST-HISTORY", "LAST-STREET"))
    for page in pypdfium2.PdfDocument(pdf):
        text = page.get_textpage()
        for left, bottom, right, top in map(text.get_rect, range(text.count_rects())):
            assert 30 < left <= right < page.get_width() - 30
            assert 20 < bottom <= top < page.get_height() - 15


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.text("aW é\n肝", max_size=80), st.floats(60, 200))
def test_wrapping_loses_nothing_and_overruns_nothing(text, width):
    lines = list(wrap(text, width, 8))
    assert "".join(lines) == text
    assert all(width_of(line.rstrip(), 8) <= width + 1e-6 for line in lines)


def test_cioms_has_its_numbered_boxes_filled():
    [page] = pages(cioms(UNBLINDED))
    text = " ".join(page.split())
    for expected in (
        "1a. COUNTRY US", "2. DATE OF BIRTH Day 11 Month Feb Year 1958", "3. SEX Female",
        "4-6 REACTION ONSET Day 01 Month Jun Year 2025", "X PATIENT DIED X INVOLVED OR PROLONGED",
        "INCAPACITY LIFE THREATENING", "15. DAILY DOSE(S) 37 mg twice daily", "19. THERAPY DURATION 33 days",
        "STOPPING DRUG? YES X NO NA", "Otherpril, 2011 to Jun 2025", "24b. MFR CONTROL NO. SIM-C7",
        "BY MANUFACTURER 12 Jun 2025", "INITIAL X FOLLOWUP 1", "ALT: 812 U/L",
    ):  # fmt: skip
        assert expected in text


def test_medwatch_has_its_numbered_boxes_filled():
    text = words(medwatch(UNBLINDED))
    for expected in (
        "Followup IND Safety Report", "(In confidence) 01-007", "Male X Female", "71.5 kg", "X Asian",
        "X Death - Date of death: 11-Jun-2025 Disability or Permanent Damage Life-threatening", "X Hospitalization",
        "3. Date of Event 01-Jun-2025", "Lot # LOT-ACTIVE-9", "IND # 123456", "Give Protocol # SIM-301",
        "5-day X 7-day 15-day", "Initial X Follow-up # 1", "7. Adverse Event Term(s) Invented failure",
    ):  # fmt: skip
        assert expected in text


def test_a_criterion_without_a_box_is_still_reported():
    report = change(FULL, "event", criteria=("congenital_anomaly", "major_bleeding"))
    assert "Seriousness: Congenital anomaly; major bleeding" in words(cioms(report))
    assert "X Other Serious" in words(medwatch(report))


def test_partial_dates_stay_partial():
    report = change(change(FULL, "event", onset=on("2025-06")), "treatment", first_dose=on("2025"))
    assert "ONSET Day UNK Month Jun Year 2025" in words(cioms(report))
    assert "THERAPY DURATION III." in words(cioms(report))
    assert "Date of Event Jun-2025" in words(medwatch(report))


@forms
def test_a_blinded_form_is_the_same_bytes_for_either_arm(draw):
    assert draw(FULL) == draw(change(FULL, "treatment", dose="none", lot="LOT-PLACEBO"))
    assert "UNBLINDED" not in words(draw(FULL))
    assert all("UNBLINDED" in page for page in pages(draw(UNBLINDED, Recipient(name="Agency"))))


def test_a_letter_is_the_same_bytes_for_either_arm_even_if_given_the_arm():
    placebo = replace(change(FULL, "treatment", unblinded_name="Placebo", lot="P"), sender_comment="On placebo.")
    assert investigator_letter(placebo) == investigator_letter(UNBLINDED)
    assert "01-007" not in words(investigator_letter(FULL))


@forms
def test_the_cover_sheet_bears_the_recipients_number(draw):
    cover, *rest = pages(draw(FULL, Recipient(name="Simulated Maker", protocol_number="THEIRS-42")))
    assert "Your protocol number THEIRS-42" in " ".join(cover.split())
    assert f"Page 1 of {len(rest) + 1}" in cover


@documents
def test_marks_are_on_every_page_and_signatures_are_printed(draw):
    marked = replace(change(BARE, "trial", simulated=True), narrative="line\n" * 60)
    assert all("DRAFT" in page and "SIMULATED DATA" in page for page in pages(draw(marked)))
    assert "Not signed" in words(draw(marked))
    text = words(draw(FULL))
    assert "by Medical Monitor on 20 Dec 2025 at 09:30:05 EST. Meaning: Approved for submission" in text
    assert "DRAFT" not in text


@documents
def test_characters_that_cannot_be_drawn_are_spelled_out(draw):
    assert "a[U+0000]b[U+809D]c[U+D800]" in words(draw(replace(FULL, narrative="a\0b肝c\ud800")))
