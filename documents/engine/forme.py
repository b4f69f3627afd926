"""Moving the pixels of words along their lines, and leaving no trace of where they were."""

import math
from itertools import pairwise

import numpy as np
from PIL import Image

from documents.engine.closing_up import Piece, Run
from documents.engine.geometry import Rect, union
from documents.engine.layers import without_writing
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
        terms = [*boxes, *(piece.word.rect for run in runs for piece in run.pieces if piece.hidden)]
        kept = [[piece for piece in run.pieces if not piece.hidden] for run in runs]
        # Drawn afresh from each word's own edge: copied pixels would keep the fraction of one that the term moved it.
        strips = [[self._render(self._source(piece)) for piece in pieces] for pieces in kept]
        behind: list[list[Pixels]] = []
        with without_writing(self.sheet, [area.unturned(self.turn, self.sheet.size) for area in areas]) as pictures:
            pictures = [rect.turned(self.turn, self.sheet.size) for rect in pictures]
            for run, area, pieces, own in zip(runs, areas, kept, strips, strict=True):
                if any(piece.word.scanned for piece in run.pieces) or any(map(area.meets, pictures)):
                    self._wipe_scanned(run, area)
                    behind.append([np.broadcast_to(paper(strip), strip.shape) for strip in own])
                else:
                    self._wipe_typed(area)
                    behind.append([self._render(self._source(piece)) for piece in pieces])
        for rect in boxes:
            if not any(area.grown(0.1, 0.1).contains(rect) for area in areas):
                self._patch(rect)[:] = paper(self._patch(rect))
        for rect in self.covers:
            if not any(area.contains(rect) for area in areas):
                self._patch(rect)[:] = 0
        for pieces, own, grounds in zip(kept, strips, behind, strict=True):
            for piece, strip, ground in zip(pieces, own, grounds, strict=True):
                self._lay(piece, self._ink(piece, strip, ground, terms))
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
        top, bottom = math.floor(word.top * self.scale), math.ceil(word.bottom * self.scale)
        left, columns = word.edges[0] - 1.17 / self.scale, math.ceil(piece.natural_width * self.scale) + 2
        return Rect(left, top / self.scale, left + columns / self.scale, bottom / self.scale)

    def _wipe_typed(self, area: Rect) -> None:
        left, top = (max(0, math.floor(edge * self.scale) - 1) for edge in area[:2])
        target = self.pixels[
            top : math.ceil(area.bottom * self.scale) + 1, left : math.ceil(area.right * self.scale) + 1
        ]
        if target.size:
            edges = (left, top, left + target.shape[1], top + target.shape[0])
            target[:] = self._render(Rect(*(edge / self.scale for edge in edges)))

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

    def _ink(self, piece: Piece, strip: Pixels, ground: Pixels, terms: list[Rect]) -> Image.Image:
        """A word's own pixels, transparent elsewhere."""
        source = self._source(piece)
        inked = np.abs(strip.astype(np.int16) - ground).max(axis=2) > (_GRAIN // 2 if piece.word.scanned else 0)
        image = np.dstack([strip, inked * np.uint8(255)])
        for rects, value in ((terms, (0, 0, 0, 0)), (self.covers, (0, 0, 0, 255))):
            for rect in filter(source.meets, rects):
                patch(image, rect.moved(-source.left, -source.top), self.scale)[:] = value
        return Image.fromarray(image)

    def _lay(self, piece: Piece, ink: Image.Image) -> None:
        columns = math.ceil(piece.width * self.scale) + 2
        strip = np.asarray(ink.resize((columns, ink.height)) if columns < ink.width - 1 else ink)
        top, left = round(self._source(piece).top * self.scale), round(piece.left * self.scale) - 1
        strip = strip[max(-top, 0) :, max(-left, 0) :]
        target = self.pixels[max(top, 0) :, max(left, 0) :][: strip.shape[0], : strip.shape[1]]
        strip = strip[: target.shape[0], : target.shape[1]]
        np.copyto(target, strip[..., :3], where=strip[..., 3:] > 127)
