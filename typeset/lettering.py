"""Measures and wraps plain text, so that nothing is ever clipped."""

from functools import lru_cache

from reportlab.pdfbase.pdfmetrics import stringWidth

from typeset.text import TEXT, runs


@lru_cache(maxsize=20_000)
def _unit_width(line: str, font: str) -> float:
    return sum(stringWidth(part, name, 1) for name, part in runs(line, font))


def width(line: str, size: float, font: str = TEXT) -> float:
    return _unit_width(line, font) * size


def widest(text: str, size: float, font: str = TEXT) -> float:
    return max((width(line, size, font) for line in text.splitlines()), default=0)


def wrap(text: str, room: float, size: float, font: str = TEXT) -> list[str]:
    """Lines no wider than `room`. A word that is wider by itself is broken; a no-break space holds words together."""
    room += 0.01
    lines = []
    for paragraph in text.splitlines() or [""]:
        if width(paragraph, size, font) <= room:
            lines.append(paragraph)
            continue
        line, used, space = "", 0.0, width(" ", size, font)
        for word in filter(None, paragraph.split(" ")):
            for piece in _pieces(word, room, size, font):
                needed = width(piece, size, font)
                if line and used + space + needed > room:
                    lines.append(line)
                    line = ""
                line, used = (f"{line} {piece}", used + space + needed) if line else (piece, needed)
        lines.append(line)
    return lines


def _pieces(word: str, room: float, size: float, font: str) -> list[str]:
    if width(word, size, font) <= room:
        return [word]
    pieces, used = [""], 0.0
    for character in word:
        needed = width(character, size, font)
        if pieces[-1] and used + needed > room:
            pieces.append("")
            used = 0
        pieces[-1] += character
        used += needed
    return pieces


def shorten(text: str, room: float, size: float, font: str = TEXT, lines: int = 1) -> list[str]:
    """At most so many lines, ending in an ellipsis if cut. Only for text that is printed whole elsewhere."""
    wrapped = wrap(text, room, size, font)
    if len(wrapped) <= lines:
        return wrapped
    last = wrapped[lines - 1]
    while last and width(last + "…", size, font) > room:
        last = last[:-1]
    return [*wrapped[: lines - 1], last.rstrip() + "…"]
