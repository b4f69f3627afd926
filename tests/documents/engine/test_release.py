import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdf
import pytest
from PIL import Image
from pypdf.annotations import FreeText
from pypdf.generic import RectangleObject
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth

from documents.engine import release
from documents.engine.geometry import Rect
from documents.engine.pages import Box, Category
from tests.documents.samples import drawn, edited, extracted, grainy, lines, picture, saved, seen

NOTE = ("The patient took Apixaban until the bleed.", "Hemoglobin fell overnight.")
LEFT = "The patient took until the bleed. Hemoglobin fell overnight."


def assert_redacted(pdf, **how):
    text = seen(pdf, **how)
    assert "apix" not in text + extracted(pdf).lower()
    assert "aban" not in text
    for word in ("patient", "until", "bleed", "hemoglobin"):
        assert word in text
        assert word in extracted(pdf).lower()


def test_ocr_reads_the_term_in_the_original():
    assert "apixaban" in seen(lines(*NOTE))


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_rotated_and_cropped_pages(redact, rotation):
    def turn_and_crop(writer):
        writer.pages[0].rotate(rotation).cropbox = RectangleObject((25, 60, 400, 200))

    out = redact(edited(lines(*NOTE, *[""] * 7, "Outside the crop"), turn_and_crop))
    assert extracted(out) == LEFT
    assert_redacted(out, rotate=rotation)
    page = pypdf.PdfReader(io.BytesIO(out)).pages[0]
    assert (page.mediabox.width, page.mediabox.height) == ((140, 375) if rotation % 180 else (375, 140))


@pytest.mark.parametrize(
    ("texts", "term", "left"),
    [
        (["She took apix-", "aban with food."], "apixaban", "She took with food."),
        (["Seen by Simulated", "Testpatient today."], "simulated testpatient", "Seen by today."),
        (["Given ﬂuindione then rest."], "fluindione", "Given then rest."),
        (["Given APIXABAN then rest."], "Apixaban", "Given then rest."),
        (["Given A P I X A B A N then rest."], "apixaban", "Given then rest."),
        (["Frau MÜLLER was seen."], "Muller", "Frau was seen."),
        (["Ann planned it, Größe ≥ 5 Ωμέγα."], "ann", "planned it, Größe ≥ 5 Ωμέγα."),
    ],
)
def test_a_term_is_found_however_it_is_set(redact, texts, term, left):
    out = redact(lines(*texts), term)
    assert extracted(out) == left
    assert redact.outcome.matches == 1
    assert not any(part in seen(out) for part in (term.lower()[:4] + " ", term.lower()[-4:] + " "))


def test_nothing_but_the_visible_page_is_released(redact):
    def draw(canvas):
        canvas.setAuthor("secretauthor")
        canvas.bookmarkPage("top")
        canvas.addOutlineEntry("secretoutline", "top")
        canvas.drawString(40, 190, "Visible words stay.")
        canvas.drawString(40, 160, "secretcovered")
        canvas.drawString(40, 130, "secretcorrected")
        canvas.drawString(40, -30, "secretoffpage")
        canvas.rect(35, 155, 100, 16, fill=1)
        canvas.acroForm.textfield(name="field", value="secretfield", x=200, y=60)
        canvas.setFillColor("white")
        canvas.rect(35, 125, 100, 16, fill=1, stroke=0)
        canvas.drawString(40, 190, "secretwhite")
        canvas.setFillColor("black")
        canvas.drawString(40, 130, "Correction")
        canvas.drawString(80, 190, "secretinvisible", mode=3)

    def attach(writer):
        writer.add_attachment("secretfile.txt", b"secretattachment")
        writer.add_annotation(0, FreeText(text="secretcomment", rect=(200, 150, 380, 180)))

    out = redact(edited(drawn(draw), attach), name="secretname.pdf")
    reader = pypdf.PdfReader(io.BytesIO(out), strict=True)
    assert extracted(out) == "Visible words stay. Correction"
    assert b"secret" not in out
    assert "secret" not in seen(out)
    assert set(reader.trailer) == {"/Size", "/Root"}
    assert set(reader.trailer["/Root"]) == {"/Type", "/Pages"}
    assert "/Annots" not in reader.pages[0]
    assert redact.outcome.annotations == 2


def prose(canvas, drug):
    canvas.drawString(40, 180, f"She took {drug} daily ({drug}), and {drug}-related bleeding followed.")


def centred(canvas, drug):
    canvas.drawCentredString(210, 180, f"Course on {drug} therapy")


