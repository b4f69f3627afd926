"""Finding terms in text, whatever the letter case, accents, ligatures, hyphens and line breaks."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

Span = tuple[int, int]

INSIDE_WORDS_FROM = 6
"""A term of this many characters also matches inside a longer word. 'Ann' must not black out 'planned'."""
PLURAL_FROM = 4
"""A term of this many characters also matches with an s after it."""
ONE_SLIP_FROM = 7
"""In OCR's output, a term of this many letters also matches with one letter wrong, missing or added."""

_EDGE_LINES = 6
"""How many lines of header or footer may stand between a page's edge and its text."""

_BETWEEN = r"[\W_]{0,4}"
_LOOKALIKES = {
    **dict.fromkeys("il1", "[il1|!]"),
    **dict.fromkeys("o0", "[o0]"),
    **dict.fromkeys("s5", "[s5]"),
    "m": "(?:m|rn)",
}
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "™": " ", "℠": " "})


@lru_cache(maxsize=4096)
def _fold_character(character: str) -> str:
    parts = unicodedata.normalize("NFKD", character.casefold().translate(_PLAIN)).casefold()
    return "".join(part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))


def fold(text: str) -> str:
    return text.lower() if text.isascii() else "".join(map(_fold_character, text))


def letters(text: str) -> str:
    """What is left of text for comparing: its folded letters and digits."""
    return re.sub(r"[\W_]+", "", fold(text))


def _folded(text: str) -> tuple[str, Sequence[int]]:
    """Folded text, and where each of its characters came from."""
    if text.isascii():
        return text.lower(), range(len(text) + 1)
    parts = [_fold_character(character) for character in text]
    return "".join(parts), [*(index for index, part in enumerate(parts) for _ in part), len(text)]


@lru_cache(maxsize=1024)
def _pattern(term: str, scanned: bool) -> re.Pattern[str]:
    pattern, previous = "", ""
    for gap, character in re.findall(r"([\W_]*)([^\W_])", fold(term)):
        if previous.isdigit() and character.isdigit():  # 2.5 is not 25.
            pattern += r"[\W_]{1,3}" if gap in (".", ",") else _BETWEEN if gap else r"[\s-]{0,2}"
        elif previous:
            pattern += _BETWEEN
        pattern += _LOOKALIKES.get(character, character) if scanned else character
        previous = character
    return re.compile(pattern)


@lru_cache(maxsize=1024)
def _slipped(term: str) -> re.Pattern[str]:
    word = letters(term)
    slips = [f"{word[:index]}\\S?{word[index + 1 :]}" for index in range(len(word))]
    slips += [f"{word[:index]}\\S{word[index:]}" for index in range(1, len(word))]
    return re.compile(rf"\b(?:{'|'.join(slips)})\b")


def _joined(text: str, index: int) -> bool:
    """Whether a word or a number runs on across this position. Chinese and Japanese have no gaps to go by."""
    if not 0 < index < len(text):
        return False
    pair = text[index - 1 : index + 1]
    return pair.isdigit() or (pair.isalpha() and max(pair) < "\u2e80")


def _matches(text: str, term: str, scanned: bool) -> Iterator[Span]:
    word, position = letters(term), 0
    pattern = _pattern(term, scanned)
    while match := pattern.search(text, position):
        start, stop = match.span()
        position = start + 1
        spaced = len(re.sub(r"-\s+", "", match[0]).split()) > len(term.split())  # "place both" is not "placebo".
        if len(word) >= INSIDE_WORDS_FROM and not spaced:
            while _joined(text, start):
                start -= 1
            while _joined(text, stop):
                stop += 1
        elif len(word) >= PLURAL_FROM and not spaced and text[stop : stop + 1] == "s" and _joined(text, stop):
            stop += 1
        if not _joined(text, start) and not _joined(text, stop):
            yield start, stop
    if scanned and len(word) >= ONE_SLIP_FROM and word.isalpha():
        yield from (match.span() for match in _slipped(term).finditer(text))


def _broken(text: str, words: set[str]) -> Iterator[Span]:
    """Both halves of a hyphenated term between which other text was read, as happens in tables and columns."""
    for first in re.finditer(r"\b([^\W\d_]{2,})-(?=\s)", text):
        for rest in (word.removeprefix(first[1]) for word in words if word.startswith(first[1]) and word != first[1]):
            second = re.compile(rf"(?<=[\n\t]){rest}\b").search(text, first.end(), first.end() + 400)
            if second and second.start() > first.end() + 1:
                yield from (first.span(), second.span())


def find(text: str, terms: Iterable[str], *, scanned: bool = False) -> list[Span]:
    """Every match of any term, in order, with overlapping matches made one."""
    folded, origins = _folded(text)
    wanted = [term for term in terms if letters(term)]
    spans = [span for term in wanted for span in _matches(folded, term, scanned)]
    if "-\n" in folded or "-\t" in folded:
        spans += _broken(folded, set(map(letters, wanted)))
    return merged((origins[start], max(origins[stop - 1] + 1, origins[stop])) for start, stop in spans)


def split(before: str, after: str, terms: Iterable[str]) -> list[tuple[Span, Span]]:
    """Both halves of each term that begins at the foot of one page's text and ends at the head of the next."""
    wanted = [(term, letters(term)) for term in terms]
    ends = [(line, letters(line[0])) for line in list(re.finditer(".+", before))[-_EDGE_LINES:]]
    starts = [(line, letters(line[0])) for line in list(re.finditer(".+", after))[:_EDGE_LINES]]
    halves = []
    for (end, tail), (start, head) in product(ends, starts):
        likely = [term for term, word in wanted if word[1:] and word in tail[1 - len(word) :] + head[: len(word) - 1]]
        cut = len(end[0])
        for first, stop in find(f"{end[0]}\n{start[0]}", likely) if likely else ():
            if first < cut < stop - 1:
                halves.append(((end.start() + first, end.end()), (start.start(), start.start() + stop - cut - 1)))
    return halves


def search(text: str, query: str) -> list[Span]:
    """Where a reader's query occurs, in whole words or in parts of them."""
    if not letters(query):
        return []
    folded, origins = _folded(text)
    return [
        (origins[match.start()], origins[match.end() - 1] + 1)
        for match in _pattern(query, False).finditer(folded)
        if len(re.sub(r"-\s+", "", match[0]).split()) <= len(re.findall(r"[^\W\d_]+|\d+", query))
    ]


def merged(spans: Iterable[Span]) -> list[Span]:
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start < result[-1][1]:
            result[-1] = result[-1][0], max(stop, result[-1][1])
        else:
            result.append((start, stop))
    return result
