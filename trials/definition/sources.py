"""The top-level keys that say how files are read, and what is looked for in them."""

import codecs
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from pydantic import Field, PositiveFloat, field_validator

from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

PlainFile = Literal[
    "sites",
    "participants",
    "allocation",
    "events",
    "saes",
    "submissions",
    "visits",
    "deviations",
    "adverse_events",
    "measurements",
    "history",
    "medications",
    "exposure",
]
PLAIN_FILES: tuple[str, ...] = get_args(PlainFile)


class FileMapping(Block):
    """How a file that another system wrote becomes a plain file."""

    file: Text | None = None
    """Its name without the extension, if that is not the plain file's."""
    columns: dict[Code, Text] = {}
    """For each of our columns, the file's."""
    ignore: tuple[Text, ...] = ()
    """Columns to leave out, such as names and addresses."""
    values: dict[Code, dict[str, str]] = {}
    """For each of our columns, what the file's codes mean."""


class Files(Block):
    date_order: Literal["day-first", "month-first"] | None = None
    """For a column whose dates do not settle it."""
    decimal: Literal["point", "comma"] | None = None
    """For a column whose numbers do not settle it."""
    encoding: str | None = None
    """For a file that is not UTF-8 or UTF-16."""
    mappings: dict[PlainFile, FileMapping] = {}

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            codecs.lookup(name or "utf-8")
        except LookupError:
            raise ValueError(f"'{name}' is not an encoding. Use a name such as cp1252.") from None
        return name


class Sdtm(Block):
    last_contact: Code | None = None
    """The DM variable that holds the last contact. By default RFPENDTC, or else RFENDTC, or else the last visit."""
    randomized: Code | None = None
    """The DM variable that holds the day of randomization. By default DS's RANDOMIZED, or else RFSTDTC."""
    baseline: dict[Code, Code] = {}
    """Baseline variables and their DM variables, beyond age, sex, race, ethnic and country."""


class RedcapRecords(Block):
    """One kind of record, drawn from a REDCap project's rows."""

    into: PlainFile | None = None
    """The plain file that these rows stand for. By default, this entry's own name."""
    form: Code | None = None
    """Only rows in which this instrument is filled in."""
    events: tuple[Code, ...] = ()
    """Only rows of these events, by their unique names."""
    where: dict[Text, tuple[str, ...]] = {}
    """Only rows in which each field has one of these codes or labels."""
    columns: Annotated[dict[Code, Text], Field(min_length=1)]
    """For each of our columns, the REDCap field."""
    constants: dict[Code, str] = {}
    """Columns that are the same in every row, such as a measurement's code."""
    values: dict[Code, dict[str, str]] = {}
    """For each of our columns, what the field's codes or labels mean."""


class Redcap(Block):
    url: Annotated[str, Field(pattern=r"^https?://[^\s@?#]+$")] | None = None
    """The API's address, for the scheduled pull. The token is never in the study file."""
    every_hours: Annotated[int, Field(ge=1, le=744)] = 24
    file: Text | None = None
    """The export's name without the extension, if it is not redcap, data, or REDCap's own."""
    participant: Code | None = None
    """The field that identifies a participant. By default, the record id."""
    visits: dict[Code, Code] = {}
    """For each unique event name, the visit's name. By default, the event's name without its arm."""
    records: Annotated[dict[Code, RedcapRecords], Field(min_length=1)]

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        for name, records in self.records.items():
            if records.into is None:
                for _, cause in undefined(name, [name], PLAIN_FILES, "a plain file"):
                    yield ("records", name), f"{cause} Or say with 'into' which file it stands for."


class Detection(Block):
    """Raises a suspected event from imported records, so that one that nobody reported is found."""

    type: Code
    """The event type to suspect."""
    terms: tuple[Text, ...] = ()
    """Adverse-event terms, coded or verbatim. `*` stands for any text."""
    measurement: Code | None = None
    above: float | None = None
    below: float | None = None
    times_high: PositiveFloat | None = None
    """At least this multiple of the upper limit of normal."""
    fall: PositiveFloat | None = None
    """At least this far below an earlier value, taken within `days`."""
    days: Annotated[int, Field(ge=0, le=3650)] = 14
    """Findings and cases of one type within this many days of each other are one occurrence."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("type", [self.type], study.event_types, "an event type")
        limited = any(limit is not None for limit in (self.above, self.below, self.times_high, self.fall))
        if bool(self.terms) == bool(self.measurement):
            yield (), "A rule looks at either 'terms' or a 'measurement': give one of them."
        elif bool(self.measurement) != limited:
            yield (), "'above', 'below', 'times_high' and 'fall' go with a measurement, which needs one of them."


class Sources(Block):
    files: Files = Files()
    sdtm: Sdtm = Sdtm()
    redcap: Redcap | None = None
    detection: dict[Code, Detection] = {}
