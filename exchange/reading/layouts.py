"""The columns of every plain file."""

from dataclasses import dataclass, field
from typing import Literal

from exchange.reading import vocabulary
from exchange.reading.vocabulary import Words
from tabular import fold

Type = Literal["id", "text", "date", "partial", "time", "when", "number", "count", "choice", "list", "arm"]


@dataclass(frozen=True)
class Column:
    type: Type
    """`when` is a time if the cell has one, and otherwise a date."""
    need: Literal["value", "column", ""] = ""
    aliases: str = ""
    """Other names that can mean nothing else, with commas between."""
    words: Words = field(default_factory=dict)
    empty: object = None
    """What an empty cell means."""


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Column]
    key: tuple[str, ...]
    unique: bool = True
    """If not, an `id` column is the key, or else rows that share the key all count."""

    @property
    def spellings(self) -> dict[str, str]:
        """Each folded name or alias, and the column that it means."""
        aliases = {fold(alias): name for name, column in self.columns.items() for alias in column.aliases.split(",")}
        return {alias: name for alias, name in aliases.items() if alias} | {fold(name): name for name in self.columns}


def _choice(words: Words, empty: object = "") -> Column:
    return Column("choice", words=words, empty=empty)


def _of_participant(key: tuple[str, ...], **columns: Column) -> Layout:
    return Layout({"id": Column("id", empty=""), "participant": _PARTICIPANT, **columns}, ("participant", *key), False)


_ID = Column("id", "value")
_PARTICIPANT = Column("id", "value", "participant id,participant number,subject,subject id,patient,patient id,usubjid")
_SITE = Column("id", "value", "site id,site number,centre,center")
_TEXT, _NEEDED_TEXT = Column("text", empty=""), Column("text", "value")
_DATE, _PARTIAL, _NUMBER = Column("date"), Column("partial", empty=""), Column("number")
_FLAG = _choice(vocabulary.YES_NO, False)
_RELATED = _choice(vocabulary.RELATED, None)
_CRITERIA = Column("list", words=vocabulary.CRITERIA, empty=())
_OUTCOME, _SEVERITY, _ACTION = map(_choice, (vocabulary.OUTCOMES, vocabulary.SEVERITIES, vocabulary.ACTIONS))

LAYOUTS = {
    "sites": Layout({"site": _SITE, "name": _TEXT, "country": Column("id", empty=""), "activated": _DATE}, ("site",)),
    "participants": Layout(
        {
            "participant": _PARTICIPANT,
            "site": _SITE,
            "randomized": Column("date", "column", "randomised,randomization date,randomisation date"),
            "first_dose": Column("date", "column", "first dose date"),
            "last_contact": Column("date", "column", "last contact date"),
            "screened": Column("date", aliases="screening date"),
            "consented": Column("date", aliases="consent date"),
            "last_dose": Column("date", aliases="last dose date"),
            "withdrawn": Column("date", aliases="withdrawal date"),
            "died": Column("date", aliases="death date,date of death"),
            "completed": _DATE,
            "discontinued": _DATE,
            "discontinued_reason": _TEXT,
            "drug_stopped": _DATE,
            "drug_stopped_reason": _TEXT,
            "exclusion_reason": _TEXT,
            "limited_contact": _FLAG,
        },
        ("participant",),
    ),
    "allocation": Layout({"participant": _PARTICIPANT, "arm": Column("arm", "column")}, ("participant",)),
    "events": Layout(
        {
            "event": Column("id", "value", "event id"),
            "participant": _PARTICIPANT,
            "type": Column("choice", "value", "event type"),
            "onset": Column("date", "value", "onset date"),
            "description": _TEXT,
            "verdict": _choice(vocabulary.VERDICTS),
            "adjudicated_type": _choice({}),
            "adjudicated_onset": _DATE,
        },
        ("event",),
    ),
    "saes": Layout(
        {
            "case": Column("id", "value", "case id,case number"),
            "participant": _PARTICIPANT,
            "kind": _choice(vocabulary.KINDS, "sae"),
            "term": _NEEDED_TEXT,
            "onset": Column("partial", aliases="onset date", empty=""),
            "received": Column("time", "value", "received date,date received"),
            "criteria": _CRITERIA,
            "investigator_related": _RELATED,
            "sponsor_related": _RELATED,
            "expected": _choice(vocabulary.EXPECTED, None),
            "dsmb_severe": _FLAG,
            "outcome": _OUTCOME,
            "narrative": _TEXT,
            "correction": _FLAG,
            "severity": _SEVERITY,
            "action": _ACTION,
            "ended": _PARTIAL,
            "died": _PARTIAL,
        },
        ("case", "received"),
    ),
    "submissions": Layout(
        {"case": _ID, "rule": Column("choice", "value"), "sent": Column("when", "value")}, ("case", "rule", "sent")
    ),
    "visits": _of_participant(
        ("visit",),
        visit=_NEEDED_TEXT,
        date=_DATE,
        completed=_choice(vocabulary.YES_NO, None),
        missed_pills=Column("count"),
        interrupted=_choice(vocabulary.YES_NO, None),
    ),
    "deviations": _of_participant(
        ("date", "category"),
        date=Column("date", "value"),
        category=_NEEDED_TEXT,
        major=_choice(vocabulary.MAJOR, False),
        description=_TEXT,
    ),
    "adverse_events": _of_participant(
        ("verbatim", "onset"),
        term=_TEXT,
        verbatim=_TEXT,
        body_system=_TEXT,
        onset=_PARTIAL,
        end=_PARTIAL,
        severity=_SEVERITY,
        serious=_FLAG,
        criteria=_CRITERIA,
        related=_RELATED,
        action=_ACTION,
        outcome=_OUTCOME,
    ),
    "measurements": _of_participant(
        ("code", "taken", "visit"),
        code=_ID,
        taken=Column("time", "value"),
        value=Column("number", "column"),
        visit=_TEXT,
        unit=_TEXT,
        low=_NUMBER,
        high=_NUMBER,
    ),
    "history": _of_participant(("term",), term=_NEEDED_TEXT, body_system=_TEXT),
    "medications": _of_participant(
        ("name", "start"), name=_NEEDED_TEXT, drug_class=_TEXT, start=_PARTIAL, end=_PARTIAL
    ),
    "exposure": _of_participant(("start",), start=Column("date", "value"), end=_DATE),
}
