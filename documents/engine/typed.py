"""The words of a PDF's own text that a reader of the page can see."""

import ctypes
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as raw

from documents.engine.geometry import Rect
from documents.engine.layers import Layers, address
from documents.engine.pages import Word
from documents.engine.pdfium import Sheet
from documents.engine.pixels import INK_CONTRAST, Pixels, has_ink, paper, patch

_LINE_END_HYPHENS = {0x2: "-", 0xFFFE: "-", 0xAD: "-"}
_UNPAINTED = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)
_SMALLEST = 2.0
_SLANT = math.radians(8)


class _Style(NamedTuple):
    turn: int
    slanted: bool
    size: float
    order: int
    painted: bool
    colour: tuple[int, ...] | None


def typed_words(sheet: Sheet, layers: Layers, pixels: Pixels, scale: float) -> tuple[list[Word], list[Rect]]:
    """The visible words in reading order, and the places of those whose font does not say which letters they are."""
    words: list[Word] = []
    unreadable = []
    with closing(sheet.page.get_textpage()) as textpage:
        for word, style, mapped in _Characters(sheet, textpage.raw, layers).words():
            shown = word.rect.unturned(word.turn, sheet.size)
            if not _is_visible(word, style, sheet, layers, pixels, scale):
                continue
            if not mapped:
                unreadable.append(shown)
                continue
            if words:
                word.line = words[-1].line + (not _follows(words[-1], word))
            words.append(word)
    if _is_scrambled(words):
        return [], [Rect(0, 0, *sheet.size)]
    return words, unreadable


def _follows(previous: Word, word: Word) -> bool:
    level = abs(word.baseline - previous.baseline) < 0.5 * max(word.size, previous.size)
    return level and word.turn == previous.turn and word.edges[0] > previous.edges[0]


def _is_scrambled(words: list[Word]) -> bool:
    """Some fonts give wrong letters without saying so. Real words in the Latin alphabet mostly have a vowel."""
    long = [word.text for word in words if len(word.text) > 4 and word.text.isascii()]
    plausible = re.compile(r"\W*(?:[A-Z]?[a-z]*[aeiouy][a-z]*|[A-Z]*[AEIOU][A-Z]*[AEIOUY][A-Z]*|\d+)\b")
    return len(long) >= 20 and sum(bool(plausible.match(text)) for text in long) < 0.3 * len(long)


def _is_visible(word: Word, style: _Style, sheet: Sheet, layers: Layers, pixels: Pixels, scale: float) -> bool:
    shown = word.rect.unturned(word.turn, sheet.size)
    if not style.painted or word.size < _SMALLEST:
        return False
    if any(order > style.order and cover.holds(*shown.centre) for order, cover in layers.covers):
        return False
    area = patch(pixels, shown, scale)
    if not has_ink(area) and not (area.size and has_ink(area[..., 0], 8)):
        return False
    if style.colour is None or (max(style.colour) < 100 and area[0, 0, 1] > 200):
        return True
    # Text in the paper's own colour may lie across other ink.
    return int(np.abs(paper(area).astype(int) - style.colour).max()) >= INK_CONTRAST // 2


