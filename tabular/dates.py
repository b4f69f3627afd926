"""Dates and times as people write them. The order of day and month is decided for a whole column."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from tabular.parsed import Parsed
from tabular.table import is_missing

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro jänner",
    "february februar février febrero febbraio februari fevereiro",
    "march märz mars marzo maart março mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_UNKNOWN = r"(?:unk?n?|uk|uuu?|xxx?|nk|--|\?\?|00)"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?:[t:]|,? +(?:at +)?)(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?<=t\d\d)|(?= ?[ap]m))"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|utc|gmt)? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?$"
)
_ISO = re.compile(r"(19|2[01])\d\d-\d\d-\d\d(T([01]\d|2[0-3]):\d\d(:\d\d)?)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/. 年년] ?(\d\d?|[^\W\d]{3,}) ?[-/. 月월] ?(\d\d?)[日일.]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?(?: de | of |[-/. ]*)([^\W\d]{3,})(?: de |[-/., ]*)(\d{4}|\d\d)")
_NAME_DAY = re.compile(r"([^\W\d]{3,})[-/. ]+(\d\d?)(?:st|nd|rd|th)?[-/, ]+(\d{4}|\d\d)")
_YEAR_ONLY = re.compile(
    rf"(\d{{4}})(?:[-/]{_UNKNOWN}(?:[-/](?:{_UNKNOWN}|\d\d))?|---\d\d|-+)?|(?:{_UNKNOWN}[-/. ]?){{2}}(\d{{4}})"
)
_YEAR_MONTH = re.compile(rf"(\d{{4}})[-/](\d\d?|[^\W\d]{{3,}})(?:[-/]{_UNKNOWN}|-+)?")
_MONTH_YEAR = re.compile(rf"(?:{_UNKNOWN}[-/. ]?)?(\d\d?(?=[-/.])|[^\W\d]{{3,}})[-/., ]*(\d{{4}})")
# 1990 to 2063. Smaller numbers may be SAS's days since 1960, which look the same.
_SERIALS = range(32874, 60000)
_ADVICE = "Give it with --date-order day-first or --date-order month-first, or as files.date_order in the study file."


class When(NamedTuple):
    """A date as far as it is known."""

    year: int
    month: int | None = None
    day: int | None = None
    clock: time | None = None

    @property
    def first_day(self) -> date:
        return date(self.year, self.month or 1, self.day or 1)

    def instant(self, zone: tzinfo, default: time = time.min) -> datetime:
        moment = datetime.combine(self.first_day, default if self.clock is None else self.clock)
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)

    def local_day(self, zone: tzinfo) -> date:
        return self.instant(zone).astimezone(zone).date() if self.clock and self.clock.tzinfo else self.first_day

    def partial(self, zone: tzinfo) -> str:
        """ISO 8601, no longer than what is known: 2025, 2025-03 or 2025-03-04."""
        return self.local_day(zone).isoformat()[: 10 if self.day else 7 if self.month else 4]


def parse_dates(texts: Iterable[str], order: str | None = None) -> Parsed:
    """Each text as a `When`. `order` is 'day-first' or 'month-first', for a column that does not settle it."""
    parsed = Parsed()
    notes: dict[str, None] = {}
    open_texts: dict[str, tuple[When, When]] = {}
    shown: dict[str, list[str]] = {"day-first": [], "month-first": []}
    for text in dict.fromkeys(texts):
        if is_missing(text):
            parsed.values[text] = None
            continue
        day_first, month_first = _readings(text, notes)
        if day_first and month_first and day_first != month_first:
            open_texts[text] = day_first, month_first
        elif day_first or month_first:
            parsed.values[text] = day_first or month_first
            if day_first != month_first:
                shown["day-first" if day_first else "month-first"].append(text)
        else:
            parsed.errors[text] = "is not a date. Write it as 2025-03-04, or with a time as 2025-03-04T10:00."
    settled = _settle(shown, order, parsed, notes)
    if open_texts and not settled and all(re.match(r"\d\d?\. ?\d", text) for text in open_texts):
        settled = "day-first"
        notes["Dates with full stops were read day first. If they are not, use --date-order month-first."] = None
    for text, (day_first, month_first) in open_texts.items():
        if settled:
            parsed.values[text] = day_first if settled == "day-first" else month_first
        elif not parsed.doubt:
            both = f"{day_first.first_day:%d %b %Y} or {month_first.first_day:%d %b %Y}"
            cause = f"is ambiguous: it could be {both}, and no date in the column settles the order of day and month."
            parsed.doubt = text, f"{cause} {_ADVICE}"
    parsed.notes = list(notes)
    return parsed


def _settle(shown: dict[str, list[str]], order: str | None, parsed: Parsed, notes: dict[str, None]) -> str | None:
    seen = [name for name, texts in shown.items() if texts]
    if len(seen) == 2:
        usual = order or max(seen, key=lambda name: len(shown[name]))
        odd = next(name for name in seen if name != usual)
        for text in shown[odd]:
            del parsed.values[text]
            parsed.errors[text] = f"is {odd}, but '{shown[usual][0]}' in the same column is {usual}."
        return usual
    if seen and order and seen[0] != order:
        notes[f"Dates were read {seen[0]}, not {order}, because '{shown[seen[0]][0]}' can only be that."] = None
    return seen[0] if seen else order


def _readings(text: str, notes: dict[str, None]) -> tuple[When | None, When | None]:
    """The date if days come first, and if months do. Most spellings give the same twice."""
    if iso := _ISO.fullmatch(text):  # The usual spelling, by a shorter way.
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            when = When(moment.year, moment.month, moment.day, moment.time() if iso[2] else None)
            return when, when
    text = _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", text).lower().replace("–", "-").split()))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and int(text[:5]) in _SERIALS:
        notes["Numbers were read as spreadsheet dates, in which 45658 is 01 Jan 2025."] = None
        moment = datetime(1899, 12, 30, tzinfo=UTC) + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
        when = When(moment.year, moment.month, moment.day, moment.time() if len(text) > 5 else None)
        return when, when
    clock = None
    if found := _CLOCK.search(text):
        text = text[: found.start()]
        if (clock := _clock(found)) is None:
            return None, None
    if (found := _YEAR_LAST.fullmatch(text)) and "00" not in (found[1], found[3]):
        year = _year(found[4], notes)
        return _when(year, found[3], found[1], clock), _when(year, found[1], found[3], clock)
    only = _unambiguous(text, clock, notes)
    return only, only


def _unambiguous(text: str, clock: time | None, notes: dict[str, None]) -> When | None:
    if found := _YEAR_ONLY.fullmatch(text):
        return _when(int(found[1] or found[2]))
    if found := _YEAR_MONTH.fullmatch(text):
        return _when(int(found[1]), found[2])
    if found := _MONTH_YEAR.fullmatch(text):
        return _when(int(found[2]), found[1])
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in found.groups() if part)
        return _when(int(year), month, day, clock)
    if found := _DAY_NAME.fullmatch(text):
        return _when(_year(found[3], notes), found[2], found[1], clock)
    if found := _NAME_DAY.fullmatch(text):
        return _when(_year(found[3], notes), found[1], found[2], clock)
    return None


def _when(year: int, month: str | None = None, day: str | None = None, clock: time | None = None) -> When | None:
    number = None if month is None else int(month) if month.isdecimal() else _month(month)
    when = When(year, number, None if day is None else int(day), clock)
    try:
        return when if 0 not in when[:3] and 1900 <= when.first_day.year <= 2199 else None
    except ValueError:
        return None


def _month(word: str) -> int:
    fits = [number for number, names in enumerate(_MONTH_NAMES, 1) if re.search(rf"\b{re.escape(word)}", names)]
    return fits[0] if len(fits) == 1 else 0


def _year(digits: str, notes: dict[str, None]) -> int:
    if len(digits) == 4:
        return int(digits)
    notes["Years of two digits were read as 1969 to 2068."] = None
    return int(digits) + (1900 if int(digits) >= 69 else 2000)


def _clock(found: re.Match[str]) -> time | None:
    hour = int(found["hour"])
    if half := found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if half.startswith("p") else 0)
    zone = UTC if found["zone"] else None
    try:
        if offset := found["offset"]:
            digits = offset[1:].replace(":", "")
            hours, minutes = (int(digits), 0) if len(digits) <= 2 else (int(digits[:-2]), int(digits[-2:]))
            zone = timezone(timedelta(hours=hours, minutes=minutes) * (-1 if offset[0] == "-" else 1))
        return time(hour, int(found["minute"] or 0), int(found["second"] or 0), tzinfo=zone)
    except ValueError:
        return None
