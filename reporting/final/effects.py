"""Runs an analysis: for each comparison its method, or else the fallback that the plan names."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from biostat.models.fit import FitFailed
from biostat.models.imputation import rubin
from reporting.edition import Edition
from reporting.final.measures import Measure, measure_of
from reporting.final.methods import Finding, find
from reporting.final.outcomes import Observed, observed_for
from reporting.final.plan import Pair, pairs_of
from reporting.final.samples import Sample, samples
from reporting.results import ALL, Place
from trials.definition.analyses import METHODS, Analysis
from trials.definition.analyses.standard import analyses_of

T = TypeVar("T")


@dataclass(frozen=True)
class Attempt(Generic[T]):
    result: T | None = None
    method: str = ""
    """The method that gave the result."""
    failures: list[tuple[str, str]] = field(default_factory=list)
    """Each method that failed before it, and why."""

    @property
    def fell_back(self) -> bool:
        return self.result is not None and bool(self.failures)

    def explanation(self) -> str:
        failed = " ".join(f"{METHODS[method].title} failed: {reason}." for method, reason in self.failures)
        if self.fell_back:
            return f"{failed} The plan's fallback was used: {METHODS[self.method].title}."
        return f"{failed} There is no result." if failed else ""


def attempt(analysis: Analysis, run: Callable[[str], T]) -> Attempt[T]:
    failures: list[tuple[str, str]] = []
    for method in (analysis.method, *analysis.fallback):
        try:
            return Attempt(run(method), method, failures)
        except FitFailed as failure:
            failures.append((method, str(failure)))
    return Attempt(failures=failures)


@dataclass(frozen=True, eq=False)
class Effect:
    code: str
    analysis: Analysis
    observed: Observed
    pair: Pair | None
    """None for a test across all arms."""
    sample: Sample | None
    attempt: Attempt[Finding]

    @property
    def finding(self) -> Finding | None:
        return self.attempt.result

    @property
    def measure(self) -> Measure | None:
        return measure_of(self.finding.measure, self.observed) if self.finding and self.finding.estimate else None

    @property
    def favours_arm(self) -> bool:
        if self.finding is None:
            return False
        estimate, measure = self.finding.estimate, self.measure
        direction = estimate.value - measure.null if estimate and measure else self.finding.direction
        return bool(direction > 0 if self.observed.higher_is_better else direction < 0)

    def place(self, edition: Edition, table: str = "analyses", *below: str) -> Place:
        return place_of(edition, table, (self.code, *below), self.observed, self.pair)


def place_of(edition: Edition, table: str, row: tuple[str, ...], observed: Observed, pair: Pair | None) -> Place:
    arms = (pair[0].code, pair[1].code) if pair else (ALL, "")
    return edition.results.at(table, " / ".join(row), observed.population, observed.basis, *arms)


def missing_share(observed: Observed) -> float:
    return int(observed.missing.sum()) / max(int(observed.included.sum()), 1)


def is_called_for(analysis: Analysis, observed: Observed) -> bool:
    return (analysis.if_missing_above or -1) < missing_share(observed) <= (analysis.if_missing_up_to or 1)


def effects_of(edition: Edition, code: str) -> list[Effect]:
    """An analysis's results, one for each comparison. Empty if the share of missing outcomes does not call for it."""

    def run() -> list[Effect]:
        analysis = analyses_of(edition.study)[code]
        observed = observed_for(edition, analysis)
        if not is_called_for(analysis, observed):
            return []
        pairs = [None] if METHODS[analysis.method].scope == "all" else pairs_of(edition, analysis)
        return [_effect(edition, code, analysis, observed, pair) for pair in pairs]

    return edition.once(("effects", code), run)


def _effect(edition: Edition, code: str, analysis: Analysis, observed: Observed, pair: Pair | None) -> Effect:
    try:
        versions = samples(edition, code, analysis, observed, pair)
    except FitFailed as failure:
        return Effect(code, analysis, observed, pair, None, Attempt(failures=[(analysis.method, str(failure))]))
    found = attempt(analysis, lambda method: _pooled([find(method, sample) for sample in versions]))
    return Effect(code, analysis, observed, pair, versions[0], found)


def _pooled(findings: list[Finding]) -> Finding:
    if len(findings) == 1:
        return findings[0]
    estimate, share = rubin([finding.estimate for finding in findings if finding.estimate])
    return replace(findings[0], p=estimate.p, estimate=estimate, extras={"variance_from_missing": share})