class _Characters:
    def __init__(self, sheet: Sheet, textpage: Any, layers: Layers) -> None:
        self.sheet, self.textpage, self.layers = sheet, textpage, layers
        self.styles: dict[int, _Style] = {}
        self.frames = [self._frame(turn) for turn in range(4)]

    def _frame(self, turn: int) -> pypdfium2.PdfMatrix:
        return self.sheet.matrix.multiply(self.sheet.turning(turn))

    def _style(self, index: int) -> _Style:
        item = raw.FPDFText_GetTextObject(self.textpage, index)
        key = address(item)
        if key not in self.styles:
            own = raw.FS_MATRIX()
            raw.FPDFText_GetMatrix(self.textpage, index, own)
            matrix = pypdfium2.PdfMatrix.from_raw(own).multiply(self.sheet.matrix)
            angle = math.atan2(matrix.b, matrix.a)
            turn = round(angle / (math.pi / 2))
            height = abs(matrix.a * matrix.d - matrix.b * matrix.c) / (math.hypot(matrix.a, matrix.b) or 1)
            *colour, alpha = channels = [ctypes.c_uint() for _ in range(4)]
            known = raw.FPDFText_GetFillColor(self.textpage, index, *channels)
            mode = raw.FPDFTextObj_GetTextRenderMode(item)
            filled = known and mode == raw.FPDF_TEXTRENDERMODE_FILL
            self.styles[key] = _Style(
                turn=turn % 4,
                slanted=abs(angle - turn * math.pi / 2) > _SLANT,
                size=abs(raw.FPDFText_GetFontSize(self.textpage, index)) * height,
                order=self.layers.order.get(key, -1),
                painted=mode not in _UNPAINTED and not (filled and alpha.value < 8),
                colour=tuple(channel.value for channel in colour) if filled else None,
            )
        return self.styles[key]

    def _tokens(self) -> Iterator[list[tuple[int, str]]]:
        """Stretches of characters between spaces, each with its index."""
        token: list[tuple[int, str]] = []
        for index in range(raw.FPDFText_CountChars(self.textpage)):
            code = raw.FPDFText_GetUnicode(self.textpage, index)
            character = _LINE_END_HYPHENS.get(code) or (chr(code) if code <= 0x10FFFF else "\ufffd")
            if not character.isspace():
                token.append((index, character))
            if token and (character.isspace() or code in (0x2, 0xFFFE)):
                yield token
                token = []
        if token:
            yield token

    def words(self) -> Iterator[tuple[Word, _Style, bool]]:
        """Each word, its style, and whether its letters are known. A token ends early where its style or line does."""
        box = raw.FS_RECTF()
        for token in self._tokens():
            first = token[0][0]
            style = self._style(first)
            mixed = self._style(token[-1][0]) is not style
            text = ""
            rects: list[tuple[float, float, float, float]] = []
            for index, character in token:
                own = self._style(index) if mixed else style
                a, b, c, d, e, f = self.frames[own.turn].get()
                raw.FPDFText_GetLooseCharBox(self.textpage, index, box)
                left, right = a * box.left + c * box.top + e, a * box.right + c * box.bottom + e
                top, bottom = b * box.left + d * box.top + f, b * box.right + d * box.bottom + f
                rect = (min(left, right), min(top, bottom), max(left, right), max(top, bottom))
                if rects and _breaks(style, own, rects[-1], rect):
                    yield self._word(first, text, rects, style)
                    first, text, rects, style = index, "", [], own
                text += character
                rects.append(rect)
            yield self._word(first, text, rects, style)

    def _word(
        self, first: int, text: str, rects: list[tuple[float, float, float, float]], style: _Style
    ) -> tuple[Word, _Style, bool]:
        x, y = ctypes.c_double(), ctypes.c_double()
        raw.FPDFText_GetCharOrigin(self.textpage, first, x, y)
        lefts, tops, rights, bottoms = zip(*rects, strict=True)
        edges = [*lefts, max(rights)]
        if style.slanted or edges != sorted(edges):  # Such as right-to-left script: no character's place is claimed.
            left, width = min(lefts), max(rights) - min(lefts)
            edges = [left + width * index / len(text) for index in range(len(text) + 1)]
        top, bottom = min(tops), max(bottoms)
        # A Type 3 font's nominal size says nothing of how large it prints.
        size = style.size if style.slanted or bottom - top < 3 * style.size else bottom - top
        baseline = self.frames[style.turn].on_point(x.value, y.value)[1]
        word = Word(text, edges, top, bottom, baseline, size, 0, style.turn, slanted=style.slanted)
        mapped = raw.FPDFText_HasUnicodeMapError(self.textpage, first) != 1 and (
            text.isprintable() or all(unicodedata.category(character) not in ("Cc", "Co", "Cn") for character in text)
        )
        return word, style, mapped and "\ufffd" not in text


def _breaks(style: _Style, own: _Style, before: tuple[float, ...], rect: tuple[float, ...]) -> bool:
    if own is not style and (own.turn, own.painted, own.colour) != (style.turn, style.painted, style.colour):
        return True
    apart = rect[0] - before[2] > style.size or before[0] - rect[2] > style.size
    return not style.slanted and (apart or rect[1] > before[3] - 0.2 * style.size or rect[3] < before[1])
