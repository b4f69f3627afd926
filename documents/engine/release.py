"""Whole files, a page at a time, so that memory stays flat."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import pypdfium2

from documents.engine import intake, pdfium, proposals
from documents.engine.burning import burn
from documents.engine.limits import Refusal
from documents.engine.pages import Box, PageText
from documents.engine.pictures import Picture
from documents.engine.pixels import Pixels, encode
from documents.engine.reading import Reader, release_scale
from documents.engine.writer import PdfWriter


class Done(NamedTuple):
    """A page that has been read or written."""

    number: int
    text: PageText
    picture: Picture
    offset: int = 0
    """Of the picture's data in the written file."""


class Redacted(NamedTuple):
    pages: int
    matches: int
    doubtful_pages: list[int]
    annotations: int


OnPage = Callable[[Done], None]


@contextmanager
def _numbered_sheets(path: Path, first: int = 1) -> Iterator[Iterator[tuple[int, pdfium.Sheet]]]:
    try:
        with intake.as_pdf(path) as pdf, closing(pdfium.sheets(pdf, first - 1)) as sheets:
            yield enumerate(sheets, first)
    except pypdfium2.PdfiumError:
        raise Refusal("A page of the PDF is damaged. Ask for the file to be sent or scanned again.") from None


def read(path: Path, on_page: OnPage) -> None:
    """Read an accepted file as it is."""
    reader = Reader()
    with _numbered_sheets(path) as sheets:
        for number, sheet in sheets:
            page, pixels = reader.read(sheet)
            on_page(Done(number, page, encode(pixels, photographic=page.scanned)))


def write(path: Path, plans: Iterable[tuple[PageText, list[Box]]], out: IO[bytes], on_page: OnPage) -> None:
    """Write the released copy of a file that was read before, given each page's words and boxes."""
    writer = PdfWriter(out)
    with _numbered_sheets(path) as sheets:
        for (number, sheet), (page, boxes) in zip(sheets, plans, strict=True):
            left, picture = _burnt(sheet, page, boxes)
            on_page(Done(number, left, picture, writer.add(picture, left)))
    writer.finish()


def preview(path: Path, number: int, page: PageText, boxes: list[Box]) -> Picture:
    """One page, as `write` would give it."""
    with _numbered_sheets(path, number) as sheets:
        return _burnt(next(sheets)[1], page, boxes)[1]


def redact(path: Path, terms: list[str], out: IO[bytes], on_page: OnPage = lambda done: None) -> Redacted:
    """Read an accepted file and write it without its terms, in one pass."""
    reader, writer = Reader(), PdfWriter(out)
    number, matches, annotations, doubtful = 0, 0, 0, []
    # Reading runs a page ahead of burning, so each has its own sheets.
    with intake.as_pdf(path) as pdf, _numbered_sheets(pdf) as ahead, _numbered_sheets(pdf) as sheets:
        pages = ((pixels, page) for page, pixels in (reader.read(sheet) for _, sheet in ahead))
        for (pixels, page, boxes), (number, sheet) in zip(proposals.matches(pages, terms), sheets, strict=True):
            matches += sum(not box.continues for box in boxes)
            annotations += page.annotations
            if page.doubtful:
                doubtful.append(number)
            left, picture = _burnt(sheet, page, boxes, pixels)
            on_page(Done(number, left, picture, writer.add(picture, left)))
    writer.finish()
    return Redacted(number, matches, doubtful, annotations)


def _burnt(
    sheet: pdfium.Sheet, page: PageText, boxes: list[Box], pixels: Pixels | None = None
) -> tuple[PageText, Picture]:
    scale = release_scale(sheet, page.scanned)
    pixels = sheet.render(scale) if pixels is None else pixels
    left = burn(sheet, page, pixels, scale, boxes) if boxes else page
    return left, encode(pixels, photographic=page.scanned)
