from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat

from trials.definition.analyses.methods import KINDS, METHODS, Kind
from trials.definition.analyses.outcomes import Outcome
from trials.definition.base import Block, Code, Fault, suggestion, undefined
from trials.definition.monitoring import Comparison

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

BOUNDARY = "boundary"
Basis = Literal["adjudicated", "best_available", "sensitivity", "suspected"]
Share = Annotated[float, Field(gt=0, lt=1)]
_METHOD_KEYS = frozenset().union(*(method.keys for method in METHODS.values()))


def _comparison_faults(comparisons: tuple[Comparison, ...], study: "StudyDefinition") -> Iterator[Fault]:
    for index, comparison in enumerate(comparisons):
        if comparison.against is None and study.control in comparison.arms:
            yield ("comparisons", index), "The control cannot be compared with itself. Give 'against'."


class Analysis(Block):
    method: Code
    endpoint: Code
    """An endpoint of the study, or one of the block's `outcomes`."""
    name: str = ""
    """By default, the method's name."""
    population: Code | None = None
    """By default, the endpoint's own."""
    basis: Basis | None = None
    comparisons: tuple[Comparison, ...] = ()
    """By default, the block's."""
    covariates: tuple[Code, ...] = ()
    """Baseline variables, `site`, or outcomes such as a first reading."""
    splines: tuple[Code, ...] = ()
    """The covariates that enter as restricted cubic splines."""
    knots: Annotated[int, Field(ge=3, le=7)] = 3
    strata: tuple[Code, ...] = ()
    fallback: tuple[Code, ...] = ()
    """The methods to try, in order, if the method fails. Without one, a failed analysis has no result."""
    subgroups: tuple[Code, ...] = ()
    """Also estimate the effect in each level of these subgroups, and test their interaction with the arm."""
    interaction_alpha: Share = 0.05
    predictors: bool = False
    """Also report each covariate's own effect."""
    missing: Literal["exclude", "multiple_imputation", "best_case", "worst_case", "last_value"] | None = None
    """By default an unknown endpoint counts as no event, and any other missing outcome is excluded."""
    imputations: Annotated[int, Field(ge=2, le=200)] = 20
    auxiliary: tuple[Code, ...] = ()
    """Further variables or outcomes to impute from."""
    if_missing_above: Share | None = None
    """Run only if more than this share of outcomes is missing."""
    if_missing_up_to: Share | None = None
    ratio: PositiveFloat | None = None
    """The risk ratio that the trial was designed to find. It sets the sceptical and enthusiastic priors."""
    marker: Code | None = None
    span: Annotated[float, Field(ge=0.05, le=1)] = 0.75

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        plan = study.analysis
        outcomes = [*study.endpoints, *plan.outcomes]
        yield from undefined("endpoint", [self.endpoint], outcomes, "an endpoint or outcome")
        yield from undefined("population", [self.population], study.all_populations, "a population")
        yield from undefined("subgroups", self.subgroups, study.subgroups, "a subgroup")
        yield from _comparison_faults(self.comparisons, study)
        yield from self._term_faults(study)
        named = [("method", self.method), *(("fallback", name) for name in self.fallback)]
        for key, name in named:
            if name not in METHODS:
                yield (key,), f"'{name}' is not a method.{suggestion(name, METHODS)}"
        if self.endpoint in outcomes and all(name in METHODS for _, name in named):
            yield from self._method_faults(plan.kind_of(self.endpoint))
            yield from self._missing_faults(study)

    def _term_faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        derived = [code for code, outcome in study.analysis.outcomes.items() if outcome.kind != "repeated"]
        numbers = [code for code, variable in study.variables.items() if variable.kind == "number"]
        categories = [code for code in (*study.variables, "site") if code not in numbers]
        terms = [*numbers, *categories, *derived]
        for key, codes in (("covariates", self.covariates), ("auxiliary", self.auxiliary)):
            yield from undefined(key, codes, terms, "a baseline variable or outcome")
            if self.endpoint in codes:
                yield (key,), f"'{self.endpoint}' cannot explain itself."
        yield from undefined("strata", self.strata, categories, "a categorical baseline variable")
        yield from undefined("marker", [self.marker], numbers + derived, "a numeric variable or outcome")
        for code in self.splines:
            if code not in self.covariates or code in categories:
                yield ("splines",), f"'{code}' must be a number, and one of the covariates."

    def _method_faults(self, kind: Kind) -> Iterator[Fault]:
        method = METHODS[self.method]
        used = self.model_fields_set & _METHOD_KEYS
        if kind not in method.kinds:
            fitting = ", ".join(name for name, other in METHODS.items() if kind in other.kinds)
            yield ("method",), f"'{self.endpoint}' is {KINDS[kind]}, which '{self.method}' cannot take. Use: {fitting}."
        for key in sorted(used - method.keys):
            yield (key,), f"The method '{self.method}' does not use this key."
        if self.comparisons and (method.scope == "all" or self.method == "marker"):
            yield ("comparisons",), f"The method '{self.method}' takes all arms together."
        for name in self.fallback:
            other = METHODS[name]
            if name == self.method or kind not in other.kinds or other.scope != method.scope:
                yield ("fallback",), f"'{name}' cannot stand in for '{self.method}' on {KINDS[kind]}."
            elif lost := sorted(used & method.keys - other.keys - {"fallback"}):
                yield ("fallback",), f"'{name}' cannot stand in here: it does not use '{lost[0]}'."
        if "ratio" in method.keys and self.ratio in (None, 1):
            yield ("ratio",), "Give the risk ratio that the trial was designed to find, other than 1."
        if "marker" in method.keys and not self.marker:
            yield ("marker",), "Give the variable to plot the outcome on."
        if self.method.startswith("site_") and "site" in self.covariates:
            yield ("covariates",), "The method already has an intercept for each site."

    def _missing_faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        outcome = study.analysis.outcomes.get(self.endpoint)
        methods = [METHODS[name] for name in (self.method, *self.fallback)]
        if self.missing != "multiple_imputation":
            for key in sorted(self.model_fields_set & {"imputations", "auxiliary"}):
                yield (key,), "This key needs 'missing: multiple_imputation'."
        elif self.subgroups or self.predictors:
            yield ("missing",), "Subgroups and predictors are not pooled over imputations. List them separately."
        elif not all("imputations" in method.keys for method in methods):
            yield ("missing",), "Multiple imputation needs methods that give an estimate with a standard error."
        if self.missing in ("best_case", "worst_case"):
            if outcome and not (outcome.better or outcome.ranks):
                yield ("missing",), f"Say whether 'better' is higher or lower for '{self.endpoint}'."
            if methods[0].scope == "all" or self.predictors:
                yield ("missing",), "A best or worst case is for one arm against another."
        if self.missing == "last_value":
            readings = outcome and (outcome.measurement or outcome.questionnaire)
            if not (outcome and readings and outcome.take in ("last", "rise", "fall")):
                yield ("missing",), "Only the last, rise or fall of a series of readings can be carried forward."
            elif outcome.visit not in (None, *study.contacts) and outcome.days is None and outcome.hours is None:
                yield ("missing",), f"Give '{self.endpoint}' its 'days' or 'hours', so that no later value is carried."


