"""Which analyses a study gets, and which groups each compares."""

from zlib import crc32

from reporting.edition import Edition, Group
from reporting.monitoring.contrasts import contrast
from trials.definition import StudyDefinition
from trials.definition.analyses import METHODS, Analysis

Pair = tuple[Group, Group]


def analyses_of(study: StudyDefinition) -> dict[str, Analysis]:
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


def title_of(analysis: Analysis) -> str:
    return analysis.name or METHODS[analysis.method].title


def seed_of(study: StudyDefinition, code: str) -> int:
    """Each analysis has its own stream, so that adding one changes no other."""
    return crc32(f"{study.analysis.seed} {code}".encode())


def pairs_of(edition: Edition, analysis: Analysis) -> list[Pair]:
    if edition.lettered:  # A chosen pair or a pool would say which letter is which.
        return edition.comparisons
    contrasts = [contrast(edition, *pair) for pair in edition.study.analysis.pairs(edition.study, analysis)]
    return [(one.treated, one.control) for one in contrasts]


def pair_label(pair: Pair | None) -> str:
    return f"{pair[0].label} against {pair[1].label}" if pair else "All arms"
