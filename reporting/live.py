"""The outcome tables alone, for the page that follows verdicts as they are signed."""

from typing import NamedTuple

from reporting.cut import Cut
from reporting.edition import Edition
from reporting.outcomes import record_outcomes
from reporting.packet.cells import BASIS_NAMES
from reporting.packet.document import Section
from reporting.packet.sections.effects import comparison_table
from reporting.packet.sections.outcomes import endpoints_on, outcome_blocks
from reporting.packet.sections.pending import side_by_side
from reporting.records import BASES
from reporting.results import Results
from trials.definition import StudyDefinition


class LiveTables(NamedTuple):
    sections: list[Section]
    """An overview, then one for each basis, keyed by it. Empty if the cut is open and outcomes are withheld."""
    results: Results


def frames_needed(study: StudyDefinition) -> set[str]:
    """As few as give the same tables as a whole cut, since this runs after every verdict."""
    populations = [study.all_populations[endpoint.population] for endpoint in study.endpoints.values()]
    needed = {"participants", "cases", "sae_cases", "adverse_events"}
    if any(population.where for population in populations):
        needed.add("baseline")
    if any(population.contacted or population.adherence for population in populations):
        needed.add("visits")
    return needed


def outcome_tables(cut: Cut) -> LiveTables:
    """By arm if the cut has a closed part. It needs `participants`, `cases`, and what the endpoints' rules read."""
    edition = Edition(cut)
    if not edition.shows_outcomes:
        return LiveTables([], edition.results)
    record_outcomes(edition)
    sections = []
    if codes := endpoints_on(edition, "best_available"):
        sections.append(Section("overview", "", "Overview", [side_by_side(edition, codes, "best_available")]))
    for basis in BASES:
        blocks = list(outcome_blocks(edition, basis, figure=False))
        if edition.comparisons and (codes := endpoints_on(edition, basis)):
            blocks.append(comparison_table(edition, codes, [basis]))
        sections.append(Section(basis, "", BASIS_NAMES[basis], blocks))
    return LiveTables(sections, edition.results)
