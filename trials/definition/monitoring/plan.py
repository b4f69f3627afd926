from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, NonNegativeInt, PositiveInt, model_validator

from biostat.interim.parameters import check_plan, require_error_rates
from trials.definition.base import Block, Code, Fault, undefined
from trials.definition.monitoring.methods import (
    Basis,
    Bayesian,
    Hierarchy,
    Number,
    PlannedEffect,
    SlopeTest,
    SpendingRule,
)
from trials.definition.monitoring.watches import Toxicity, Trigger

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

Method = Literal["group_sequential", "bayesian", "hierarchical", "fixed"]


class Comparison(Block):
    arms: Annotated[tuple[Code, ...], Field(min_length=1)]
    """One arm, or several to pool."""
    against: Code | None = None
    """By default, the study's control."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("arms", self.arms, study.arms, "an arm")
        yield from undefined("against", [self.against], study.arms, "an arm")
        if self.against in self.arms or len(set(self.arms)) < len(self.arms):
            yield ("arms",), "An arm appears twice in this comparison."


class Monitoring(Block):
    """The interim monitoring plan."""

    method: Method | None = None
    """By default, whichever the other keys describe. `fixed` has no interim look at the main endpoint."""
    endpoint: Code | None = None
    """By default, the first primary endpoint."""
    basis: Basis = "best_available"
    comparisons: tuple[Comparison, ...] = ()
    """By default, each arm against the control."""
    participants: PositiveInt | None = None
    """How many are analysed at full information, in all arms. By default, the enrolment target."""
    alpha: float = 0.025
    """One-sided."""
    power: float = 0.8
    looks: tuple[Number, ...] = (1.0,)
    """The planned information fractions, such as 0.5 or 1/3. The last is 1."""
    efficacy: SpendingRule | None = None
    futility: SpendingRule | None = None
    """Non-binding."""
    variance: Literal["pooled", "unpooled"] = "pooled"
    stratified: bool = False
    """Whether the test is stratified by the study's `strata`."""
    effect: PlannedEffect | None = None
    conditional_power: bool = False
    """Whether closed packets print it. It can always be asked for on the monitoring page."""
    seed: NonNegativeInt = 1
    bayesian: Bayesian | None = None
    hierarchy: Hierarchy | None = None
    slopes: dict[Code, SlopeTest] = {}
    toxicity: dict[Code, Toxicity] = {}
    triggers: dict[Code, Trigger] = {}

    @property
    def kind(self) -> Method:
        if self.method:
            return self.method
        if self.bayesian or self.hierarchy:
            return "bayesian" if self.bayesian else "hierarchical"
        return "group_sequential" if len(self.looks) > 1 or self.efficacy or self.futility else "fixed"

    @property
    def has_looks(self) -> bool:
        return self.kind != "fixed" or bool(self.slopes)

    @property
    def reads_measurements(self) -> bool:
        return bool(self.hierarchy or self.slopes)

    @property
    def bayesian_settings(self) -> Bayesian:
        return self.bayesian or Bayesian()

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        require_error_rates(self.alpha, self.power)
        check_plan(self.looks, *(rule.from_look if rule else 1 for rule in (self.efficacy, self.futility)))
        if self.kind == "hierarchical" and not self.hierarchy:
            raise ValueError("hierarchy: The hierarchical method needs this key.")
        unused = {
            "group_sequential": ("bayesian", "hierarchy"),
            "bayesian": ("efficacy", "futility", "hierarchy", "stratified"),
            "hierarchical": ("bayesian", "endpoint"),
            "fixed": ("efficacy", "futility", "bayesian", "hierarchy"),
        }
        for key in unused[self.kind]:
            if getattr(self, key):
                raise ValueError(f"{key}: The {self.kind} method does not take this key.")
        if self.kind == "fixed" and len(self.looks) > 1:
            raise ValueError("looks: The fixed method has no interim looks.")
        return self

    def monitored_endpoint(self, study: "StudyDefinition") -> str | None:
        primary = (code for code, endpoint in study.endpoints.items() if endpoint.role == "primary")
        return self.endpoint or next(primary, None)

    def full_size(self, study: "StudyDefinition") -> int | None:
        return self.participants or (study.enrolment.target if study.enrolment else None)

    def open_comparisons(self, study: "StudyDefinition", on: date) -> list[tuple[tuple[str, ...], str]]:
        """The pooled arms and the comparator of each comparison that amendments have not ended by this day."""
        dropped = {code for code, arm in study.arms.items() if arm.dropped and arm.dropped <= on}
        asked = [(one.arms, one.against or study.control) for one in self.comparisons]
        pairs = dict.fromkeys(asked or [((code,), study.control) for code in study.arms])
        possible = [(arms, against) for arms, against in pairs if against not in arms]
        running = [(arms, against) for arms, against in possible if against not in dropped and set(arms) - dropped]
        # When the last comparison ends the trial is over, and its board still needs the result.
        return running or possible

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("endpoint", [self.endpoint], study.endpoints, "an endpoint")
        if self.kind in ("group_sequential", "bayesian") and not self.monitored_endpoint(study):
            yield ("endpoint",), "Name the endpoint to monitor, or give one the role 'primary'."
        if self.stratified and not study.strata:
            yield ("stratified",), "The study has no strata."
        if study.arms[study.control].dropped and sum(not arm.dropped for arm in study.arms.values()) > 1:
            yield (), f"The control, {study.control}, is dropped. Mark another arm as the control."
        size = self.full_size(study)
        if self.hierarchy and self.hierarchy.largest and size and self.hierarchy.largest < size:
            yield ("hierarchy", "largest"), f"It is below the planned size of {size}."
