"""The words of a PDF's own text that a reader of the page can see."""

import re
import unicodedata
from contextlib import closing

import numpy as np

from documents.engine import characters
from documents.engine.geometry import Rect
from documents.engine.layers import Layers
from documents.engine.pages import Word
from documents.engine.pdfium import Sheet
from documents.engine.pixels import Pixels, has_ink, paper, patch

_SMALLEST = 2.0
_FAINTEST = 6
_DIGIT = re.compile(r"\d")


def typed_words(sheet: Sheet, layers: Layers, pixels: Pixels, scale: float) -> tuple[list[Word], list[Rect]]:
    """The visible words in reading order, and the places of any others that may be showing."""
    words: list[Word] = []
    unreadable = []
    with closing(sheet.page.get_textpage()) as textpage:
        found = list(characters.words(sheet, textpage.raw))
        if any(typed.word.turn for typed in found):  # pdfium sorts as if all lines were level, which shuffles these.
            found.sort(key=lambda typed: layers.order.get(typed.owner, -1))
        for word, style, owner, mapped in found:
            shown = word.rect.unturned(word.turn, sheet.size)
            area = patch(pixels, shown, scale)
            if word.size < _SMALLEST or not has_ink(area, _FAINTEST):
                continue
            hidden = not style.painted or layers.hide(owner, shown) or _is_paper_coloured(area, style.colour)
            if hidden or not mapped or not _is_text(word.text):
                unreadable.append(shown)  # There is ink here, and it may be this word after all. OCR will say.
                continue
            if words:
                word.line = words[-1].line + (not _follows(words[-1], word))
            words.append(word)
    if _is_scrambled(words):
        return [], [Rect(0, 0, *sheet.size)]
    return words, unreadable


def _is_text(text: str) -> bool:
    if text.isprintable():
        return "\ufffd" not in text
    return all(unicodedata.category(character) not in ("Cc", "Co", "Cn") for character in text)


def _follows(previous: Word, word: Word) -> bool:
    level = abs(word.baseline - previous.baseline) < 0.5 * max(word.size, previous.size)
    return level and word.turn == previous.turn and word.edges[0] > previous.edges[0]


def _is_scrambled(words: list[Word]) -> bool:
    """Some fonts give wrong letters without saying so. Real words in the Latin alphabet mostly have a vowel."""
    long = [word.text for word in words if len(word.text) > 4 and word.text.isascii() and not _DIGIT.search(word.text)]
    plausible = re.compile(r"\W*(?:[A-Z]?[a-z]*[aeiouy][a-z]*|[A-Z]*[AEIOU][A-Z]*[AEIOUY][A-Z]*)\b")
    return len(long) >= 20 and sum(bool(plausible.match(text)) for text in long) < 0.3 * len(long)


def _is_paper_coloured(area: Pixels, colour: tuple[int, ...] | None) -> bool:
    if colour is None or (max(colour) < 100 and area[0, 0, 1] > 200):
        return False
    return int(np.abs(paper(area).astype(int) - colour).max()) < _FAINTEST
