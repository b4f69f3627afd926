"""How numbers and dates are printed. A number format is any function from a float to text."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache
from typing import Any

from trials.partial_dates import MONTHS

Format = Callable[[float], str]
MISSING = "–"
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def _fixed(value: float, places: int) -> str:
    # Halves round away from zero, as a reader's would. Twelve digits drop the noise of binary fractions first.
    rounded = _WIDE.quantize(Decimal(f"{value:.12g}"), Decimal(1).scaleb(-places))
    return f"{rounded or abs(rounded):,f}".replace("-", "−")


@cache
def decimals(places: int) -> Format:
    return lambda value: _fixed(value, places)


def count(value: float) -> str:
    return f"{int(value):,}".replace("-", "−") if value == int(value) else _fixed(value, 1)


def percent(value: float) -> str:
    """A proportion as a percentage. Only none and all are printed as 0 and 100."""
    if 0 < value < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= value < 1 else _fixed(100 * value, 1) + "%"


def points(value: float) -> str:
    """A difference of proportions in percentage points."""
    return _fixed(100 * value, 2 if 0 < abs(value) < 0.001 else 1)


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else _fixed(value, 3)


def estimate(value: float) -> str:
    """Three significant figures."""
    mantissa, _, exponent = f"{value:.2e}".partition("e")
    if not -5 < int(exponent) < 7:
        return f"{mantissa}e{int(exponent)}".replace("-", "−")
    return _fixed(value, 2 - int(exponent))


def alike(values: Iterable[float], scale: float = 1) -> Format:
    """One number of decimals for a difference and its limits: that which gives the largest three figures."""
    largest = scale * max((abs(value) for value in values if math.isfinite(value)), default=0)
    exponent = int(f"{largest:.2e}".partition("e")[2])
    if not -5 < exponent < 7:
        return lambda value: estimate(scale * value)
    return lambda value: _fixed(scale * value, max(2 - exponent, 0))


def day(value: Any) -> str:
    """A date, a Timestamp, a datetime64 or an ISO date that may be partial, as 04 Mar 2025."""
    text = value.isoformat() if isinstance(value, date) else str(value or "")
    if not text[:4].isdigit():
        return MISSING
    year, month, number = text[:4], text[5:7], text[8:10]
    if not (month.isdigit() and 1 <= int(month) <= 12):
        return year
    return f"{number if number.isdigit() else ''} {MONTHS[int(month) - 1]} {year}".strip()


def words(code: str) -> str:
    """A code such as not_recovered, as words."""
    text = code.replace("_", " ")
    return text[:1].upper() + text[1:]
