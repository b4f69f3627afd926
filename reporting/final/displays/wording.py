"""Words and cells that the displays share."""

from collections.abc import Sequence

import numpy as np

from reporting import formats
from reporting.edition import Edition
from reporting.final.gates import untested
from reporting.final.outcomes import Observed
from reporting.final.samples import term_name
from reporting.packet.document import Text, say
from reporting.records import REPORTED
from reporting.results import ALL, Place
from trials.definition.analyses import Analysis

NOT_TESTED = "not tested"
NO_RESULT = "No result"


def outcome_place(edition: Edition, observed: Observed, arm: str = ALL, *below: str) -> Place:
    row = " / ".join((observed.code, *below))
    return edition.results.at("analysis_outcomes", row, observed.population, observed.basis, arm)


def caption(edition: Edition, observed: Observed) -> Text:
    population = edition.study.all_populations[observed.population].name
    basis = "" if observed.basis == REPORTED else f" Basis: {observed.basis.replace('_', ' ')}."
    return say(
        "{}: {} participants.{}", population, outcome_place(edition, observed).count("N", observed.included), basis
    )


def p_value(edition: Edition, observed: Observed, place: Place, p: float, statistic: str = "p") -> Text:
    """The only way in which an analysis's p-value reaches the page or the results."""
    return NOT_TESTED if observed.code in untested(edition) else place.put(statistic, p, formats.p_value)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def specification(edition: Edition, analysis: Analysis, observed: Observed) -> str:
    """What the plan asks of a method, in sentences."""

    def names(codes: Sequence[str]) -> str:
        return listed([term_name(edition.study, code) for code in codes])

    asked = []
    if analysis.covariates:
        asked.append(f"Adjusted for {names(analysis.covariates)}.")
    if analysis.splines:
        asked.append(f"Restricted cubic splines with {analysis.knots} knots for {names(analysis.splines)}.")
    if analysis.strata:
        asked.append(f"Stratified by {names(analysis.strata)}.")
    if analysis.missing == "multiple_imputation":
        further = f", also from {names(analysis.auxiliary)}" if analysis.auxiliary else ""
        asked.append(
            f"{analysis.imputations} imputations by predictive mean matching{further}, pooled by Rubin's rules."
        )
    elif analysis.missing in ("best_case", "worst_case"):
        first, second = ("best", "worst") if analysis.missing == "best_case" else ("worst", "best")
        seen = "outcome" if observed.binary else "value seen"
        asked.append(f"The arm's missing outcomes take the {first} {seen}, and its comparator's the {second}.")
    elif analysis.missing == "last_value":
        asked.append("The last earlier reading stands in for a missing one.")
    elif analysis.missing == "exclude" and np.any(observed.missing):
        asked.append("Those whose outcome is unknown are left out.")
    return " ".join(asked)
