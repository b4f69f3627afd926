"""Moving the pixels of words along their lines, and leaving no trace of where they were."""

import math
from itertools import pairwise

import numpy as np
from PIL import Image

from documents.engine.closing_up import Piece, Run
from documents.engine.geometry import Rect, union
from documents.engine.layers import Writing
from documents.engine.pdfium import Sheet
from documents.engine.pixels import Pixels, has_ink, paper, patch

BLEED = 0.6
"""Points by which ink may stray beyond a word's measured edge."""
_GRAIN = 40
"""Scanned pixels this near the paper's colour are paper."""


class Forme:
    """A page's pixels, turned so that the lines being set again read from left to right. So are all rectangles."""

    def __init__(self, sheet: Sheet, pixels: Pixels, scale: float, turn: int, covers: list[Rect]) -> None:
        self.sheet, self.scale, self.turn, self.covers = sheet, scale, turn, covers
        self.pixels = np.rot90(pixels, turn)

    def is_ruled(self, gap: Rect) -> bool:
        return has_ink(self._patch(gap.grown(-1.5, -0.35 * gap.height)), 80)

    def rearrange(self, runs: list[Run], boxes: list[Rect]) -> None:
        areas = [self._area(run) for run in runs]
        writing = Writing(self.sheet, [area.unturned(self.turn, self.sheet.size) for area in areas])
        pictures = [rect.turned(self.turn, self.sheet.size) for rect in writing.pictures]
        terms = [*boxes, *(rect for run in runs for rect in run.hidden)]
        lifted = []
        with writing.left_out():
            for index, (run, area) in enumerate(zip(runs, areas, strict=True)):
                pieces = [piece for piece in run.pieces if not piece.hidden]
                # Each is drawn afresh from its own edge: copied pixels would keep the fraction that the term moved it.
                with writing.put_back(index):
                    strips = [self._render(self._source(piece)) for piece in pieces]
                near = run.hidden
                if any(piece.word.scanned for piece in run.pieces) or any(map(area.meets, pictures)):
                    self._wipe_scanned(run, area)
                    grounds, near = [paper(strip) for strip in strips], terms  # A picture holds other lines' too.
                elif (plain := self._wipe_typed(run, area)) is None:
                    grounds = [self._render(self._source(piece)) for piece in pieces]
                else:
                    grounds = [plain] * len(pieces)
                for piece, strip, ground in zip(pieces, strips, grounds, strict=True):
                    lifted.append((piece, strip, self._ink(piece, strip, ground, near)))
        for rect in boxes:
            if not any(area.grown(0.1, 0.1).contains(rect) for area in areas):
                self._patch(rect)[:] = paper(self._patch(rect))
        for rect in self.covers:
            if not any(area.contains(rect) for area in areas):
                self._patch(rect)[:] = 0
        for piece, strip, ink in lifted:
            self._lay(piece, strip, ink)
        for piece in (piece for run in runs for piece in run.pieces if piece.hidden):
            em = piece.word.size
            top, left = (round(value * self.scale) for value in (piece.word.baseline - 0.8 * em, piece.left))
            rows, columns = (round(value * self.scale) for value in (em, piece.width))
            self.pixels[max(top, 0) : max(top + rows, 0), left : left + columns] = 0

    def _patch(self, rect: Rect) -> Pixels:
        return patch(self.pixels, rect, self.scale)

    def _render(self, area: Rect) -> Pixels:
        return self.sheet.render(self.scale, area, self.turn)

    def _area(self, run: Run) -> Rect:
        """A run with the boxes on its words, which move with them."""
        rect, em = run.rect, run.pieces[0].word.size
        own = [cover for cover in self.covers if rect.grown(0.5 * em, 0.5 * em).contains(cover)]
        return union([rect.grown(2 * BLEED, 0), *own])

    def _source(self, piece: Piece) -> Rect:
        """Whole rows of pixels, from a set distance before the word: not a whole pixel, where rounding would waver."""
        word = piece.word
        top, bottom = math.floor(word.top * self.scale) - 1, math.ceil(word.bottom * self.scale) + 1
        left, columns = word.edges[0] - 1.17 / self.scale, math.ceil(piece.natural_width * self.scale) + 2
        return Rect(left, top / self.scale, left + columns / self.scale, bottom / self.scale)

    def _wipe_typed(self, run: Run, area: Rect) -> Pixels | None:
        """Draw the area again without its writing. Returns its colour, if that leaves it plain."""
        left, top = (max(0, math.floor(edge * self.scale) - 1) for edge in area[:2])
        target = self.pixels[
            top : math.ceil(area.bottom * self.scale) + 1, left : math.ceil(area.right * self.scale) + 1
        ]
        if not target.size:
            return None
        edges = (left, top, left + target.shape[1], top + target.shape[0])
        target[:] = ground = self._render(Rect(*(edge / self.scale for edge in edges)))
        if not has_ink(ground, 1):
            return ground[0, 0]
        for rect in run.hidden:
            if has_ink(self._patch(rect.grown(0, -0.25 * rect.height)), 100):  # The term may be drawn a second way.
                self._patch(rect.grown(BLEED, BLEED))[:] = paper(self._patch(rect))
        return None

    def _wipe_scanned(self, run: Run, area: Rect) -> None:
        """Smooth the paper's grain right across the page, or the end of the wiped stretch would show."""
        rows = area._replace(left=0, right=self.pixels.shape[1] / self.scale).grown(0, 3 * BLEED)
        band = self._patch(rows)
        if not band.size:
            return
        ground = np.empty_like(self.pixels[: band.shape[0]])
        step = 2 * band.shape[0]
        for start in range(0, band.shape[1], step):
            ground[:, start : start + step] = paper(band[:, start : start + step])
        blank = np.abs(band.astype(np.int16) - ground).max(axis=2) < _GRAIN
        first_row = max(0, math.floor(rows.top * self.scale + 0.01)) / self.scale
        words = [piece.word.rect for piece in run.pieces]
        gaps = [word._replace(right=max(word.right, after.left)) for word, after in pairwise(words)]
        for rect in (*words, *gaps, *(cover for cover in self.covers if area.contains(cover))):
            patch(blank, rect.grown(2 * BLEED, BLEED).moved(0, -first_row), self.scale)[:] = True
        band[blank] = ground[blank]

    def _ink(self, piece: Piece, strip: Pixels, ground: Pixels, terms: list[Rect]) -> np.ndarray:
        """Which of a strip's values are the word's own. Boxes on the word are burnt into the strip."""
        source = self._source(piece)
        if piece.word.scanned:
            ink = np.abs(strip.astype(np.int16) - ground) > _GRAIN // 2
        else:
            ink = strip != (ground if ground.ndim > 1 else np.tile(ground, (strip.shape[1], 1)))
        for rects, black in ((terms, False), (self.covers, True)):
            for rect in filter(source.meets, rects):
                place = rect.grown(0, BLEED).moved(-source.left, -source.top)
                patch(ink, place, self.scale)[:] = black
                patch(strip, place, self.scale)[:] = 0 if black else 255
        return ink

    def _lay(self, piece: Piece, strip: Pixels, ink: np.ndarray) -> None:
        columns = math.ceil(piece.width * self.scale) + 2
        if columns < strip.shape[1] - 1:
            ink = ink[:, np.linspace(0, strip.shape[1] - 1, columns).round().astype(int)]
            strip = np.asarray(Image.fromarray(strip).resize((columns, strip.shape[0])))
        top, left = round(self._source(piece).top * self.scale), round(piece.left * self.scale) - 1
        target = self.pixels[max(top, 0) : max(top + strip.shape[0], 0), max(left, 0) : left + strip.shape[1]]
        rows, across = max(-top, 0), max(-left, 0)
        fitting = np.s_[rows : rows + target.shape[0], across : across + target.shape[1]]
        np.copyto(target, strip[fitting], where=ink[fitting])
