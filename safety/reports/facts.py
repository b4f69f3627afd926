"""What a report is made from. An empty text or None means not known, and is never filled in."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from trials.definition.regulatory import Regulatory
from trials.partial_dates import PartialDate

Purpose = Literal["initial", "follow_up", "amendment", "nullification"]


@dataclass(frozen=True, kw_only=True)
class Trial:
    code: str
    title: str
    regulatory: Regulatory = field(default_factory=Regulatory)
    simulated: bool = False

    @property
    def protocol(self) -> str:
        return self.regulatory.identifiers.protocol or self.code


@dataclass(frozen=True, kw_only=True)
class Coding:
    """A MedDRA lowest-level term, with its preferred term and primary system organ class."""

    code: str
    version: str
    term: str = ""
    preferred_term: str = ""
    organ_class: str = ""


@dataclass(frozen=True, kw_only=True)
class Patient:
    code: str
    site: str = ""
    initials: str = ""
    birth: PartialDate | None = None
    age: float | None = None  # Years, at onset.
    sex: str = ""  # male, female (or M, F)
    weight_kg: float | None = None
    height_cm: float | None = None
    races: tuple[str, ...] = ()  # Keys of vocabulary.RACES.
    ethnicity: str = ""  # hispanic, not_hispanic
    history: str = ""
    died: PartialDate | None = None
    cause_of_death: str = ""
    autopsy: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Event:
    term: str
    coding: Coding | None = None
    onset: PartialDate | None = None
    ended: PartialDate | None = None
    criteria: tuple[str, ...] = ()  # Keys of vocabulary.CRITERIA. Any other is the study's own, and prints as given.
    outcome: str = ""  # A key of vocabulary.OUTCOMES.
    severity: str = ""
    country: str = ""
    investigator_related: bool | None = None
    sponsor_related: bool | None = None
    expected: bool | None = None


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """The study treatment. A report is blinded unless `unblinded_name` is set, and then prints no dose or lot."""

    unblinded_name: str = ""
    dose: str = ""
    lot: str = ""
    first_dose: PartialDate | None = None
    last_dose: PartialDate | None = None
    never_given: bool = False
    action: str = ""  # A key of vocabulary.ACTIONS.
    abated: str = ""  # After stopping: yes, no, not_applicable
    reappeared: str = ""  # After restarting: yes, no, not_applicable


@dataclass(frozen=True, kw_only=True)
class Concomitant:
    name: str
    start: PartialDate | None = None
    end: PartialDate | None = None


@dataclass(frozen=True, kw_only=True)
class LabResult:
    name: str
    taken: PartialDate | None = None
    value: str = ""
    unit: str = ""
    low: str = ""
    high: str = ""


@dataclass(frozen=True, kw_only=True)
class Reporter:
    """The primary source: whoever at the site reported the event."""

    given_name: str = ""
    family_name: str = ""  # A name that is not split goes here whole.
    qualification: str = ""  # A key of vocabulary.QUALIFICATIONS.
    organization: str = ""
    street: str = ""
    city: str = ""
    state: str = ""
    postcode: str = ""
    country: str = ""
    phone: str = ""
    email: str = ""


@dataclass(frozen=True, kw_only=True)
class Signature:
    name: str
    meaning: str
    signed: datetime


@dataclass(frozen=True, kw_only=True)
class Recipient:
    """Whom a cover sheet addresses."""

    name: str
    protocol_number: str = ""  # The recipient's own number for the study.
    address: str = ""
    due: date | None = None


@dataclass(frozen=True, kw_only=True)
class CaseReport:
    trial: Trial
    case: str
    patient: Patient
    event: Event
    first_received: date  # In the study's zone.
    last_received: date
    created: datetime  # With a zone: the study's.
    version: int = 1
    kind: str = "sae"
    purpose: Purpose = "initial"
    follow_up_number: int | None = None
    reason: str = ""  # For an amendment or nullification.
    expedited_days: int | None = None  # 7 or 15, when this is an expedited report to a regulator.
    destination: Literal["fda", "eu"] = "fda"  # Whose E2B elements and checks apply.
    worldwide_id: str = ""  # Keep the first report's `e2b.case_id(report)` and give it to every later one.
    treatment: Treatment = Treatment()
    reporter: Reporter = Reporter()
    narrative: str = ""
    sender_comment: str = ""
    tests: tuple[LabResult, ...] = ()
    tests_text: str = ""
    concomitants: tuple[Concomitant, ...] = ()
    concomitants_text: str = ""
    documents_held: tuple[str, ...] = ()  # What kinds of source document the sender could supply.
    signatures: tuple[Signature, ...] = ()
    draft: bool = False

    @property
    def blinded(self) -> bool:
        return not self.treatment.unblinded_name


@dataclass(frozen=True)
class Gap:
    """Something a report lacks or has wrong. One that is not `blocking` is worth a look but need not stop signing."""

    element: str
    message: str
    blocking: bool = True

    def __str__(self) -> str:
        return f"{self.message} ({self.element})" if self.element else self.message
