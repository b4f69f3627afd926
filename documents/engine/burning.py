"""Burning boxes into a page: its pixels change, and its words under them are dropped."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from documents.engine.closing_up import Piece, hidden_characters, reset
from documents.engine.forme import BLEED, Forme
from documents.engine.geometry import Rect, steady, turned_size, union
from documents.engine.layers import drop_slanted_text
from documents.engine.pages import Box, Category, PageText, Word
from documents.engine.pdfium import Sheet
from documents.engine.pixels import Pixels, patch

_WATERMARK_POINTS = 24


def burn(sheet: Sheet, page: PageText, pixels: Pixels, scale: float, boxes: list[Box]) -> PageText:
    """Change `pixels` in place, and return the words that are left, where they now lie."""
    page, boxes = _without_watermark(sheet, page, pixels, scale, boxes)
    closing: dict[int, list[Box]] = {}
    covers = []
    for box in boxes:
        turn = _turn_of_line(page, box.rect) if box.category is Category.TERM else None
        if turn is not None:
            closing.setdefault(turn, []).append(box)
        else:
            covers.append(_full_width(page, box.rect) if box.category is Category.TERM else box.rect)
    touched = [part for word in page.words if not word.slanted for part in _parts(word, covers, page, hidden=True)]
    covers += [page.shown(part) for part in touched]  # Half a letter can still be read.
    covers = [rect.grown(BLEED, BLEED) for rect in covers]
    for rect in covers:
        patch(pixels, rect, scale)[:] = 0
    everything = covers + [box.rect for own in closing.values() for box in own]
    words = [
        part
        for word in page.words
        if word.turn not in closing or word.slanted
        for part in _parts(word, everything, page, hidden=False)
    ]
    for turn, own in closing.items():
        upright = [replace(box, rect=box.rect.turned(turn, page.size)) for box in own]
        forme = Forme(sheet, pixels, scale, turn, [rect.turned(turn, page.size) for rect in covers])
        level = [word for word in page.words if word.turn == turn and not word.slanted]
        runs, staying = reset(level, upright, turned_size(page.size, turn)[0], forme.is_ruled)
        forme.rearrange(runs, [box.rect for box in upright])
        words += [part for word in staying for part in _parts(word, covers, page, hidden=False)]
        for piece in (piece for run in runs for piece in run.pieces if not piece.hidden):
            parts = [part for word in piece.words for part in _parts(word, covers, page, hidden=False)]
            words += _placed(parts, piece)
    words.sort(key=lambda word: (word.line, word.edges[0]))
    return PageText(page.size, words, page.scanned)


def _without_watermark(
    sheet: Sheet, page: PageText, pixels: Pixels, scale: float, boxes: list[Box]
) -> tuple[PageText, list[Box]]:
    """A watermark that holds a term is left out whole, since a box on it would hide the page under it."""
    slanted = [word for word in page.words if word.slanted]
    if not slanted or any(word.size < _WATERMARK_POINTS for word in slanted):
        return page, boxes

    def fits(box: Box) -> bool:
        """Unlike a box drawn by hand, which may be meant for something else that lies there."""
        under = [rect for rect in map(page.shown, slanted) if box.rect.grown(0.1, 0.1).contains(rect)]
        return box.category is Category.TERM and bool(under) and union(under).grown(0.1, 0.1).contains(box.rect)

    if not any(map(fits, boxes)):
        return page, boxes
    drop_slanted_text(sheet)
    pixels[:] = sheet.render(scale)
    level = [word for word in page.words if not word.slanted]
    return replace(page, words=level), [box for box in boxes if not fits(box)]


def _turn_of_line(page: PageText, rect: Rect) -> int | None:
    """Which way up the one line of text under a box lies. None if there is no such line."""
    turned = [rect.turned(turn, page.size) for turn in range(4)]
    rows = [(own.top, own.bottom) for own in turned]
    near = [word for word in page.words if word.top < rows[word.turn][1] and word.bottom > rows[word.turn][0]]
    under = [word for word in near if hidden_characters(word, turned[word.turn])]
    level = [word for word in under if not word.slanted]
    if not level or any(word.slanted and rect.grown(1, 1).contains(page.shown(word)) for word in under):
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
    near = [rect.turned(word.turn, page.size) for rect in rects] if word.turn else rects
    under = {index for rect in near for index in hidden_characters(word, rect)}
    if not under:
        yield from () if hidden else (word,)
        return
    for state, group in groupby(range(len(word.text)), under.__contains__):
        if state == hidden:
            indices = list(group)
            yield word.part(indices[0], indices[-1] + 1)


def _placed(parts: list[Word], piece: Piece) -> Iterator[Word]:
    origin, width = piece.word.edges[0], piece.natural_width
    squeeze = piece.width / width if width else 1
    for part in parts:
        yield replace(part, edges=[piece.left + steady(edge - origin) * squeeze for edge in part.edges])
