"""Which encoding a text is in. What the bytes prove is taken; a likely one is flagged; the rest is refused."""

import codecs
import re
from itertools import pairwise

from tabular.table import Unreadable

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_WORD = re.compile(rb"[A-Za-z\x80-\xff]*[\x80-\xff][A-Za-z\x80-\xff]*")
_SIGNS = "\xa0‘’‚“”„–—…•€£°±×÷«»§©®™·´"
_WESTERN_WORD = re.compile(r"[¿¡µ]?[A-Za-zÀ-ÿŒœŠšŽž]*[²³ºª¼½¾]?")
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]{4}|^[À-ÿ]{3}$|[a-z][À-ÞŒŠŽ]|[ß-ÿ][À-Þ]")
# Below this many different pairs of bytes, statistics cannot tell code pages apart, however often the text repeats.
_ENOUGH_TO_GUESS = 45
ADVICE = "Save it as UTF-8, or name its encoding with --encoding, such as cp1252, cp1251, cp932, gbk or cp949."


def detect(content: bytes, given: str | None = None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess. `given` is for files that are not plainly Unicode."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return _checked(content, name), False
    head = content[:2000]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and head.count(0) < 0.55 * len(head):
            return _checked(content, name), False
    bad_row = _first_bad_row(content, "utf-8")
    if bad_row is None:
        return "utf-8", False
    if given:
        return _checked(content, given), False
    lines = [line for line in content[:20_000_000].splitlines() if not line.isascii()][:5000] or [content[-5000:]]
    words = set(_WORD.findall(b"\n".join(lines)))
    unicode_words = sum(_first_bad_row(word, "utf-8") is None for word in words)
    if unicode_words and unicode_words * 3 >= len(words):
        raise Unreadable("The file is UTF-8, but this row holds a letter in another encoding. Type it again.", bad_row)
    if _first_bad_row(content, "cp1252") is None and all(_is_western(word.decode("cp1252")) for word in words):
        return "cp1252", True
    if (guess := _by_statistics(lines)) and _first_bad_row(content, guess) is None:
        return guess, True
    raise Unreadable(f"The file is not UTF-8, and its encoding cannot be told from its text. {ADVICE}", bad_row)


def _is_western(word: str) -> bool:
    parts = re.split(f"[{_SIGNS}]", word)
    return not _FOREIGN_RUN.search(word) and all(map(_WESTERN_WORD.fullmatch, parts))


def _by_statistics(lines: list[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    # Identifiers and dates would drown the evidence.
    cells = dict.fromkeys(cell for line in lines for cell in re.split(rb'[,;\t"]', line) if not cell.isascii())
    sample = b" ".join(cells)[:50_000]
    if len({pair for pair in pairwise(sample) if max(pair) > 127}) < _ENOUGH_TO_GUESS:
        return None
    matches = from_bytes(sample, cp_isolation=["cp1252", *_CODE_PAGES], preemptive_behaviour=False)
    tidy = [match for match in matches if match.chaos < 0.1]
    if len(tidy) == 1 or (tidy and tidy[0].coherence > tidy[1].coherence):
        return tidy[0].encoding
    return None


def _checked(content: bytes, encoding: str) -> str:
    try:
        row = _first_bad_row(content, encoding)
    except (LookupError, UnicodeError):
        raise Unreadable(f"'{encoding}' is not the encoding of this file. {ADVICE}") from None
    if row is not None:
        raise Unreadable(f"This row is not valid {encoding.removesuffix('-sig').upper()} text. {ADVICE}", row)
    return encoding


def _first_bad_row(content: bytes, encoding: str) -> int | None:
    if encoding == "utf-8" and content.isascii():
        return None
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        return len(re.findall("\r\n|\r|\n", error.object[: error.start].decode(encoding, "replace"))) + 1
    return None
