"""Outcomes that are not endpoints: derived from measurements, baseline variables or events."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat

from trials.definition.analyses.methods import Kind
from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

_WINDOW = {"anchor", "days"}
_DEATH = {"death_by", "death_value"}
_READINGS = {"take", "visit", "hours", "at_least", "log", *_WINDOW, *_DEATH}
# Each source, with the further keys that apply to it.
SOURCES = {
    "measurement": _READINGS,
    "questionnaire": _READINGS,
    "variable": {"at_least", "log", *_DEATH},
    "count": set(),
    "unknown": set(),
    "ranks": _WINDOW,
}


class Rank(Block):
    name: Text
    events: tuple[Code, ...] = ()
    """The event types that give this rank. The first rank has none: it is for those with no other."""
    along_with: tuple[Code, ...] = Field((), alias="with")
    """Only if an event of one of these types, such as an admission, began within `within` days of it."""
    within: NonNegativeInt = 1

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("events", self.events, study.event_types, "an event type")
        yield from undefined("with", self.along_with, study.event_types, "an event type")


class Questionnaire(Block):
    """A health-state index, such as the EQ-5D's, from its answers and a value set that you are licensed to use."""

    dimensions: Annotated[tuple[Code, ...], Field(min_length=1)]
    """The measurement that holds each answer, from 1 up."""
    states: dict[Code, float] = {}
    """The value of each state, such as 11213."""
    decrements: dict[Code, tuple[float, ...]] = {}
    """For each dimension, what each level takes from 1. Used for any state that `states` does not list."""
    constant: float = 0
    """Also taken from 1 if any answer is above level 1."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("dimensions", self.dimensions, study.measurements, "a measurement")
        if not self.states and not self.decrements:
            yield (), "Give your value set, as 'states' or as 'decrements'."
        if self.decrements and self.decrements.keys() != set(self.dimensions):
            yield ("decrements",), f"Give one list for each dimension: {', '.join(self.dimensions)}."
        for state in self.states:
            if not state.isdigit() or len(state) != len(self.dimensions):
                yield ("states", state), f"A state has one digit for each of the {len(self.dimensions)} dimensions."


class Outcome(Block):
    name: Text
    role: Literal["primary", "secondary", "safety", "exploratory"] = "secondary"
    population: Code | None = None
    """By default `itt`, or the population of the endpoint that it derives from."""
    better: Literal["higher", "lower"] | None = None
    """Which way is good for the participant."""

    measurement: Code | None = None
    questionnaire: Questionnaire | None = None
    variable: Code | None = None
    """A baseline variable that is a number."""
    count: Code | None = None
    """An endpoint, whose events are counted, repeats too, over each participant's days of follow-up."""
    unknown: Code | None = None
    """An endpoint: the outcome is whether follow-up ended too early to know it."""
    ranks: tuple[Rank, ...] = ()
    """From best to worst. A participant scores the worst that happened."""

    take: Literal["first", "last", "mean", "sum", "min", "max", "rise", "fall", "days_at", "days_free", "all"] = "last"
    """What to make of a participant's readings. `rise` and `fall` run from the first to the last."""
    visit: Code | None = None
    """Only readings of this visit; for `rise` and `fall`, the visit that they end at."""
    anchor: Literal["randomization", "first_dose"] = Field("randomization", alias="from")
    days: NonNegativeInt | None = None
    """The last day that counts."""
    hours: PositiveFloat | None = None
    """Only readings within so many hours of the first."""
    at_least: float | None = None
    """Makes the outcome yes or no. For `days_at` and `days_free`, the reading that makes a day count."""
    log: bool = False
    """Analyse the natural logarithm."""
    death_by: NonNegativeInt | None = None
    """Whoever died by this day gets `death_value`, or else ranks below everyone who lived."""
    death_value: float | None = None

    @property
    def kind(self) -> Kind:
        if self.ranks or (self.death_by is not None and self.death_value is None):
            return "ordinal"
        if self.unknown or (self.at_least is not None and not self.counts_days):
            return "binary"
        return "repeated" if self.take == "all" else "count" if self.count else "number"

    @property
    def counts_days(self) -> bool:
        return self.take in ("days_at", "days_free")

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        sources = [source for source in SOURCES if getattr(self, source)]
        if len(sources) != 1:
            yield (), f"An outcome comes from exactly one of: {', '.join(SOURCES)}."
            return
        for key in sorted(self.model_fields_set & _READINGS - SOURCES[sources[0]]):
            yield (type(self).model_fields[key].alias or key,), f"This key does not apply to '{sources[0]}'."
        numbers = [code for code, variable in study.variables.items() if variable.kind == "number"]
        yield from undefined("population", [self.population], study.all_populations, "a population")
        yield from undefined("measurement", [self.measurement], study.measurements, "a measurement")
        yield from undefined("variable", [self.variable], numbers, "a numeric baseline variable")
        yield from undefined("count", [self.count], study.endpoints, "an endpoint")
        yield from undefined("unknown", [self.unknown], study.endpoints, "an endpoint")
        if self.ranks and (len(self.ranks) < 2 or self.ranks[0].events or not all(r.events for r in self.ranks[1:])):
            yield ("ranks",), "The first rank is for those with no event. Give at least one more, each with 'events'."
        if self.ranks and self.better == "higher":
            yield ("better",), "Ranks run from best to worst, so a lower one is better."
        if self.counts_days and (self.at_least is None or self.days is None):
            yield ("take",), "Give 'at_least' and 'days' too."
        if self.take == "all" and (self.visit or self.at_least is not None or self.death_by is not None):
            yield ("take",), "'all' keeps every reading, so 'visit', 'at_least' and 'death_by' do not apply."
        if self.death_value is not None and self.death_by is None:
            yield ("death_value",), "Give 'death_by' too."
        if self.death_by is not None and self.death_value is None and not self.better:
            yield ("death_by",), "Say whether 'better' is higher or lower, so that death can rank as the worst."
        if self.log and (self.kind not in ("number", "repeated") or self.take in ("rise", "fall")):
            yield ("log",), "Only a positive number, or a series of them, has a logarithm."
        if self.kind == "binary" and self.death_value not in (None, 0, 1):
            yield ("death_value",), "A yes-or-no outcome is 1 or 0."
