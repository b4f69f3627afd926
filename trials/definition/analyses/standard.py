"""Which analyses a study gets, and where each outcome belongs."""

from typing import TYPE_CHECKING

from trials.definition.analyses.outcomes import Outcome
from trials.definition.analyses.plan import Analysis
from trials.definition.protocol import Endpoint

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


def analyses_of(study: "StudyDefinition") -> dict[str, Analysis]:
    """The study's own analyses, or else standard ones for its endpoints."""
    if study.analysis.analyses:
        return study.analysis.analyses
    # Sites are many and small, so they stratify the tests but get no coefficients.
    adjusted = tuple(code for code in study.strata if code != "site")
    standard = {}
    for code, endpoint in study.endpoints.items():
        standard[f"{code}.risk"] = Analysis(
            method="log_binomial", endpoint=code, covariates=adjusted, fallback=("robust_poisson",)
        )
        standard[f"{code}.fisher"] = Analysis(method="fisher", endpoint=code)
        if endpoint.role == "primary" or endpoint.days is None:
            standard[f"{code}.cox"] = Analysis(method="cox", endpoint=code, covariates=adjusted)
            standard[f"{code}.log_rank"] = Analysis(method="log_rank", endpoint=code, strata=study.strata)
        if endpoint.role == "primary" and endpoint.days is not None:
            standard[f"{code}.tipping"] = Analysis(method="tipping_point", endpoint=code)
    return standard


def definition_of(study: "StudyDefinition", code: str) -> Endpoint | Outcome:
    return study.endpoints.get(code) or study.analysis.outcomes[code]


def analyses_in(study: "StudyDefinition", role: str) -> dict[str, Analysis]:
    """The analyses of the outcomes that have this role."""
    return {code: one for code, one in analyses_of(study).items() if definition_of(study, one.endpoint).role == role}