class Family(Block):
    """Hypotheses that are tested together."""

    name: str = "Secondary endpoints"
    procedure: Literal["fallback", "bonferroni"]
    analyses: Annotated[tuple[Code, ...], Field(min_length=1)]
    """In the order of testing."""
    levels: tuple[Share, ...] = ()
    """For `fallback`, each analysis's own two-sided level. By default the first has all of `alpha`."""
    only_if: Code | None = None
    """`boundary`, for an efficacy boundary crossed; or an analysis that must show benefit at `alpha`."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        plan = study.analysis
        yield from undefined("analyses", self.analyses, plan.analyses, "an analysis")
        yield from undefined("only_if", [self.only_if], [BOUNDARY, *plan.analyses], "an analysis")
        if len({*self.analyses, self.only_if}) <= len(self.analyses):
            yield ("analyses",), "An analysis is named twice."
        if self.levels and (self.procedure != "fallback" or len(self.levels) != len(self.analyses)):
            yield ("levels",), "Levels are for the fallback procedure: one for each analysis."
        if sum(self.levels) > plan.alpha + 1e-9:
            yield ("levels",), f"The levels add up to {sum(self.levels):g}, more than alpha ({plan.alpha:g})."
        if self.only_if == BOUNDARY and not (study.monitoring and study.monitoring.kind == "group_sequential"):
            yield ("only_if",), "The study has no group-sequential boundary. Name the primary analysis instead."
        for key, code in [("only_if", self.only_if), *(("analyses", code) for code in self.analyses)]:
            analysis = plan.analyses.get(code or "")
            if analysis is None or analysis.method not in METHODS:
                continue
            scope, gate = METHODS[analysis.method].scope, key == "only_if"
            outcome = plan.outcomes.get(analysis.endpoint)
            if scope == "own":
                yield (key,), f"'{code}' gives no p-value."
            elif gate and (scope == "all" or (outcome and not (outcome.better or outcome.ranks))):
                yield (key,), f"'{code}' must compare two groups on an outcome that says which way is 'better'."
            elif (gate or self.procedure == "fallback") and scope == "pair" and len(plan.pairs(study, analysis)) > 1:
                yield (key,), f"'{code}' makes several comparisons. Give it one, under 'comparisons'."


class AnalysisPlan(Block):
    """The analyses of the final report. If it lists none, each endpoint gets a standard one."""

    alpha: Share = 0.05
    """Two-sided."""
    basis: Basis = "adjudicated"
    seed: NonNegativeInt = 1
    """For imputations and the Bayesian model. The same cut and seed give the same report."""
    indicator_from: Share = 0.10
    """A covariate is imputed once. From this share missing, it also gets an indicator."""
    all_pairs: bool = False
    """Compare every arm with every other, rather than with the control alone."""
    comparisons: tuple[Comparison, ...] = ()
    """Further comparisons, such as two doses pooled."""
    outcomes: dict[Code, Outcome] = {}
    analyses: dict[Code, Analysis] = {}
    testing: dict[Code, Family] = {}

    @property
    def measured_primaries(self) -> list[str]:
        """The primary outcomes that are not endpoints."""
        return [code for code, one in self.outcomes.items() if one.role == "primary"]

    def kind_of(self, code: str) -> Kind:
        return self.outcomes[code].kind if code in self.outcomes else "endpoint"

    def pairs(self, study: "StudyDefinition", analysis: Analysis) -> list[tuple[tuple[str, ...], str]]:
        """The arms on one side of each of an analysis's comparisons, and the arm on the other."""
        others = [code for code in study.arms if code != study.control]
        pairs: list[tuple[tuple[str, ...], str]] = []
        if not analysis.comparisons:
            pairs += [((code,), study.control) for code in others]
            pairs += [((later,), earlier) for earlier, later in combinations(others, 2) if self.all_pairs]
        pairs += [(one.arms, one.against or study.control) for one in analysis.comparisons or self.comparisons]
        return list(dict.fromkeys(pairs))

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from _comparison_faults(self.comparisons, study)
        for code in self.outcomes:
            if code in (*study.endpoints, *study.variables, "site"):
                yield ("outcomes", code), "An endpoint or a baseline variable has this code. Give the outcome another."
        if BOUNDARY in self.analyses:
            yield ("analyses", BOUNDARY), "'boundary' has a meaning of its own in 'only_if'. Choose another code."
