"""Whole files, a page at a time, so that memory stays flat."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import pypdfium2

from documents.engine import intake, pdfium
from documents.engine.burning import burn
from documents.engine.limits import Refusal
from documents.engine.pages import Box, PageText
from documents.engine.pixels import Picture, Pixels
from documents.engine.proposals import Transcript
from documents.engine.reading import Reader, release_scale
from documents.engine.writer import PdfWriter

OnPage = Callable[[int, PageText, Picture], None]
"""Told each page's number, words and picture when it is done."""


class Redacted(NamedTuple):
    pages: int
    matches: int
    doubtful_pages: list[int]
    annotations: int


@contextmanager
def _numbered_sheets(path: Path) -> Iterator[Iterator[tuple[int, pdfium.Sheet]]]:
    try:
        with intake.as_pdf(path) as pdf, closing(pdfium.sheets(pdf)) as sheets:
            yield enumerate(sheets, 1)
    except pypdfium2.PdfiumError:
        raise Refusal("A page of the PDF is damaged. Ask for the file to be sent or scanned again.") from None


def read(path: Path, on_page: OnPage) -> None:
    """Read an accepted file as it is."""
    reader = Reader()
    with _numbered_sheets(path) as sheets:
        for number, sheet in sheets:
            page, pixels = reader.read(sheet)
            on_page(number, page, Picture.of(pixels, photographic=page.scanned))


def write(path: Path, plans: Iterable[tuple[PageText, list[Box]]], out: IO[bytes], on_page: OnPage) -> None:
    """Write the released copy of a file that was read before, given each page's words and boxes."""
    writer = PdfWriter(out)
    with _numbered_sheets(path) as sheets:
        for (number, sheet), (page, boxes) in zip(sheets, plans, strict=True):
            pixels = sheet.render(release_scale(sheet, page.scanned))
            on_page(number, *_add(writer, sheet, page, pixels, boxes))
    writer.finish()


def redact(path: Path, terms: list[str], out: IO[bytes], on_page: OnPage = lambda *_: None) -> Redacted:
    """Read an accepted file and write it without its terms, in one pass."""
    reader, writer = Reader(), PdfWriter(out)
    number, matches, annotations, doubtful = 0, 0, 0, []
    with _numbered_sheets(path) as sheets:
        for number, sheet in sheets:
            page, pixels = reader.read(sheet)
            boxes = Transcript(page).matches(terms)
            matches += sum(not box.continues for box in boxes)
            annotations += page.annotations
            if page.doubtful:
                doubtful.append(number)
            on_page(number, *_add(writer, sheet, page, pixels, boxes))
    writer.finish()
    return Redacted(number, matches, doubtful, annotations)


def _add(
    writer: PdfWriter, sheet: pdfium.Sheet, page: PageText, pixels: Pixels, boxes: list[Box]
) -> tuple[PageText, Picture]:
    left = burn(sheet, page, pixels, release_scale(sheet, page.scanned), boxes) if boxes else page
    picture = Picture.of(pixels, photographic=page.scanned)
    writer.add(picture, left)
    return left, picture
