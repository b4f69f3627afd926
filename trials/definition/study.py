import re
from collections.abc import Iterator
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import Field, PositiveInt, field_validator

from trials.definition.allocation import AllocationPlan
from trials.definition.analyses import AnalysisPlan
from trials.definition.base import Code, Fault, Text, suggestion, undefined
from trials.definition.charter import Charter, EventType
from trials.definition.monitoring import Monitoring
from trials.definition.packets import Packets
from trials.definition.protocol import (
    Arm,
    Endpoint,
    Enrolment,
    MeasurementType,
    Population,
    ScheduledContact,
    SiteDetails,
    Subgroup,
    Variable,
)
from trials.definition.safety import SafetyPlan
from trials.definition.sources import Sources

STANDARD_POPULATIONS = {
    "itt": Population(name="All randomized"),
    "treated": Population(name="Treated", base="treated"),
}


class StudyDefinition(Sources):
    """A trial, as Trialwarden runs it."""

    code: Code
    """The study's short name in commands and addresses."""
    title: Text
    timezone: str
    """An IANA zone, such as America/New_York. Dates and deadlines are in this zone."""
    arms: Annotated[dict[Code, Arm], Field(min_length=1)]
    simulated: bool = False
    """Marks every page and report as made-up data."""
    summary: str = ""
    """The protocol in a paragraph, for the packets."""
    sponsor: str = ""
    protocol_number: str = ""
    holidays: str | None = None
    """A country code, or country and subdivision such as GB-SCT, whose public holidays are not business days."""
    unblinding_terms: tuple[Text, ...] = ()
    """Words that would reveal an arm, beyond the arms' own names: brand names, assays, antidotes."""
    enrolment: Enrolment | None = None
    sites: dict[Code, SiteDetails] = {}
    """Optional details. A site also comes into being when a participant names it."""
    variables: dict[Code, Variable] = {}
    """Baseline variables, by their column in the participants file."""
    strata: tuple[Code, ...] = ()
    """The baseline variables, or `site`, that randomization is stratified by."""
    subgroups: dict[Code, Subgroup] = {}
    measurements: dict[Code, MeasurementType] = {}
    contacts: dict[Code, ScheduledContact] = {}
    landmarks: tuple[PositiveInt, ...] = ()
    """Days at which packets give Kaplan-Meier estimates and retention."""
    populations: dict[Code, Population] = {}
    event_types: dict[Code, EventType] = {}
    endpoints: dict[Code, Endpoint] = {}
    allocation: AllocationPlan | None = None
    """Randomization in Trialwarden. Without it, arms come from an import."""
    adjudication: Charter = Field(default_factory=Charter)
    safety: SafetyPlan = Field(default_factory=SafetyPlan)
    packets: Packets = Field(default_factory=Packets)
    monitoring: Monitoring | None = None
    analysis: AnalysisPlan = Field(default_factory=AnalysisPlan)

    @field_validator("code")
    @classmethod
    def _fits_in_an_address(cls, code: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", code):
            raise ValueError(f"'{code}' must start with a letter or digit and hold only those, '-', '_' and '.'.")
        return code

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            hint = suggestion(name, sorted(available_timezones()))
            hint = hint if hint.endswith("?") else " Use a name such as America/New_York."
            raise ValueError(f"'{name}' is not a time zone.{hint}") from None
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def control(self) -> str:
        """The arm that the others are compared with: the one marked as control, or else the first."""
        return next((code for code, arm in self.arms.items() if arm.control), next(iter(self.arms)))

    @property
    def all_populations(self) -> dict[str, Population]:
        return STANDARD_POPULATIONS | self.populations

    @property
    def revealing_terms(self) -> tuple[str, ...]:
        """What must not reach a reviewer. The same for every participant, so that it reveals nothing itself."""
        return tuple(dict.fromkeys([*(arm.name for arm in self.arms.values()), *self.unblinding_terms]))

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        if sum(arm.control for arm in self.arms.values()) > 1:
            yield ("arms",), "Only one arm can be the control."
        if "ALL" in (code.upper() for code in self.arms):
            yield ("arms",), "'ALL' stands for all arms together in results. Give the arm another code."
        if len({code.casefold() for code in self.arms}) < len(self.arms):
            yield ("arms",), "Two arms have codes that differ only in letter case."
        for code in self.populations.keys() & STANDARD_POPULATIONS:
            yield ("populations", code), "This population is built in. Give yours another code."
        yield from undefined("strata", self.strata, [*self.variables, "site"], "a baseline variable")
        if self.holidays:
            yield from _calendar_faults(self.holidays)


def _calendar_faults(name: str) -> Iterator[Fault]:
    import holidays  # Slow to import, and most commands never need it.

    country, _, subdivision = name.partition("-")
    try:
        holidays.country_holidays(country, subdiv=subdivision or None)
    except NotImplementedError:
        yield ("holidays",), f"No holiday calendar is known for '{name}'. Use a code such as US, DE or GB-SCT."
