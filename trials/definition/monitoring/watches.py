"""Rules that are checked as events arrive."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from biostat.interim.parameters import check_toxicity_plan, check_toxicity_table
from trials.definition.base import Block, Code, Fault, Text, undefined
from trials.definition.monitoring.methods import Basis, Proportion

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


class Toxicity(Block):
    name: Text = "Toxicity"
    arms: tuple[Code, ...] = ()
    """The arms to watch, each by itself. By default, all but the control; in a study of one arm, that one."""
    above_grade: Annotated[int, Field(ge=0, le=4)] = 2
    related_only: bool = True
    """An event that has not been assessed counts as related."""
    terms: tuple[Text, ...] = ()
    """Only these adverse-event terms. By default, all."""
    days: NonNegativeInt | None = None
    """The last day that counts, from the first dose."""
    rate: Proportion
    """The acceptable share of participants with a toxicity."""
    participants: PositiveInt | None = None
    level: float | None = None
    """The chance of a false stop that a computed boundary may have, or the one that a protocol claims for its table."""
    table: dict[PositiveInt, PositiveInt] = {}
    """A protocol's own boundary: {5: 2, 9: 3} stops at 2 of the first 5, or 3 of the first 9."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.table:
            check_toxicity_table(self.table)
            if self.participants not in (None, max(self.table)):
                raise ValueError(f"participants is {self.participants}, but the table ends at {max(self.table)}.")
        elif self.participants and self.level is not None:
            check_toxicity_plan(self.participants, self.rate, self.level)
        else:
            raise ValueError("Give participants and level, or a table.")
        return self

    def watched_arms(self, study: "StudyDefinition") -> list[str]:
        return list(self.arms) or [code for code in study.arms if code != study.control] or [study.control]

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("arms", self.arms, study.arms, "an arm")


TRIGGER_KEYS = {
    "risk_difference": {"endpoint", "above"},
    "early_events": {"endpoint", "share", "days"},
    "review": {"randomized", "treated", "finished", "deaths", "events", "endpoint"},
}


class Trigger(Block):
    name: Text
    kind: Literal["risk_difference", "early_events", "review"]
    endpoint: Code | None = None
    basis: Basis | None = None
    """By default, the monitoring plan's."""
    above: Annotated[float, Field(ge=0, lt=1)] | None = None
    """For `risk_difference`: by how much an arm may be worse than the control. 0.05 is five points."""
    share: Annotated[float, Field(gt=0, le=1)] | None = None
    """For `early_events`: the share of first events that falls within the first `days` days."""
    days: PositiveInt | None = None
    minimum: PositiveInt = 1
    """Wait for this many participants in each arm (`risk_difference`) or with an event (`early_events`)."""
    randomized: PositiveInt | None = None
    """For `review`, as are the next four: it falls due when any one of the counts is reached, in all arms together."""
    treated: PositiveInt | None = None
    finished: PositiveInt | None = None
    deaths: PositiveInt | None = None
    events: PositiveInt | None = None
    """Participants who have had `endpoint`."""

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        own = TRIGGER_KEYS[self.kind]
        given = {key for keys in TRIGGER_KEYS.values() for key in keys if getattr(self, key) is not None}
        if foreign := sorted(given - own):
            raise ValueError(f"A {self.kind} trigger does not take {', '.join(foreign)}.")
        if self.kind != "review" and given != own:
            raise ValueError(f"A {self.kind} trigger needs {', '.join(sorted(own - given))}.")
        if self.kind == "review" and (not given or bool(self.events) != bool(self.endpoint)):
            raise ValueError("Give randomized, treated, finished or deaths, or events with endpoint.")
        return self

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("endpoint", [self.endpoint], study.endpoints, "an endpoint")
