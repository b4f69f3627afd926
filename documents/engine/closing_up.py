"""Setting a line again so that nothing on it tells how wide a hidden term was.

A box as wide as its word gives the word away. So does a box of fixed width, if the words after it stay where they
were. The term is therefore replaced by a mark of one width, and the words around it are set again:

- with standard spaces if the line may be justified, since its own then depend on the term;
- from the left, the right or the centre, whichever the original was aligned by;
- leaving alone any later column that lines up with other lines, since moving that would show the difference.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from documents.engine.geometry import Rect, steady, union
from documents.engine.pages import Box, Word

# All in ems.
MARK_WIDTH = 2.5
_SPACE, _SCANNED_SPACE, _TYPEWRITER_SPACE = 0.28, 0.36, 0.6
# Those of the common typefaces: a line so spaced is not justified.
_FONTS_SPACES = (0.22, 0.226, 0.25, 0.278, 0.318, 0.348, 0.352, 0.6)
_TOUCHING = 0.12
_COLUMN_GAP, _TIGHT_COLUMN_GAP, _STANDARD_COLUMN_GAP = 0.95, 0.65, 1.5


@dataclass
class Piece:
    """What moves as one: a word, the part of one that is hidden or is not, or words that keep their own spaces."""

    word: Word
    hidden: bool = False
    marked: bool = True
    space_before: bool = True
    left: float = 0
    width: float = 0
    """`left` and `width` say where it goes."""
    joined: list[Word] = field(default_factory=list)

    @property
    def words(self) -> list[Word]:
        return self.joined or [self.word]

    @property
    def natural_width(self) -> float:
        return steady(self.word.rect.width)


@dataclass
class Run:
    """Words with no wide gap between them: a line of prose, or a cell of a table."""

    pieces: list[Piece] = field(default_factory=list)

    @property
    def rect(self) -> Rect:
        return union(piece.word.rect for piece in self.pieces)

    @property
    def hidden(self) -> list[Rect]:
        return [piece.word.rect for piece in self.pieces if piece.hidden]

    @property
    def alignments(self) -> tuple[float, float, float]:
        left, right = self.pieces[0].word.edges[0], self.pieces[-1].word.edges[-1]
        return left, (left + right) / 2, right


def hidden_characters(word: Word, rect: Rect) -> list[int]:
    """OCR does not say exactly where in a word each letter lies, so a scanned word goes whole."""
    if word.top >= rect.bottom or word.bottom <= rect.top or word.edges[0] >= rect.right or word.edges[-1] <= rect.left:
        return []
    under = word.under(rect)
    return list(range(len(word.text))) if under and (word.scanned or word.slanted) else under


def reset(
    words: list[Word], boxes: list[Box], width: float, ruled: Callable[[Rect], bool]
) -> tuple[list[Run], list[Word]]:
    """The runs that move, with their pieces placed, and the words that stay. All lie upright on a page of `width`."""
    lines = []
    for line_words in _lines(words):
        top, bottom = min(word.top for word in line_words), max(word.bottom for word in line_words)
        near = [box for box in boxes if box.rect.top < bottom and box.rect.bottom > top]
        lines.append([piece for word in line_words for piece in _pieces(word, near)])
    settled = [run for line in lines for run in _before_any_term(_runs(line, []))]
    guides = [run.alignments for run in settled]
    moved: list[Run] = []
    staying: list[Word] = []
    for line in lines:
        if not any(piece.hidden for piece in line):
            staying += [piece.word for piece in line]
            continue
        moving = list(_set_line(_runs(line, guides), guides, width, ruled))
        gone = {id(word) for run in moving for piece in run.pieces for word in piece.words}
        staying += [piece.word for piece in line if id(piece.word) not in gone]
        moved += moving
    return moved, staying


def _lines(words: list[Word]) -> list[list[Word]]:
    """Typed words are grouped by where they lie, since a PDF may draw a line's words in any order."""
    lines: list[list[Word]] = []
    for word in sorted((word for word in words if not word.scanned), key=lambda word: word.baseline):
        if lines and word.baseline - lines[-1][0].baseline < 0.5 * min(word.size, lines[-1][0].size) + 1:
            lines[-1].append(word)
        else:
            lines.append([word])
    lines += [list(line) for _, line in groupby((word for word in words if word.scanned), lambda word: word.line)]
    return [sorted(line, key=lambda word: word.edges[0]) for line in lines]


def _pieces(word: Word, boxes: list[Box]) -> Iterator[Piece]:
    marked = {index: not box.continues for box in boxes for index in hidden_characters(word, box.rect)}
    if not marked:
        yield Piece(word)
        return
    for state, group in groupby(range(len(word.text)), marked.get):
        indices = list(group)
        yield Piece(word.part(indices[0], indices[-1] + 1), hidden=state is not None, marked=state is not False)


