"""The settings of each way to monitor for benefit and futility."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from biostat.interim.spending import Family, Spending
from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


def _read_fraction(value: Any) -> Any:
    with suppress(ValueError, ZeroDivisionError, OverflowError):
        if isinstance(value, str) and "/" in value:
            return float(Fraction(value.replace(" ", "")))
    return value


Number = Annotated[float, BeforeValidator(_read_fraction)]
Proportion = Annotated[float, Field(gt=0, lt=1), BeforeValidator(_read_fraction)]
Basis = Literal["suspected", "adjudicated", "best_available", "sensitivity"]


class SpendingRule(Block):
    spending: Family
    parameter: float | None = None
    """The exponent of `power`, or the gamma of `hwang_shih_decani`."""
    from_look: PositiveInt = 1
    """The first look that has this boundary."""

    @property
    def function(self) -> Spending:
        return Spending(self.spending, self.parameter, self.from_look)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        _ = self.function
        return self


class PlannedEffect(Block):
    """What the trial is sized to detect: two rates, a difference in means, or a win proportion."""

    control_rate: Proportion | None = None
    treatment_rate: Proportion | None = None
    difference: PositiveFloat | None = None
    sd: PositiveFloat | None = None
    win_proportion: Annotated[float, Field(gt=0.5, lt=1)] | None = None
    ratio: Annotated[Number, Field(gt=0)] = 1
    """Treated participants for each control."""
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = ({"control_rate", "treatment_rate"}, {"difference", "sd"}, {"win_proportion"})
        if {key for kind in kinds for key in kind if getattr(self, key) is not None} not in kinds:
            raise ValueError("Give control_rate and treatment_rate, or difference and sd, or win_proportion.")
        if self.control_rate and self.control_rate == self.treatment_rate:
            raise ValueError("treatment_rate must differ from control_rate.")
        return self


class PosteriorRule(Block):
    odds_ratio: PositiveFloat
    probability: Annotated[float, Field(ge=0.5, lt=1)]


class Bayesian(Block):
    """Odds ratios are of a bad outcome. For a good one they are of failing to have it."""

    superior: PosteriorRule = Field(default_factory=lambda: PosteriorRule(odds_ratio=1, probability=0.99))
    """Met when the odds ratio is below `odds_ratio` with at least this probability."""
    futile: PosteriorRule | None = None
    """Met when the odds ratio is above `odds_ratio` with at least this probability."""
    prior_sd: Annotated[float, Field(gt=0, le=25)] = 10
    covariates: dict[NonNegativeInt, tuple[Code, ...]] = {}
    """Baseline variables that join the model once so many participants, in all arms, have had an event."""

    def covariates_at(self, events: int) -> list[str]:
        steps = sorted(self.covariates.items())
        return list(dict.fromkeys(name for start, names in steps if start <= events for name in names))

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        names = [name for names in self.covariates.values() for name in names]
        yield from undefined("covariates", names, [*study.variables, "site"], "a baseline variable")


class HierarchyLevel(Block):
    name: Text
    compare: Literal["time_to_event", "event_count", "days_at", "fall", "time_weighted_sum", "last_value", "change"]
    events: tuple[Code, ...] = ()
    """For `time_to_event` and `event_count`."""
    measurement: Code | None = None
    """For the other kinds."""
    better: Literal["lower", "higher"] | None = None
    """By default a later event is better, and less of anything else."""
    at_least: float | None = None
    """For `days_at`: a day counts if it has a reading this high."""
    by: PositiveFloat | None = None
    """For `fall`: how far below baseline."""
    readings: PositiveInt = 1
    """For `fall`: on how many readings running."""
    margin: NonNegativeFloat = 0
    """A win takes a lead of more than this."""
    ties_outright: bool = False
    """For `time_to_event`: if both had the event and neither wins, lower levels are not consulted."""

    @property
    def higher_is_better(self) -> bool:
        return self.better == "higher" if self.better else self.compare == "time_to_event"

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        own = {
            "time_to_event": {"events"},
            "event_count": {"events"},
            "days_at": {"measurement", "at_least"},
            "fall": {"measurement", "by"},
        }.get(self.compare, {"measurement"})
        for key in ("events", "measurement", "at_least", "by"):
            if (getattr(self, key) not in (None, ())) != (key in own):
                raise ValueError(f"{self.compare} {'needs' if key in own else 'does not take'} '{key}'.")
        if self.ties_outright and self.compare != "time_to_event":
            raise ValueError("Only time_to_event takes 'ties_outright'.")
        return self

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("events", self.events, study.event_types, "an event type")
        yield from undefined("measurement", [self.measurement], study.measurements, "a measurement")


class Bands(Block):
    """The limits of conditional power at the observed trend."""

    futility: Proportion = 0.3
    re_estimate: Proportion = 0.8
    benefit: Proportion = 0.9

    @model_validator(mode="after")
    def _rise(self) -> Self:
        if not self.futility <= self.re_estimate <= self.benefit:
            raise ValueError("futility, re_estimate and benefit must be in rising order.")
        return self


class Hierarchy(Block):
    name: Text = "Hierarchical endpoint"
    days: Annotated[int, Field(ge=1, le=3660)]
    """The last day that counts, from randomization."""
    population: Code = "itt"
    levels: Annotated[tuple[HierarchyLevel, ...], Field(min_length=1)]
    bands: Bands | None = None
    largest: PositiveInt | None = None
    """The most participants that a re-estimation may ask for."""
    resamples: Annotated[int, Field(ge=100, le=100_000)] = 1000

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("population", [self.population], study.all_populations, "a population")


class SlopeTest(Block):
    name: Text
    measurement: Code
    days: PositiveInt | None = None
    """The last day whose readings count, from randomization."""
    rise: float = 0.05
    """Fisher's test compares the shares whose value rises by this much a day, or more."""
    futility_rise: float | None = None
    """Futile if the lower 95% bound of the treated arm's mean daily rise is above this."""
    participants: PositiveInt
    """The number of slopes at full information."""
    two_sided_alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.05
    efficacy: SpendingRule = Field(default_factory=lambda: SpendingRule(spending="obrien_fleming"))

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("measurement", [self.measurement], study.measurements, "a measurement")
        if self.efficacy.from_look > 1:
            yield ("efficacy", "from_look"), "A slope test is made at every look."
