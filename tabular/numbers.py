"""Numbers as people write them. The decimal mark is decided for a whole column."""

import math
import re
import unicodedata
from collections.abc import Iterable

from tabular.parsed import Parsed
from tabular.table import is_missing

_POINT = re.compile(r"[+-]?([1-9]\d{0,2}(,\d{3})+|\d+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?", re.ASCII)
_COMMA = re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+|\d+|(?=,\d))(,\d+)?(e[+-]?\d+)?", re.ASCII)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")


def parse_numbers(
    texts: Iterable[str], decimal: str | None = None, *, typed: bool = False, decimal_commas: bool = False
) -> Parsed:
    """`decimal` is 'point' or 'comma', for what the column leaves open. The flags are those of the table."""
    parsed = Parsed()
    open_texts: dict[str, tuple[float, float]] = {}
    marks = set()
    for text in dict.fromkeys(texts):
        if is_missing(text):
            parsed.values[text] = None
            continue
        point, comma = _readings(text)
        if point is not None and comma is not None and point != comma:
            open_texts[text] = point, comma
        elif point is None and comma is None:
            parsed.errors[text] = "is not a number."
        else:
            parsed.values[text] = comma if point is None else point
            if point is None or comma is None:
                marks.add("comma" if point is None else "point")
    settled = marks.pop() if len(marks) == 1 else decimal
    for text, (point, comma) in open_texts.items():
        plain_point = "." in text and (typed or not (settled or marks or decimal_commas))
        if plain_point or settled:
            parsed.values[text] = point if plain_point or settled == "point" else comma
        elif not parsed.doubt:
            cause = f"could be {point:g} or {comma:g}, and the column does not settle it."
            parsed.doubt = text, f"{cause} Give the decimal mark with --decimal point or --decimal comma."
    return parsed


def _readings(text: str) -> tuple[float | None, float | None]:
    """The value if the decimal mark is a point, and if it is a comma."""
    text = _GROUP_GAP.sub("", unicodedata.normalize("NFKC", text) if text.isascii() or _is_wide(text) else text)
    text = text.lower().replace("−", "-").replace("–", "-")
    point = float(text.replace(",", "")) if _POINT.fullmatch(text) else math.nan
    comma = float(text.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(text) else math.nan
    return point if math.isfinite(point) else None, comma if math.isfinite(comma) else None


def _is_wide(text: str) -> bool:
    """Only full-width forms may be narrowed: the same step would turn 10³ into 103."""
    return all(char.isascii() or "\uff01" <= char <= "\uff5e" or char.isspace() for char in text)