def _tolerance(word: Word) -> float:
    return 0.7 * word.size if word.scanned else 0.4


def _runs(line: list[Piece], guides: list[tuple[float, float, float]]) -> list[Run]:
    runs = [Run([line[0]])]
    for before, piece in pairwise(line):
        word = piece.word
        gap = (word.edges[0] - before.word.edges[-1]) / word.size
        piece.space_before = gap > _TOUCHING
        in_column = gap > _TIGHT_COLUMN_GAP and any(abs(guide[0] - word.edges[0]) < 0.4 for guide in guides)
        if in_column or gap > _COLUMN_GAP * (1.3 if word.scanned else 1):
            runs.append(Run())
        runs[-1].pieces.append(piece)
    return runs


def _before_any_term(runs: list[Run]) -> Iterator[Run]:
    for run in runs:
        if run.hidden:
            return
        yield run


def _alignment(run: Run, guides: list[tuple[float, float, float]], width: float) -> int | None:
    """0, 1 or 2 if the run lines up with others by its left, centre or right."""
    own, tolerance = run.alignments, _tolerance(run.pieces[0].word)
    margin = min((guide[0] for guide in guides), default=72)
    for side in (0, 1, 2):
        places = [guide[side] for guide in guides] + [(margin, width / 2, width - margin)[side]]
        if any(abs(place - own[side]) <= tolerance for place in places):
            return side
    return None


def _set_line(
    runs: list[Run], guides: list[tuple[float, float, float]], width: float, ruled: Callable[[Rect], bool]
) -> Iterator[Run]:
    sides = [_alignment(run, guides, width) for run in runs]
    for index, (before, run) in enumerate(pairwise(runs), 1):
        gap = Rect(before.rect.right, run.rect.top, run.rect.left, run.rect.bottom)
        if sides[index] is None and ruled(gap):
            sides[index] = 0
    end: float | None = None  # Of the run before, if that has moved.
    for index, (run, side) in enumerate(zip(runs, sides, strict=True)):
        follows = end is not None and side is None
        if not run.hidden and not follows:
            end = None
            continue
        length = _set_run(run)
        size = run.pieces[0].word.size
        if end is not None and follows:
            start = end + _STANDARD_COLUMN_GAP * size
        else:
            start = max(0, steady(run.alignments[side or 0]) - length * (side or 0) / 2)
        fixed = (
            later.rect.left for later, its in zip(runs[index + 1 :], sides[index + 1 :], strict=True) if its is not None
        )
        room = max(next(fixed, width) - 0.2 * size, run.rect.right) - start
        squeeze = min(1, max(room, size) / length) if length else 1
        for piece in run.pieces:
            piece.left, piece.width = round(start + piece.left * squeeze, 2), round(piece.width * squeeze, 2)
        end = start + length * squeeze
        yield run


def _joined(pieces: list[Piece]) -> list[Piece]:
    """Words spaced as their font spaces them tell nothing of the term, and move together."""
    gaps = sorted(
        (after.word.edges[0] - before.word.edges[-1]) / after.word.size
        for before, after in pairwise(pieces)
        if after.space_before and not (before.hidden or after.hidden or after.word.scanned)
    )
    if not gaps or all(abs(gaps[len(gaps) * 3 // 4] - space) > 0.002 for space in _FONTS_SPACES):
        return pieces
    result = []
    for hidden, group in groupby(pieces, lambda piece: piece.hidden):
        own = list(group)
        if hidden:
            result += own
            continue
        words = [piece.word for piece in own]
        span = union(word.rect for word in words)
        whole = replace(words[0], text=" ", edges=[span.left, span.right], top=span.top, bottom=span.bottom)
        result.append(replace(own[0], word=whole, joined=words))
    return result


def _set_run(run: Run) -> float:
    """Place the pieces from zero, and return their length. Terms side by side share one mark."""
    kept = [piece.word for piece in run.pieces if not piece.hidden]
    widths = [right - left for word in kept for left, right in pairwise(word.edges)]
    typewritten = len(widths) > 8 and max(widths) - min(widths) < 0.1 * max(widths)
    run.pieces = _joined(run.pieces)
    position, after_term = 0.0, False
    for piece in run.pieces:
        word = piece.word
        if piece.hidden and (after_term or not piece.marked):
            piece.left, piece.width = position, 0
            continue
        if position and piece.space_before:
            position += word.size * (_SCANNED_SPACE if word.scanned else _TYPEWRITER_SPACE if typewritten else _SPACE)
        piece.left = position
        piece.width = MARK_WIDTH * word.size if piece.hidden else piece.natural_width
        position += piece.width
        after_term = piece.hidden
    return position
