import random

import pytest
from PIL import Image

from documents.engine import intake
from documents.engine.limits import MOST_BYTES, Refusal
from tests.documents.samples import drawn, edited, lines, picture, saved

PDF = lines("A record")


def blank_pages(count):
    return drawn(lambda canvas: [canvas.showPage() for _ in range(count)])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pdf", lambda: b"", "empty"),
        ("a.pdf", lambda: b"Dear doctor", "not a PDF, PNG, JPEG or TIFF"),
        ("a.pdf", lambda: saved(picture(PDF), "PNG"), "ends in .pdf, but it is a PNG"),
        ("a.docx", lambda: PDF, "ends in .docx, but it is a PDF"),
        ("a.pdf", lambda: PDF[: len(PDF) // 2], "damaged"),
        ("a.pdf", lambda: b"%PDF-1.7\nnothing\n%%EOF", "damaged"),
        ("a.png", lambda: saved(picture(PDF), "PNG")[:-900], "damaged"),
        ("a.jpg", lambda: saved(picture(PDF), "JPEG")[:3000], "damaged"),
        ("a.tif", lambda: saved(picture(PDF), "TIFF")[:3000], "damaged"),
        ("a.pdf", lambda: edited(PDF, lambda writer: writer.encrypt("password")), "encrypted"),
        ("a.pdf", lambda: edited(PDF, lambda writer: writer.encrypt("", "owner")), "encrypted"),
        ("a.pdf", lambda: blank_pages(2001), "more than 2,000 pages"),
        ("a.pdf", lambda: lines("Huge", size=(14000, 14000)), "Page 1 measures 4,939 by 4,939 mm"),
        ("a.png", lambda: saved(Image.new("1", (9000, 9000)), "PNG"), "million pixels"),
        ("a.png", lambda: saved(Image.new("1", (1, 1)), "PNG"), "cannot be a page"),
    ],
)
def test_refusals(tmp_path, name, content, cause):
    path = tmp_path / "upload"
    path.write_bytes(content())
    with pytest.raises(Refusal, match=cause):
        intake.inspect(path, name)


def test_the_limits_are_inclusive(tmp_path):
    path = tmp_path / "upload"
    path.write_bytes(blank_pages(2000))
    assert intake.inspect(path, "a.PDF") == ("PDF", 2000)
    with path.open("ab") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(Refusal, match="larger than 200 MB"):
        intake.inspect(path, "a.pdf")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["PDF", "PNG", "JPEG", "TIFF"])
def test_a_file_with_random_damage_is_refused_or_redacted_and_nothing_else(redact, kind):
    sound = drawn(lambda canvas: canvas.drawString(9, 9, "placebo"), pageCompression=0, invariant=1)
    if kind != "PDF":
        sound = saved(Image.new("L", (64, 64), 255), kind)
    chance, refused = random.Random(3), 0
    for _ in range(8):
        content = bytearray(sound)
        for _ in range(6):
            content[chance.randrange(8, min(len(sound), 1400 if kind == "PDF" else 120))] = chance.randrange(256)
        try:
            assert redact(bytes(content), name=f"a.{kind}").startswith(b"%PDF")
        except Refusal:
            refused += 1
    assert refused


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("compression", ["raw", "group4"])
def test_a_fax_that_was_cut_short_never_passes_for_a_shorter_one(tmp_path, compression):
    page, path = picture(PDF, dpi=40).convert("1"), tmp_path / "upload"
    whole = saved(page, "TIFF", save_all=True, append_images=[page, page], compression=compression)
    for length in range(10, len(whole) - 30, 37):
        path.write_bytes(whole[:length])
        with pytest.raises(Refusal):
            intake.inspect(path, "fax.tif")
