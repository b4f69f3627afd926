"""A page's visible words: from its own text where it has any, and by OCR from everything else that could be writing."""

import hashlib
from dataclasses import replace

import numpy as np

from documents.engine.geometry import Rect, union
from documents.engine.layers import Layers
from documents.engine.pages import PageText
from documents.engine.pdfium import Sheet
from documents.engine.pixels import Pixels, has_ink, paper, patch
from documents.engine.typed import typed_words

TEXT_DPI, SCAN_DPI, OCR_DPI = 150, 200, 300
_REMEMBERED = 16


def release_scale(sheet: Sheet, scanned: bool) -> float:
    return sheet.scale(SCAN_DPI if scanned else TEXT_DPI)


class Reader:
    """Reads the pages of one file. A logo that is on each of them goes through OCR once."""

    def __init__(self) -> None:
        self._seen: dict[bytes, PageText] = {}

    def read(self, sheet: Sheet) -> tuple[PageText, Pixels]:
        """The page's words, and its pixels at `release_scale`."""
        layers = Layers.of(sheet)
        pictures = [rect.within(sheet.size) for rect in layers.pictures]
        pictured = sum(max(rect.width, 0) * max(rect.height, 0) for rect in pictures)
        page = PageText(sheet.size, scanned=pictured > 0.2 * sheet.size[0] * sheet.size[1])
        page.annotations = sheet.count_annotations()
        scale = release_scale(sheet, page.scanned)
        pixels = sheet.render(scale)
        page.words, unreadable = typed_words(sheet, layers, pixels, scale)
        places = [rect.grown(2, 2).within(sheet.size) for rect in (*pictures, *layers.outlines, *unreadable)]
        if not page.words:
            places = [Rect(0, 0, *sheet.size)]
        for area in _bands([rect for rect in places if rect.width > 0 and rect.height > 0]):
            if has_ink(patch(pixels, area, scale)):
                self._recognise(sheet, page, area)
        return page, pixels

    def _recognise(self, sheet: Sheet, page: PageText, area: Rect) -> None:
        scale = sheet.scale(OCR_DPI)
        colour = sheet.render(scale, area)
        grey = colour[..., 1] // 2 + colour[..., 0] // 4 + colour[..., 2] // 4
        for word in page.words:
            if not word.scanned and not word.slanted:
                typed = patch(grey, page.shown(word).moved(-area.left, -area.top), scale)
                typed[:] = paper(typed)
        key = hashlib.sha256(np.ascontiguousarray(grey).data).digest()
        if key not in self._seen:
            from documents.engine.ocr import recognise  # Slow to load, and most text PDFs never need it.

            if len(self._seen) == _REMEMBERED:
                self._seen.clear()
            self._seen[key] = recognise(grey, scale)
        found = self._seen[key]
        first_line = page.words[-1].line + 1 if page.words else 0
        for word in found.words:
            x, y = area.turned(word.turn, page.size)[:2]
            page.words.append(
                replace(
                    word,
                    edges=[edge + x for edge in word.edges],
                    top=word.top + y,
                    bottom=word.bottom + y,
                    baseline=word.baseline + y,
                    line=word.line + first_line,
                )
            )
        page.doubtful = bool(page.doubtful or found.doubtful)


def _bands(rects: list[Rect]) -> list[Rect]:
    """Join areas that share rows of the page: scans come in strips, and outlines a letter at a time."""
    bands: list[Rect] = []
    for rect in sorted(rects, key=lambda rect: rect.top):
        if bands and rect.top <= bands[-1].bottom + 12:
            bands[-1] = union([bands[-1], rect])
        else:
            bands.append(rect)
    return bands
