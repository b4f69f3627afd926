"""The rows that one analysis works on, with missing values dealt with as it asks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from biostat.models.design import is_category
from biostat.models.fit import FitFailed
from biostat.models.imputation import extreme_case, impute_once, indicator, multiple_imputations
from reporting.edition import Edition, Group
from reporting.final.outcomes import Observed, carried_forward, observe
from reporting.final.plan import Pair, seed_of
from reporting.variables import Levels, levels
from trials.definition import StudyDefinition
from trials.definition.analyses import Analysis

ARM = "(arm)"


@dataclass(frozen=True, eq=False)
class Sample:
    """One row a participant. Both frames are indexed by position in the cut."""

    observed: Observed
    analysis: Analysis
    rows: pd.DataFrame
    """`y`, `time`, `site`, `stratum`, and `group`: a position among the groups, where the comparator is 0."""
    covariates: pd.DataFrame
    """Complete."""

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy()

    def where(self, chosen: np.ndarray) -> "Sample":
        return replace(self, rows=self.rows[chosen], covariates=self.covariates[chosen])

    def by_group(self) -> list[np.ndarray]:
        return [self["y"][self["group"] == group] for group in np.unique(self["group"])]


def category(named: Levels, size: int) -> pd.Categorical:
    codes = np.full(size, -1)
    for code, members in enumerate(named.values()):
        codes[members] = code
    return pd.Categorical.from_codes(codes, list(named))


def term_name(study: StudyDefinition, code: str) -> str:
    names = {"site": "Site"} | {known: variable.name for known, variable in study.variables.items()}
    names |= {known: one.name + " (logarithm)" * one.log for known, one in study.analysis.outcomes.items()}
    return ({indicator(known): indicator(name) for known, name in names.items()} | names).get(code, code)


def terms(edition: Edition, codes: Iterable[str], observed: Observed) -> pd.DataFrame:
    """Variables and outcomes as columns over all participants, with gaps."""
    records, columns = edition.records, {}
    for code in codes:
        variable = edition.study.variables.get(code)
        if code in edition.study.analysis.outcomes:
            other = observe(edition, code, observed.population)
            columns[code] = other.scaled(np.where(np.isinf(other.values), np.nan, other.values))
        elif variable and variable.kind == "number":
            columns[code] = records.number(code)
        else:
            columns[code] = category(levels(records, code), records.size)
    return pd.DataFrame(columns, index=range(records.size))


def samples(edition: Edition, code: str, analysis: Analysis, observed: Observed, pair: Pair | None) -> list[Sample]:
    """One sample, or one for each imputation. Without a pair, it holds all arms."""
    groups: Sequence[Group] = pair[::-1] if pair else edition.arms
    group = category({one.code: one.members for one in groups}, edition.records.size).codes
    strata = terms(edition, analysis.strata, observed)
    rows = pd.DataFrame({"group": group, "site": edition.records.variable("site"), "time": observed.time})
    # Those whose stratum is unknown form one of their own.
    rows["stratum"] = strata.groupby(list(strata), dropna=False, observed=True).ngroup() if analysis.strata else 0

    if analysis.missing == "multiple_imputation":
        versions = edition.once(("imputations", code), lambda: _imputed(edition, code, analysis, observed))
    else:
        versions = [(_filled(edition, analysis, observed, group == 1), terms(edition, analysis.covariates, observed))]
    made = []
    for y, covariates in versions:
        chosen = observed.included & (group >= 0) & ~np.isnan(y)
        if len(np.unique(group[chosen])) < 2:
            raise FitFailed("fewer than two groups have anyone with the outcome recorded")
        complete = impute_once(covariates[chosen], edition.study.analysis.indicator_from)
        made.append(Sample(observed, analysis, rows.assign(y=y)[chosen], complete))
    return made


def _filled(edition: Edition, analysis: Analysis, observed: Observed, treated: np.ndarray) -> np.ndarray:
    if observed.kind == "repeated":
        return observed.values
    if analysis.missing == "last_value":
        return observed.scaled(carried_forward(edition, observed))
    if analysis.missing is None and observed.happened is not None:
        return observed.happened.astype(float)
    values = observed.scaled(observed.values)
    seen = np.array([0.0, 1.0]) if observed.binary else values[observed.included & np.isfinite(values)]
    if analysis.missing in ("best_case", "worst_case") and len(seen):
        high_for_treated = observed.higher_is_better == (analysis.missing == "best_case")
        first, second = (seen.max(), seen.min()) if high_for_treated else (seen.min(), seen.max())
        return extreme_case(values, treated, for_treated=first, for_control=second)
    return values


def _imputed(
    edition: Edition, code: str, analysis: Analysis, observed: Observed
) -> list[tuple[np.ndarray, pd.DataFrame]]:
    """The dead keep their rank: they are neither imputed nor donors."""
    values = observed.scaled(observed.values)
    known = terms(edition, dict.fromkeys((*analysis.covariates, *analysis.auxiliary)), observed)
    living = observed.included & (edition.arm != "") & ~np.isinf(values)
    frame = known[living].dropna(axis="columns", how="all")
    categories = impute_once(frame[[term for term in frame if is_category(frame[term])]])
    frame = frame.assign(**categories, **{ARM: pd.Categorical(edition.arm[living]), "(y)": values[living]})
    versions = []
    for copy in multiple_imputations(frame, analysis.imputations, seed_of(edition.study, code)):
        y, covariates = values.copy(), known[list(analysis.covariates)].copy()
        y[living] = copy["(y)"]
        for term in covariates:
            if term in copy and not is_category(copy[term]):
                covariates[term] = covariates[term].fillna(copy[term])
        versions.append((y, covariates))
    return versions
