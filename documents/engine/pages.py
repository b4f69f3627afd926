"""What is known of a page: its visible words, and the boxes to be burnt into it."""

import json
from dataclasses import dataclass, field, replace
from enum import StrEnum
from operator import attrgetter

from documents.engine.geometry import Rect, Size

FORMAT = 1


class Category(StrEnum):
    TERM = "term"
    NAME = "name"
    NUMBER = "number"
    BIRTH_DATE = "birth_date"
    CONTACT = "contact"
    OTHER = "other"


@dataclass(frozen=True, slots=True)
class Box:
    rect: Rect
    category: Category
    text: str = ""
    continues: bool = False
    """The rest of a match that began on an earlier line. It leaves no mark, since two marks would hint at the term."""


@dataclass(slots=True)
class Word:
    """Measured on the page after `turn` quarter turns anticlockwise, which stand the word upright."""

    text: str
    edges: list[float]
    """Where each character starts, then where the last one ends."""
    top: float
    bottom: float
    baseline: float
    size: float
    line: int
    turn: int = 0
    scanned: bool = False
    slanted: bool = False

    @property
    def rect(self) -> Rect:
        return Rect(self.edges[0], self.top, self.edges[-1], self.bottom)

    def part(self, start: int, stop: int) -> "Word":
        return replace(self, text=self.text[start:stop], edges=self.edges[start : stop + 1])

    def under(self, rect: Rect) -> list[int]:
        """The characters of which a rectangle hides enough that they must count as hidden."""
        if min(self.bottom, rect.bottom) - max(self.top, rect.top) < 0.3 * self.size:
            return []
        spans = zip(self.edges, self.edges[1:], strict=False)
        return [
            index
            for index, (left, right) in enumerate(spans)
            if min(right, rect.right) - max(left, rect.left) >= 0.4 * (right - left)
        ]


@dataclass
class PageText:
    size: Size
    words: list[Word] = field(default_factory=list)
    scanned: bool = False
    """Much of the page is a picture."""
    doubtful: bool = False
    """It has marks that OCR could not read, such as handwriting."""
    annotations: int = 0

    def shown(self, word: Word) -> Rect:
        return word.rect.unturned(word.turn, self.size)

    @property
    def turn(self) -> int:
        """The quarter turns anticlockwise that stand most of the page upright."""
        return max(range(4), key=[word.turn for word in self.words].count)

    def dumps(self) -> bytes:
        words = list(map(attrgetter(*Word.__slots__), self.words))
        return json.dumps([FORMAT, self.size, words, self.scanned, self.doubtful, self.annotations]).encode()

    @classmethod
    def loads(cls, stored: bytes) -> "PageText":
        version, size, words, *rest = json.loads(stored)
        if version != FORMAT:
            raise ValueError(f"This page's words are stored in format {version}, which this version cannot read.")
        return cls(tuple(size), [Word(*word) for word in words], *rest)
