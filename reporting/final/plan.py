"""An analysis's name, its random numbers, and the groups that it compares."""

from zlib import crc32

from reporting.edition import Edition, Group
from reporting.monitoring.contrasts import contrast
from reporting.packet.cells import versus
from trials.definition import StudyDefinition
from trials.definition.analyses import METHODS, Analysis

Pair = tuple[Group, Group]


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
    return versus(*pair) if pair else "All arms"
