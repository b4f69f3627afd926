"""Dates of which only the year, or the year and month, may be known. Nothing here fills in the missing part."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date

# Spelled out because strftime follows the locale, and a report must read the same on every machine.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_ISO = re.compile(r"(\d{4})(?:-(\d{2})(?:-(\d{2}))?)?", re.ASCII)


@dataclass(frozen=True)
class PartialDate:
    """`str()` gives the ISO text to store: 2025, 2025-03 or 2025-03-04. There is no `<`: see `before`."""

    year: int
    month: int | None = None
    day: int | None = None

    def __post_init__(self) -> None:
        if self.month is None and self.day is not None:
            raise ValueError("A date with a day needs its month.")
        try:
            date(self.year, 1 if self.month is None else self.month, 1 if self.day is None else self.day)
        except ValueError:
            raise ValueError(f"'{self}' is not in the calendar.") from None

    @classmethod
    def parse(cls, value: "str | date | PartialDate") -> "PartialDate":
        if isinstance(value, PartialDate):
            return value
        if isinstance(value, date):
            return cls(value.year, value.month, value.day)
        if not (match := _ISO.fullmatch(value.strip())):
            raise ValueError(f"'{value}' is not a date. Write 2025-03-04, or 2025-03 or 2025 if the rest is unknown.")
        return cls(*(int(part) for part in match.groups() if part))

    @classmethod
    def parse_optional(cls, value: "str | date | PartialDate | None") -> "PartialDate | None":
        return cls.parse(value) if value else None

    @property
    def complete(self) -> bool:
        return self.day is not None

    @property
    def earliest(self) -> date:
        return date(self.year, self.month or 1, self.day or 1)

    @property
    def latest(self) -> date:
        month = self.month or 12
        return date(self.year, month, self.day or monthrange(self.year, month)[1])

    def before(self, other: "PartialDate | date") -> bool:
        """Whether this is certainly the earlier, whatever the unknown parts are."""
        return self.latest < PartialDate.parse(other).earliest

    def display(self) -> str:
        parts = (f"{self.day:02}" if self.day else "", MONTHS[self.month - 1] if self.month else "", f"{self.year:04}")
        return " ".join(part for part in parts if part)

    def __str__(self) -> str:
        return "-".join([f"{self.year:04}", *(f"{part:02}" for part in (self.month, self.day) if part is not None)])
