"""What the protocol fixes: arms, schedule, variables, populations and endpoints."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt

from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


class Arm(Block):
    name: Text
    control: bool = False
    placebo: bool | None = None
    """Whether the arm gets no active drug. By default, true if its name holds the word placebo."""
    ratio: PositiveInt = 1
    """The arm's share of new allocations."""
    dropped: date | None = None
    """The day from which nobody is allocated to the arm."""

    @property
    def is_placebo(self) -> bool:
        return "placebo" in self.name.lower() if self.placebo is None else self.placebo


class Enrolment(Block):
    target: PositiveInt
    start: date | None = None
    """When enrolment was planned to begin. By default, the first randomization."""
    months: PositiveFloat | None = None
    """How long enrolment was planned to take."""
    sites: PositiveInt | None = None


class SiteDetails(Block):
    name: str = ""
    country: str = ""
    """ISO alpha-2."""
    activated: date | None = None


class Variable(Block):
    name: Text
    kind: Literal["number", "category"] = "category"
    unit: str = ""
    levels: dict[Code, Text] = {}
    """Labels for a category's values, in the order to print them."""


class Subgroup(Block):
    name: Text
    variable: Code
    cuts: tuple[float, ...] = ()
    """For a number, where each band starts: [40, 65] gives under 40, 40 to under 65, and 65 and over."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("variable", [self.variable], [*study.variables, "site"], "a baseline variable")
        if any(low >= high for low, high in pairwise(self.cuts)):
            yield ("cuts",), "The cuts must rise."


class MeasurementType(Block):
    name: Text
    unit: str = ""
    low: float | None = None
    """The lower limit of normal, where a row gives none."""
    high: float | None = None
    decimals: NonNegativeInt | None = None
    """How many decimals the data have. By default, read from the data."""


class ScheduledContact(Block):
    name: Text
    day: NonNegativeInt
    """Days from randomization to the opening of the window."""
    window: NonNegativeInt = 0
    """How many more days the window stays open."""


class Population(Block):
    name: Text
    base: Literal["itt", "treated"] = "itt"
    contacted: bool = False
    """Only those with a completed follow-up contact."""
    where: dict[Code, tuple[Code, ...]] = {}
    """Only those whose baseline variable has one of these values."""
    adherence: Annotated[float, Field(gt=0, le=1)] | None = None
    """Only those who took this share of their pills, up to `adherence_days` or their first primary event."""
    adherence_days: PositiveInt | None = None
    pills_per_day: PositiveFloat = 1

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("where", self.where, [*study.variables, "site"], "a baseline variable")
        if self.adherence and not self.adherence_days:
            yield ("adherence",), "Give adherence_days too."


class Endpoint(Block):
    name: Text
    role: Literal["primary", "secondary", "safety", "exploratory"] = "secondary"
    events: tuple[Code, ...] = ()
    """The event types that count."""
    terms: tuple[Text, ...] = ()
    """The adverse-event terms that count, in place of `events`."""
    anchor: Literal["randomization", "first_dose"] = Field("randomization", alias="from")
    days: NonNegativeInt | None = None
    """The last day that counts. Without it there is no limit."""
    from_day: NonNegativeInt | None = None
    """The first day that counts, for a window such as days 31 to 90. By default, the anchor's day."""
    first_day: Annotated[int, Field(ge=0, le=1)] = 0
    """Whether the anchor is day 0 or day 1."""
    population: Code = "itt"
    good: bool = False
    """True where an event is a good outcome, such as discharge."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        if bool(self.events) == bool(self.terms):
            yield (), "An endpoint counts either 'events' or 'terms': give one of them."
        yield from undefined("events", self.events, study.event_types, "an event type")
        yield from undefined("population", [self.population], study.all_populations, "a population")
        if self.days is not None and self.days < max(self.from_day or 0, self.first_day):
            yield ("days",), "The window ends before it starts."