def right_aligned(canvas, drug):
    canvas.drawRightString(380, 195, "A heading")
    canvas.drawRightString(380, 180, f"Took {drug} today")


def justified(canvas, drug):
    text = f"She took {drug} each morning with food and never missed a dose"
    canvas.drawString(40, 180, text, wordSpace=(345 - stringWidth(text, "Helvetica", 11)) / text.count(" "))


def table(canvas, drug):
    canvas.setFillGray(0.9)
    canvas.rect(35, 160, 300, 15, fill=1)
    canvas.setFillGray(0)
    for y, row in ((180, ("Drug", "Dose")), (164, (drug, "one tablet"))):
        canvas.drawString(40, y, row[0])
        canvas.drawString(200, y, row[1])


def spaced(canvas, drug):
    canvas.setFont("Courier", 10)
    canvas.drawString(40, 180, f"Medication {drug}      morning and evening")


def underlined(canvas, drug):
    canvas.drawString(40, 180, f"{drug} was held")
    canvas.line(40, 178.5, 40 + stringWidth(drug, "Helvetica", 11), 178.5)


def sideways(canvas, drug):
    canvas.rotate(90)
    canvas.drawString(20, -100, f"Took {drug} today")


@pytest.mark.parametrize("layout", [prose, centred, right_aligned, justified, table, spaced, underlined, sideways])
def test_the_released_file_is_the_same_whichever_term_was_there(redact, layout):
    drugs = ("placebo", "apixaban", "no aspirin")
    originals = [drawn(lambda canvas, drug=drug: layout(canvas, drug)) for drug in drugs]
    assert len({redact(original, "absent") for original in originals}) == 3
    assert len({redact(original, *drugs) for original in originals}) == 1


def test_a_tables_other_columns_stay_where_they_are(redact):
    original = drawn(lambda canvas: table(canvas, "apixaban"))
    untouched, redacted = (np.asarray(picture(redact(original, term))) for term in ("absent", "apixaban"))
    assert np.array_equal(untouched[:, 300:], redacted[:, 300:])
    assert not np.array_equal(untouched, redacted)


def test_a_term_shorter_than_the_mark_pushes_nothing_off_the_page(redact):
    text = "Given ASA and ASA and ASA and ASA and ASA and ASA and ASA and ASA until Friday"
    out = redact(lines(text, font="Times-Roman", size=(45 + stringWidth(text, "Times-Roman", 11), 100)), "asa")
    assert seen(out).endswith("until friday")


@pytest.mark.parametrize("rotation", [1.5, 90, 180, 269])
def test_scans_whichever_way_up(redact, rotation):
    scan = grainy(picture(lines(*NOTE)).rotate(rotation, Image.Resampling.BICUBIC, expand=True, fillcolor=255))
    out = redact(saved(scan, "PNG", dpi=(200, 200)), name="scan.png")
    assert redact.outcome.matches == 1
    assert_redacted(out, rotate=-90 * round(rotation / 90))


def test_a_photo_is_stood_up_by_its_exif_which_is_then_dropped(redact):
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "secretartist"
    out = redact(saved(picture(lines(*NOTE)).rotate(90, expand=True), "JPEG", exif=exif), name="photo.JPG")
    assert_redacted(out)
    assert b"secretartist" not in out


def test_every_page_of_a_fax(redact):
    first, second = (picture(lines(*texts)).point(lambda v: 255 * (v > 150), "1") for texts in (["Cover sheet"], NOTE))
    out = redact(saved(first, "TIFF", save_all=True, append_images=[second], compression="group4"), name="fax.tif")
    assert redact.outcome.pages == 2
    assert_redacted(out, page=1)


def test_a_scan_inside_a_text_pdf_with_a_misleading_text_layer(redact):
    def draw(canvas):
        canvas.drawString(40, 205, "Typed heading about placebo use")
        canvas.drawImage(ImageReader(picture(lines(*NOTE))), 0, 0, 378, 198)
        canvas.drawString(40, 152, "secretlayer of another OCR", mode=3)

    out = redact(drawn(draw))
    assert_redacted(out)
    assert extracted(out).startswith("Typed heading about use")
    assert "secret" not in extracted(out)


def test_a_slanted_stamp_is_covered(redact):
    def draw(canvas):
        canvas.drawString(40, 200, "Heading stays")
        canvas.rotate(30)
        canvas.drawString(120, 20, "PLACEBO")

    out = redact(drawn(draw))
    assert extracted(out) == "Heading stays"
    assert "placebo" not in seen(out, rotate=-30)


