"""Burning boxes into a page: its pixels change, and its words under them are dropped."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np
from PIL import Image

from documents.engine.closing_up import Piece, Run, hidden_characters, reset
from documents.engine.geometry import Rect, turned_size
from documents.engine.pages import Box, Category, PageText, Word
from documents.engine.pdfium import Sheet
from documents.engine.pixels import Pixels, has_ink, paper, patch

_BLEED = 0.6
"""Points by which ink may stray beyond a word's measured edge."""


def burn(sheet: Sheet, page: PageText, pixels: Pixels, scale: float, boxes: list[Box]) -> PageText:
    """Change `pixels` in place, and return the words that are left, where they now lie."""
    closing: dict[int, list[Box]] = {}
    covers = []
    for box in boxes:
        turn = _turn_of_line(page, box.rect) if box.category is Category.TERM else None
        if turn is not None:
            closing.setdefault(turn, []).append(box)
        else:
            covers.append(_full_width(page, box.rect) if box.category is Category.TERM else box.rect)
    covers += [page.shown(part) for word in page.words for part in _parts(word, covers, page, hidden=True)]
    covers = [rect.grown(_BLEED, 0) for rect in covers]
    for rect in covers:
        patch(pixels, rect, scale)[:] = 0
    words = [
        part
        for word in page.words
        if word.turn not in closing or word.slanted
        for part in _parts(word, covers, page, hidden=False)
    ]
    terms = [box.rect for own in closing.values() for box in own]
    for turn, own in closing.items():
        words += _Upright(sheet, page, pixels, scale, turn, covers, terms).close_up(own)
    # A word that was set again is ordered by its new place, and no line number tells of a line that went.
    words.sort(key=lambda word: (word.line, word.edges[0]) if closing else (word.line, 0))
    return PageText(page.size, words, page.scanned)


def _turn_of_line(page: PageText, rect: Rect) -> int | None:
    """Which way up the one line of text under a box lies. None if there is no such line."""
    turned = [rect.turned(turn, page.size) for turn in range(4)]
    under = [word for word in page.words if hidden_characters(word, turned[word.turn])]
    level = [word for word in under if not word.slanted]
    if not level:
        return None
    word = max(level, key=lambda word: word.rect.width)
    tallest = max(other.bottom - other.top for other in level)
    return word.turn if turned[word.turn].height < 1.8 * tallest else None


def _full_width(page: PageText, rect: Rect) -> Rect:
    """A term that cannot be lifted from its line, such as handwriting, takes the page's whole width with it."""
    if rect.height > 2 * rect.width:
        return Rect(rect.left, 0, rect.right, page.size[1])
    return Rect(0, rect.top, page.size[0], rect.bottom)


def _parts(word: Word, rects: list[Rect], page: PageText, *, hidden: bool) -> Iterator[Word]:
    """The stretches of a word that are, or are not, under any of these rectangles of the shown page."""
    shown = page.shown(word)
    near = [rect.turned(word.turn, page.size) for rect in rects if shown.meets(rect)]
    under = {index for rect in near for index in hidden_characters(word, rect)}
    if not under:
        yield from () if hidden else (word,)
        return
    for state, group in groupby(range(len(word.text)), under.__contains__):
        if state == hidden:
            indices = list(group)
            yield word.part(indices[0], indices[-1] + 1)


