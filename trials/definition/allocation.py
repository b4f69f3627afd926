"""The `allocation` block: who may be randomized here, by which method, and with which packs."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt

from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


class Criterion(Block):
    text: Text
    """A statement about the participant. The site answers yes or no, unless a `variable` settles it."""
    exclusion: bool = False
    """True where the statement must not hold."""
    variable: Code | None = None
    min: float | None = None
    """The statement holds from this value of the variable."""
    max: float | None = None
    """The statement holds up to and including this value."""
    levels: tuple[Code, ...] = ()
    """The statement holds for these values of a category."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("variable", [self.variable], study.variables, "a baseline variable")
        bounded = self.min is not None or self.max is not None
        if self.variable is None and (bounded or self.levels):
            yield (), "'min', 'max' and 'levels' need a 'variable'."
        if self.min is not None and self.max is not None and self.min > self.max:
            yield ("max",), "'max' is below 'min'."
        if variable := study.variables.get(self.variable or ""):
            if variable.kind == "number" and (self.levels or not bounded):
                yield ("variable",), "A number takes 'min' or 'max', and no 'levels'."
            if variable.kind == "category" and (bounded or not self.levels):
                yield ("variable",), "A category takes 'levels', and no 'min' or 'max'."
            if variable.levels:
                yield from undefined("levels", self.levels, variable.levels, f"a level of '{self.variable}'")


class Packs(Block):
    course: Annotated[int, Field(ge=1, le=3650)]
    """For how many days, counting the day of randomization, a pack must be in date."""
    low: NonNegativeInt = 4
    """A site with this many packs or fewer, of all arms together, is low on stock."""
    when_an_arm_is_out: Literal["force", "refuse"] = "force"
    """`force` draws among the arms in stock. `refuse` stops the site, which hints that its packs are alike."""
    replace_from: Literal["depot", "site"] = "depot"
    """Where a replacement comes from. `site` is quicker, but its refusal gives the same hint."""


class AllocationPlan(Block):
    method: Literal["blocks", "minimization"]
    """Both balance on the study's `strata`."""
    block_sizes: tuple[Annotated[int, Field(ge=1, le=1000)], ...] = ()
    """Multiples of the sum of all arms' ratios. By default, two and three times that sum."""
    probability: Annotated[float, Field(gt=0.5, le=1)] = 0.8
    """Minimization's random element: the chance of the arm that balances best."""
    criteria: dict[Code, Criterion] = {}
    required: tuple[Code, ...] | None = None
    """The baseline variables needed first, besides those of strata and criteria. By default, all."""
    packs: Packs | None = None

    def repeats(self, study: "StudyDefinition") -> list[int]:
        """How many times a block may hold the ratio. This stays when an arm is dropped, so the blocks shrink."""
        whole = sum(arm.ratio for arm in study.arms.values())
        return [size // whole for size in self.block_sizes] or [2, 3]

    def needed(self, study: "StudyDefinition") -> list[str]:
        asked = study.variables if self.required is None else self.required
        named = {*asked, *study.strata, *(criterion.variable for criterion in self.criteria.values())}
        return [code for code in study.variables if code in named]

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("required", self.required or (), study.variables, "a baseline variable")
        whole = sum(arm.ratio for arm in study.arms.values())
        for size in self.block_sizes:
            if size % whole:
                yield ("block_sizes",), f"{size} is not a multiple of {whole}, the sum of the arms' ratios."
        if self.method == "minimization" and self.block_sizes:
            yield ("block_sizes",), "Minimization has no blocks."
        if self.method == "blocks" and "probability" in self.model_fields_set:
            yield ("probability",), "Only minimization has a probability."
        for code in study.strata:
            if code in study.variables and study.variables[code].kind == "number":
                yield ("method",), f"The stratum '{code}' is a number. Stratify by a category that holds its bands."


def open_ratio(study: "StudyDefinition", on: date) -> dict[str, int]:
    """The arms that take participants on a day, with their shares."""
    return {code: arm.ratio for code, arm in study.arms.items() if arm.dropped is None or on < arm.dropped}
