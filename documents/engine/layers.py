"""What is drawn on a PDF page besides its text, and in which order."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import Any

import pypdfium2
import pypdfium2.raw as raw

from documents.engine.geometry import SLANT, Rect
from documents.engine.limits import MOST_PIXELS, Refusal
from documents.engine.pdfium import Sheet

_RECTANGLE_SEGMENTS, _ROUNDED_SEGMENTS = 5, 40
_LARGEST_LETTER = 60
_DEEPEST_FORM = 32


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
        for position, (item, kind, matrix) in enumerate(_objects(sheet)):
            if kind == raw.FPDF_PAGEOBJ_TEXT:
                layers.order[ctypes.addressof(item.contents)] = position
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                _check_pixels(item)
                layers.pictures.append(_bounds(item, matrix))
                layers.covers.append((position, layers.pictures[-1]))
            elif kind == raw.FPDF_PAGEOBJ_PATH and _is_filled(item):
                bounds = _bounds(item, matrix)
                if (segments := raw.FPDFPath_CountSegments(item)) > _RECTANGLE_SEGMENTS:
                    if segments > _ROUNDED_SEGMENTS or max(bounds.width, bounds.height) < _LARGEST_LETTER:
                        layers.outlines.append(bounds)
                elif min(bounds.width, bounds.height) > 3 and not raw.FPDFPageObj_HasTransparency(item):
                    layers.covers.append((position, bounds))
        return layers

    def hide(self, owner: int, rect: Rect) -> bool:
        """Whether something is drawn over this part of a text object."""
        return any(cover.holds(*rect.centre) and when > self.order.get(owner, -1) for when, cover in self.covers)


class Writing:
    """The text in some areas, with its underlines and highlights. Rules and shading that run past it are not of it."""

    def __init__(self, sheet: Sheet, areas: list[Rect]) -> None:
        self.pictures: list[Rect] = []
        self._by_area: list[list[Any]] = [[] for _ in areas]
        for item, kind, matrix in _objects(sheet):
            if not _is_active(item):
                continue
            bounds = _bounds(item, matrix)
            if kind == raw.FPDF_PAGEOBJ_IMAGE:
                self.pictures.append(bounds)
                continue
            for area, items in zip(areas, self._by_area, strict=True):
                if area.meets(bounds) and _belongs(bounds, area, kind == raw.FPDF_PAGEOBJ_TEXT):
                    items.append(item)

    def left_out(self) -> AbstractContextManager[None]:
        return _switched([item for items in self._by_area for item in items], on=False)

    def put_back(self, area: int) -> AbstractContextManager[None]:
        return _switched(self._by_area[area], on=True)


def drop_slanted_text(sheet: Sheet) -> None:
    """The sheet is drawn without it from now on."""
    own = raw.FS_MATRIX()
    for item, kind, matrix in _objects(sheet):
        if kind == raw.FPDF_PAGEOBJ_TEXT and raw.FPDFPageObj_GetMatrix(item, own):
            shown = pypdfium2.PdfMatrix.from_raw(own).multiply(matrix)
            if abs(math.remainder(math.atan2(shown.b, shown.a), math.pi / 2)) > 0.999 * SLANT:
                raw.FPDFPageObj_SetIsActive(item, False)


def _is_active(item: Any) -> bool:
    active = ctypes.c_int(1)
    raw.FPDFPageObj_GetIsActive(item, active)
    return bool(active.value)


@contextmanager
def _switched(items: list[Any], *, on: bool) -> Iterator[None]:
    for item in items:
        raw.FPDFPageObj_SetIsActive(item, on)
    try:
        yield
    finally:
        for item in items:
            raw.FPDFPageObj_SetIsActive(item, not on)


def _belongs(bounds: Rect, area: Rect, is_text: bool) -> bool:
    em = min(area.width, area.height)
    if is_text:  # Unless it is a watermark, or only its descenders reach in from the next line.
        if min(bounds.width, bounds.height) > 3 * em:
            return False
        shared = bounds.moved(-area.left, -area.top).within((area.width, area.height))
        return min(shared.width, shared.height) > 0.35 * min(em, bounds.width, bounds.height)
    is_border = min(bounds.width, bounds.height) < 3 and (bounds.width < bounds.height) != (area.width < area.height)
    return not is_border and area.grown(0.25 * em, 0.25 * em).contains(bounds)


def _objects(sheet: Sheet) -> Iterator[tuple[Any, int, pypdfium2.PdfMatrix]]:
    count = raw.FPDFPage_CountObjects(sheet.page)
    return _flattened((raw.FPDFPage_GetObject(sheet.page, index) for index in range(count)), sheet.matrix)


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
