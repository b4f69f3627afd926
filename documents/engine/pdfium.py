"""The one door to pdfium, which is not thread-safe: a document is open only while the lock is held."""

import ctypes
import math
import threading
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pypdfium2
import pypdfium2.raw as raw

from documents.engine.geometry import Rect, Size
from documents.engine.pixels import Pixels

_LOCK = threading.RLock()
_MOST_PIXELS = 20_000_000
_LETTER_HEIGHT = 792
_REOPEN_AFTER = 50


@contextmanager
def opened(path: Path) -> Iterator[pypdfium2.PdfDocument]:
    with _LOCK, closing(pypdfium2.PdfDocument(path)) as document:
        yield document


def sheets(path: Path, start: int = 0) -> Generator["Sheet", None, None]:
    """Each page in turn. pdfium keeps all that it has parsed, so the file is reopened now and then."""
    with opened(path) as document:
        count = len(document)
    for first in range(start, count, _REOPEN_AFTER):
        with opened(path) as document:
            for index in range(first, min(first + _REOPEN_AFTER, count)):
                with closing(document[index]) as page:
                    yield Sheet(page)


class Sheet:
    """A page as it is shown: rotated and cropped, and without annotations or form fields."""

    def __init__(self, page: pypdfium2.PdfPage) -> None:
        self.page = page
        self.size: Size = page.get_size()
        left, bottom = page.get_bbox()[:2]
        origin, across, up = (self._device(left + x, bottom + y) for x, y in ((0, 0), (1000, 0), (0, 1000)))
        a, b, c, d = (round((point[axis] - origin[axis]) / 1000) for point in (across, up) for axis in (0, 1))
        self.matrix = pypdfium2.PdfMatrix(
            a, b, c, d, origin[0] - a * left - c * bottom, origin[1] - b * left - d * bottom
        )
        """From the PDF's own coordinates to those of the shown page."""

    def _device(self, x: float, y: float) -> tuple[float, float]:
        fine = 10_000  # The converter answers in whole pixels.
        across, down = ctypes.c_int(), ctypes.c_int()
        width, height = (round(side * fine) for side in self.size)
        raw.FPDF_PageToDevice(self.page, 0, 0, width, height, 0, x, y, across, down)
        return across.value / fine, down.value / fine

    def scale(self, dpi: int) -> float:
        """Pixels to a point. A small page gets more, since it may be a shrunken scan; a huge one gets fewer."""
        wanted = dpi / 72 * max(1, _LETTER_HEIGHT / max(self.size))
        return min(wanted, math.sqrt(_MOST_PIXELS / (self.size[0] * self.size[1])))

    def turning(self, turn: int) -> pypdfium2.PdfMatrix:
        """From the shown page to the same after quarter turns anticlockwise."""
        width, height = self.size
        turned = [(1, 0, 0, 1, 0, 0), (0, -1, 1, 0, 0, width), (-1, 0, 0, -1, width, height), (0, 1, -1, 0, height, 0)]
        return pypdfium2.PdfMatrix(*turned[turn])

    def render(self, scale: float, area: Rect | None = None, turn: int = 0) -> Pixels:
        """The RGB pixels of the page, or of an area of it after quarter turns anticlockwise."""
        area = area or Rect(0, 0, *self.size)
        matrix = self.turning(turn).translate(-area.left, -area.top).scale(scale, scale)
        columns, rows = (max(1, round(side * scale)) for side in (area.width, area.height))
        pixels = np.full((rows, columns, 3), 255, np.uint8)
        bitmap = raw.FPDFBitmap_CreateEx(columns, rows, raw.FPDFBitmap_BGR, pixels.ctypes.data, columns * 3)
        try:
            clip = raw.FS_RECTF(0, 0, columns, rows)
            raw.FPDF_RenderPageBitmapWithMatrix(bitmap, self.page, matrix.to_raw(), clip, raw.FPDF_REVERSE_BYTE_ORDER)
        finally:
            raw.FPDFBitmap_Destroy(bitmap)
        return pixels

    def count_annotations(self) -> int:
        """Comments, stamps and form fields. Links have nothing to show, so they do not count."""
        count = 0
        for index in range(raw.FPDFPage_GetAnnotCount(self.page)):
            annotation = raw.FPDFPage_GetAnnot(self.page, index)
            count += raw.FPDFAnnot_GetSubtype(annotation) not in (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP)
            raw.FPDFPage_CloseAnnot(annotation)
        return count