class _Upright:
    """The page, turned so that the lines being closed up read from left to right."""

    def __init__(
        self,
        sheet: Sheet,
        page: PageText,
        pixels: Pixels,
        scale: float,
        turn: int,
        covers: list[Rect],
        terms: list[Rect],
    ) -> None:
        self.sheet, self.page, self.scale, self.turn, self.covers = sheet, page, scale, turn, covers
        self.pixels = np.rot90(pixels, turn)
        self.terms = [rect.turned(turn, page.size) for rect in terms]

    def close_up(self, boxes: list[Box]) -> list[Word]:
        size = self.page.size
        boxes = [replace(box, rect=box.rect.turned(self.turn, size)) for box in boxes]
        words = [word for word in self.page.words if word.turn == self.turn and not word.slanted]
        runs, staying = reset(words, boxes, turned_size(size, self.turn)[0], self._is_ruled)
        pieces = [piece for run in runs for piece in run.pieces]
        self.terms += [piece.word.rect for piece in pieces if piece.hidden]
        lifted = [(piece, self._lift(piece)) for piece in pieces if not piece.hidden]
        self._wipe(runs, boxes)
        left = [part for word in staying for part in _parts(word, self.covers, self.page, hidden=False)]
        for piece, strip in lifted:
            self._lay(piece, strip)
            left += [_placed(part, piece) for part in _parts(piece.word, self.covers, self.page, hidden=False)]
        for piece in pieces:
            if piece.hidden and piece.width:
                base, em = piece.word.baseline, piece.word.size
                top, start = (round(value * self.scale) for value in (base - 0.8 * em, piece.left))
                rows, columns = (round(value * self.scale) for value in (em, piece.width))
                self.pixels[max(top, 0) : top + rows, start : start + columns] = 0
        return left

    def _is_ruled(self, gap: Rect) -> bool:
        middle = gap.grown(-1.5, -0.35 * gap.height)
        return has_ink(patch(self.pixels, middle, self.scale), 80)

    def _source(self, word: Word) -> Rect:
        """A word's strip: whole rows of pixels, but starting exactly a pixel before the word."""
        top, bottom = np.floor(word.top * self.scale), np.ceil(word.bottom * self.scale)
        columns = np.ceil(round(word.rect.width, 2) * self.scale) + 2
        left = word.edges[0] - 1 / self.scale
        return Rect(left, top / self.scale, left + columns / self.scale, bottom / self.scale)

    def _lift(self, piece: Piece) -> Pixels:
        """Drawn afresh from its own edge: copied pixels would keep the fraction of a pixel that the term moved it."""
        source = self._source(piece.word)
        strip = self.sheet.render(self.scale, source, self.turn)
        colour = paper(strip)
        for rect in self.terms:
            if rect.meets(source):
                patch(strip, rect.moved(-source.left, -source.top), self.scale)[:] = colour
        for rect in self.covers:
            patch(strip, rect.turned(self.turn, self.page.size).moved(-source.left, -source.top), self.scale)[:] = 0
        return strip

    def _wipe(self, runs: list[Run], boxes: list[Box]) -> None:
        areas = [box.rect for box in boxes]
        for run in runs:
            words = [piece.word for piece in run.pieces]
            for word, following in zip(words, [*words[1:], words[-1]], strict=True):
                areas.append(word.rect._replace(right=max(word.edges[-1], following.edges[0])))
        patches = [patch(self.pixels, area.grown(2 * _BLEED, 0), self.scale) for area in areas]
        for area, colour in [(area, paper(area)) for area in patches]:
            area[:] = colour

    def _lay(self, piece: Piece, strip: Pixels) -> None:
        columns = int(np.ceil(piece.width * self.scale)) + 2
        if columns < strip.shape[1] - 1:
            strip = np.asarray(Image.fromarray(strip).resize((columns, strip.shape[0])))
        top, left = round(self._source(piece.word).top * self.scale), round(piece.left * self.scale) - 1
        strip = strip[max(-top, 0) :, max(-left, 0) :]
        target = self.pixels[max(top, 0) :, max(left, 0) :][: strip.shape[0], : strip.shape[1]]
        target[:] = strip[: target.shape[0], : target.shape[1]]


def _placed(part: Word, piece: Piece) -> Word:
    origin, width = piece.word.edges[0], round(piece.word.rect.width, 2)
    squeeze = piece.width / width if width else 1
    return replace(part, edges=[piece.left + round(edge - origin, 2) * squeeze for edge in part.edges])
