"""A PDF page's characters, gathered into words. Dense pages have thousands, so they are handled as arrays."""

import ctypes
import math
import re
from collections.abc import Iterator
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as raw

from documents.engine.geometry import SLANT
from documents.engine.pages import Word
from documents.engine.pdfium import Sheet

_LINE_END_HYPHENS = dict.fromkeys((0x2, 0xFFFE, 0xAD), "-")
_UNPAINTED = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)


def _by_address(function: Any, result: Any, *further: Any) -> Any:
    """The same function of a text page and an index, taking plain addresses, which ctypes passes much faster."""
    return ctypes.cast(function, ctypes.CFUNCTYPE(result, ctypes.c_void_p, ctypes.c_int, *further))


_unicode = _by_address(raw.FPDFText_GetUnicode, ctypes.c_uint)
_text_object = _by_address(raw.FPDFText_GetTextObject, ctypes.c_size_t)
_loose_box = _by_address(raw.FPDFText_GetLooseCharBox, ctypes.c_int, ctypes.c_void_p)


class Style(NamedTuple):
    turn: int
    slanted: bool
    size: float
    painted: bool
    colour: tuple[int, ...] | None


class Typed(NamedTuple):
    word: Word
    style: Style
    owner: int
    """The address of the text object that draws it."""
    mapped: bool
    """Whether the font says which letters these are."""


def words(sheet: Sheet, textpage: Any) -> Iterator[Typed]:
    """A word ends at a space, and wherever the direction, colour or line changes."""
    handle, indices = ctypes.addressof(textpage.contents), range(raw.FPDFText_CountChars(textpage))
    codes = map(_unicode, repeat(handle), indices)
    text = "".join([chr(code) if code <= 0x10FFFF else "\ufffd" for code in codes]).translate(_LINE_END_HYPHENS)
    if not text.strip():
        return
    owners = list(map(_text_object, repeat(handle), indices))
    inked = {owner: index for index, owner in enumerate(owners) if not text[index].isspace()}
    styles = {owner: _style(sheet, textpage, index) for owner, index in inked.items()}
    kinds: dict[object, int] = {}
    traits = {
        owner: (style.turn, style.slanted, style.size, kinds.setdefault(style._replace(size=0), len(kinds)))
        for owner, style in styles.items()
    }
    distinct, which = np.unique(owners, return_inverse=True)
    turn, slanted, size, kind = np.array([traits.get(owner, (0, 0, 0, -1)) for owner in distinct.tolist()])[which].T
    frames = [sheet.matrix.multiply(sheet.turning(quarter)) for quarter in range(4)]
    left, top, right, bottom = _boxes(handle, np.array([frame.get() for frame in frames])[turn.astype(int)])
    em = np.maximum(size, (bottom - top) / 3)[1:]
    apart = (left[1:] - right[:-1] > em) | (left[:-1] - right[1:] > em)
    off_line = (top[1:] > bottom[:-1] - 0.3 * em) | (bottom[1:] < top[:-1] + 0.3 * em)
    spaces = np.array([character.isspace() for character in text])
    breaks = ((kind[1:] != kind[:-1]) | ((apart | off_line) & (slanted[1:] == 0))) & ~spaces[1:] & ~spaces[:-1]
    cuts = set((np.flatnonzero(breaks) + 1).tolist())
    lefts, tops, rights, bottoms = (edges.round(3).tolist() for edges in (left, top, right, bottom))
    x, y = ctypes.c_double(), ctypes.c_double()
    for token in re.finditer(r"\S+", text):
        inner = sorted(cuts.intersection(range(*token.span()))) if cuts else ()
        for start, stop in pairwise((token.start(), *inner, token.end())):
            style = styles[owners[start]]
            edges = [*lefts[start:stop], max(rights[start:stop])]
            if style.slanted or edges != sorted(edges):  # Such as right-to-left script: no letter's place is claimed.
                edges = np.linspace(min(edges), edges[-1], stop - start + 1).tolist()
            high, low = min(tops[start:stop]), max(bottoms[start:stop])
            # A Type 3 font's nominal size says nothing of how large it prints.
            points = style.size if style.slanted or low - high < 3 * style.size else low - high
            raw.FPDFText_GetCharOrigin(textpage, start, x, y)
            baseline = round(frames[style.turn].on_point(x.value, y.value)[1], 3)
            word = Word(text[start:stop], edges, high, low, baseline, points, 0, style.turn, slanted=style.slanted)
            yield Typed(word, style, owners[start], raw.FPDFText_HasUnicodeMapError(textpage, start) != 1)


def _boxes(handle: int, matrices: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each character's left, top, right and bottom, through its own matrix."""
    boxes = np.zeros((len(matrices), 4), np.float32)
    places = range(boxes.ctypes.data, boxes.ctypes.data + boxes.nbytes, boxes.strides[0])
    for index, place in enumerate(places):
        _loose_box(handle, index, place)
    a, b, c, d, e, f = matrices.T
    x, y = boxes[:, ::2].T, boxes[:, 1::2].T
    across, down = a * x + c * y + e, b * x + d * y + f
    return across.min(axis=0), down.min(axis=0), across.max(axis=0), down.max(axis=0)


def _style(sheet: Sheet, textpage: Any, index: int) -> Style:
    own = raw.FS_MATRIX()
    raw.FPDFText_GetMatrix(textpage, index, own)
    matrix = pypdfium2.PdfMatrix.from_raw(own).multiply(sheet.matrix)
    size = raw.FPDFText_GetFontSize(textpage, index)
    angle = math.atan2(matrix.b * size, matrix.a * size)
    turn = round(angle / (math.pi / 2))
    stretch = abs(matrix.a * matrix.d - matrix.b * matrix.c) / (math.hypot(matrix.a, matrix.b) or 1)
    *colour, alpha = channels = [ctypes.c_uint() for _ in range(4)]
    mode = raw.FPDFTextObj_GetTextRenderMode(raw.FPDFText_GetTextObject(textpage, index))
    filled = raw.FPDFText_GetFillColor(textpage, index, *channels) and mode == raw.FPDF_TEXTRENDERMODE_FILL
    return Style(
        turn=turn % 4,
        slanted=abs(angle - turn * math.pi / 2) > SLANT,
        size=round(abs(size) * stretch, 3),
        painted=mode not in _UNPAINTED and not (filled and alpha.value < 8),
        colour=tuple(channel.value for channel in colour) if filled else None,
    )
