"""From matches in a page's text to boxes on the page."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from documents.engine import identifiers, terms
from documents.engine.geometry import Rect, union
from documents.engine.pages import Box, Category, PageText, Word
from documents.engine.terms import Span

T = TypeVar("T")


class Transcript:
    """A page's words as one string, with a newline between lines and a tab for a wide gap."""

    def __init__(self, page: PageText) -> None:
        self.page = page
        self.scanned = any(word.scanned for word in page.words)
        self._starts: list[int] = []
        parts, length, previous = [], 0, None
        for word in page.words:
            if previous is not None:
                wide = word.edges[0] - previous.edges[-1] > word.size
                parts.append("\n" if word.line != previous.line else "\t" if wide else " ")
                length += 1
            self._starts.append(length)
            parts.append(word.text)
            length += len(word.text)
            previous = word
        self.text = "".join(parts)

    def _words(self, span: Span) -> list[Word]:
        first, last = (bisect_right(self._starts, position) - 1 for position in (span[0], span[1] - 1))
        parts = []
        for word, offset in zip(self.page.words[first : last + 1], self._starts[first : last + 1], strict=True):
            start, stop = max(span[0] - offset, 0), min(span[1] - offset, len(word.text))
            if start < stop:
                parts.append(word.part(start, stop))
        return parts

    def rects(self, span: Span) -> list[Rect]:
        """One rectangle for each line that a span touches."""
        lines = groupby(self._words(span), lambda word: word.line)
        return [union(map(self.page.shown, words)) for _, words in lines]

    def boxes(self, spans: Iterable[Span], category: Category) -> list[Box]:
        return [
            Box(rect, category, " ".join(self.text[slice(*span)].split()), continues=index > 0)
            for span in spans
            for index, rect in enumerate(self.rects(span))
        ]


def matches(
    pages: Iterable[tuple[T, PageText]], wanted: Collection[str], category: Category = Category.TERM
) -> Iterator[tuple[T, PageText, list[Box]]]:
    """Each page, and what came with it, with a box on every match. A term may run on, so this reads one page ahead."""
    held: tuple[T, Transcript, list[Box]] | None = None
    for label, page in pages:
        transcript = Transcript(page)
        boxes = transcript.boxes(terms.find(transcript.text, wanted, scanned=transcript.scanned), category)
        if held:
            _, before, earlier = held
            halves = terms.split(before.text, transcript.text, wanted)
            earlier += before.boxes(terms.merged(first for first, _ in halves), category)
            rests = transcript.boxes(terms.merged(second for _, second in halves), category)
            boxes = [replace(box, continues=True) for box in rests] + boxes
            yield held[0], before.page, earlier
        held = label, transcript, boxes
    if held:
        yield held[0], held[1].page, held[2]


def identifier_boxes(page: PageText, known: Mapping[str, Category], standing: list[Box]) -> list[Box]:
    """For whatever looks like an identifier, and for the `known` ones, where no `standing` box hides it already."""
    transcript = Transcript(page)
    text = transcript.text
    found = list(identifiers.find(text))
    squeezed = terms.letters(text)
    for value, category in known.items():
        if transcript.scanned or terms.letters(value) in squeezed:
            for start, stop in terms.find(text, [value], scanned=transcript.scanned):
                # Mr White must not black out the white cell count.
                if category is not Category.NAME or not text[start].islower():
                    found.append(identifiers.Identifier(start, stop, category))
    boxes: list[Box] = []
    for category in Category:
        spans = terms.merged((start, stop) for start, stop, kind in found if kind is category)
        boxes += [box for box in transcript.boxes(spans, category) if not is_covered(box, standing + boxes)]
    return boxes


def is_covered(box: Box, others: Iterable[Box]) -> bool:
    """Whether another box does all that this one would. Only a term's box conceals a width."""
    return any(
        other.rect.grown(0.1, 0.1).contains(box.rect)
        and (box.category is not Category.TERM or other.category is Category.TERM)
        for other in others
    )
