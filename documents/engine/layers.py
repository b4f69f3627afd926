"""What is drawn on a PDF page besides its text, and in which order."""

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pypdfium2
import pypdfium2.raw as raw

from documents.engine.geometry import Rect
from documents.engine.limits import MOST_PIXELS, Refusal
from documents.engine.pdfium import Sheet

_RECTANGLE_SEGMENTS = 5
_DEEPEST_FORM = 32


def address(handle: Any) -> int:
    return ctypes.addressof(handle.contents) if handle else 0


@dataclass
class Layers:
    order: dict[int, int] = field(default_factory=dict)
    """When each text object is drawn, by its address."""
    covers: list[tuple[int, Rect]] = field(default_factory=list)
    """Pictures and opaque rectangles, which hide any text drawn before them."""
    pictures: list[Rect] = field(default_factory=list)
    outlines: list[Rect] = field(default_factory=list)
    """Shapes that may be letters drawn as curves."""

    @classmethod
    def of(cls, sheet: Sheet) -> "Layers":
        layers = cls()
        objects = (raw.FPDFPage_GetObject(sheet.page, i) for i in range(raw.FPDFPage_CountObjects(sheet.page)))
        for position, (item, kind, matrix) in enumerate(_flattened(objects, sheet.matrix)):
            if kind == raw.FPDF_PAGEOBJ_TEXT:
                layers.order[address(item)] = position
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                _check_pixels(item)
                layers.pictures.append(_bounds(item, matrix))
                layers.covers.append((position, layers.pictures[-1]))
            elif kind == raw.FPDF_PAGEOBJ_PATH and _is_filled(item):
                bounds = _bounds(item, matrix)
                if raw.FPDFPath_CountSegments(item) > _RECTANGLE_SEGMENTS:
                    layers.outlines.append(bounds)
                elif min(bounds.width, bounds.height) > 3 and not raw.FPDFPageObj_HasTransparency(item):
                    layers.covers.append((position, bounds))
        return layers


def _flattened(
    objects: Iterator[Any], matrix: pypdfium2.PdfMatrix, depth: int = 0
) -> Iterator[tuple[Any, int, pypdfium2.PdfMatrix]]:
    for item in objects:
        kind = raw.FPDFPageObj_GetType(item)
        if kind != raw.FPDF_PAGEOBJ_FORM:
            yield item, kind, matrix
        elif depth < _DEEPEST_FORM:
            own = raw.FS_MATRIX()
            raw.FPDFPageObj_GetMatrix(item, own)
            inner = [raw.FPDFFormObj_GetObject(item, i) for i in range(raw.FPDFFormObj_CountObjects(item))]
            yield from _flattened(iter(inner), pypdfium2.PdfMatrix.from_raw(own).multiply(matrix), depth + 1)


def _bounds(item: Any, matrix: pypdfium2.PdfMatrix) -> Rect:
    edges = [ctypes.c_float() for _ in range(4)]
    raw.FPDFPageObj_GetBounds(item, *edges)
    return Rect(*matrix.on_rect(*(edge.value for edge in edges)))


def _is_filled(item: Any) -> bool:
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(item, fill, stroke)
    return fill.value != raw.FPDF_FILLMODE_NONE


def _check_pixels(item: Any) -> None:
    width, height = ctypes.c_uint(), ctypes.c_uint()
    raw.FPDFImageObj_GetImagePixelSize(item, width, height)
    if width.value * height.value > MOST_PIXELS:
        raise Refusal(f"A picture in the PDF has more than {MOST_PIXELS // 10**6} million pixels. Scan it at 300 dpi.")