def burnt(tmp_path, pdf, boxes):
    path, out, pages = tmp_path / "record.pdf", io.BytesIO(), []
    path.write_bytes(pdf)
    release.read(path, lambda done: pages.append(done.text))
    release.write(path, [(pages[0], boxes)], out, lambda *_: None)
    return out.getvalue()


def around(text, word):
    left = 40 + stringWidth(text[: text.index(word)], "Helvetica", 11)
    return Rect(left, 40, left + stringWidth(word, "Helvetica", 11), 53)


def test_a_covered_name_stays_covered_when_its_line_is_closed_up(tmp_path):
    text = "Gave apixaban to Testpatient this morning"
    boxes = [Box(around(text, "apixaban"), Category.TERM), Box(around(text, "Testpatient"), Category.NAME)]
    out = burnt(tmp_path, lines(text, font="Helvetica"), boxes)
    assert extracted(out) == "Gave to this morning"
    assert "patient" not in seen(out)
    assert "this morning" in seen(out)


def test_a_term_boxed_where_no_text_was_read_takes_the_pages_width(tmp_path):
    out = burnt(tmp_path, lines("Heading"), [Box(Rect(100, 100, 160, 120), Category.TERM)])
    assert np.asarray(picture(out, dpi=72))[102:118].max() == 0


def test_threads_take_turns_at_pdfium(tmp_path):
    path = tmp_path / "record.pdf"
    path.write_bytes(lines(*NOTE))

    def run(_):
        out = io.BytesIO()
        release.redact(path, ["apixaban"], out)
        return out.getvalue()

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(run, range(12)))) == 1


def test_text_that_only_seems_to_be_covered_is_still_redacted(redact):
    def draw(canvas):
        canvas.drawString(40, 170, NOTE[0])
        canvas.drawString(40, 155, NOTE[1])
        clip = canvas.beginPath()
        clip.rect(0, 0, 20, 20)
        canvas.clipPath(clip, stroke=0)
        canvas.rect(0, 0, 420, 220, fill=1)

    assert_redacted(redact(drawn(draw)))


def test_a_faded_scan(redact):
    faded = picture(lines(*NOTE)).point(lambda value: 190 + value // 4)
    assert_redacted(redact(saved(faded, "PNG"), name="faded.png"), ink=222)


def test_a_watermark_across_a_box_does_not_widen_it(tmp_path):
    text = "Seen with Testpatient this morning"

    def draw(canvas):
        canvas.drawString(40, 170, text)
        canvas.rotate(30)
        canvas.setFont("Helvetica", 60)
        canvas.setFillGray(0.9)
        canvas.drawString(60, 10, "COPY")

    out = burnt(tmp_path, drawn(draw), [Box(around(text, "Testpatient"), Category.NAME)])
    assert extracted(out).startswith("Seen with this morning")
    assert (np.asarray(picture(out, dpi=72)) < 30).sum() < 1500


def _two_pages(end, start):
    def draw(canvas):
        for number, line in enumerate((f"The fever fell on {end}", f"{start} and stayed down."), 1):
            canvas.drawString(40, 200, "Discharge summary")
            canvas.drawString(40, 120, line)
            canvas.drawString(40, 20, f"Page {number} of 2")
            canvas.showPage()

    return drawn(draw)


def test_a_term_split_by_a_page_break_goes_from_both_pages(redact):
    halves = [("apix-", "aban"), ("pla-", "cebo"), ("Study", "Drug")]
    [copy] = {redact(_two_pages(*pair), "apixaban", "placebo", "study drug") for pair in halves}
    assert redact.outcome.matches == 1
    assert (
        extracted(copy)
        == "Discharge summary The fever fell on Page 1 of 2 Discharge summary and stayed down. Page 2 of 2"
    )
    assert "place" in extracted(redact(_two_pages("place", "both")))
    assert redact.outcome.matches == 0


def test_a_watermark_goes_without_taking_the_page_with_it(redact):
    def stamped(term):
        def draw(canvas):
            canvas.drawString(40, 150, "The fever fell after two days in bed.")
            canvas.drawString(40, 100, f"Took {term} until Friday.")
            canvas.rotate(30)
            canvas.setFillGray(0.7)
            canvas.setFont("Helvetica", 40)
            canvas.drawCentredString(230, 0, f"{term.upper()} ARM")

        return drawn(draw)

    [copy] = {redact(stamped(term)) for term in ("placebo", "apixaban")}
    assert extracted(copy) == "The fever fell after two days in bed. Took until Friday."
    assert "fever fell after two days" in seen(copy)
