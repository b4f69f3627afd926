"""The sections of each kind of packet, in order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pkgutil import resolve_name

from reporting.cut import KINDS
from reporting.edition import Edition
from reporting.packet.document import Block
from trials.definition import StudyDefinition
from trials.definition.analyses.standard import analyses_in

FULL = ("quarterly", "final")
FINAL = ("final",)


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    writer: str
    """module:function under `sections`, imported only when needed. If it yields nothing, the section is left out."""
    kinds: tuple[str, ...] = KINDS
    closed_only: bool = False
    outcomes: bool = False
    """Withheld from the open packet of a study that turns pooled outcomes off."""
    applies: Callable[[StudyDefinition], object] = bool
    """A study of which this is false has no such section, and no gap in its numbers."""

    def load(self) -> Callable[[Edition], Iterable[Block]]:
        return resolve_name(f"reporting.packet.sections.{self.writer}")


def _analyses(role: str) -> Entry:
    title = f"Final analysis: {role} outcomes"
    return Entry(role, title, f"final:{role}", FINAL, outcomes=True, applies=lambda study: analyses_in(study, role))


SECTIONS: list[Entry] = [
    Entry("protocol", "Protocol and flow of participants", "protocol:blocks"),
    Entry("changes", "Since the last packet", "changes:blocks", outcomes=True),
    Entry("suspected", "Suspected outcomes", "outcomes:suspected", outcomes=True),
    Entry("adjudicated", "Adjudicated outcomes", "outcomes:adjudicated", outcomes=True),
    Entry("pending", "Best-available outcomes and pending cases", "pending:blocks", outcomes=True),
    Entry("survival", "Time to event", "survival:blocks", outcomes=True),
    Entry("monitoring", "Interim monitoring", "monitoring:blocks", closed_only=True),
    _analyses("primary"),
    Entry(
        "formal_tests",
        "Final analysis: formal tests",
        "final:formal_tests",
        FINAL,
        closed_only=True,
        applies=lambda study: study.analysis.testing,
    ),
    *map(_analyses, ("secondary", "safety", "exploratory")),
    Entry("effects", "Differences between arms", "effects:blocks", FULL, closed_only=True),
    Entry("robustness", "Sensitivity and repeated events", "robustness:blocks", FULL, outcomes=True),
    Entry("deaths", "Deaths", "serious:deaths", FULL, outcomes=True),
    Entry("adverse", "Adverse events", "adverse:blocks", FULL),
    Entry("limits", "Liver tests and values out of range", "measurements:blocks", FULL),
    Entry("enrolment", "Enrolment and retention", "enrolment:blocks", FULL),
    Entry("baseline", "Baseline", "baseline:blocks", FULL),
    Entry("adherence", "Adherence", "adherence:blocks", FULL),
    Entry("deviations", "Protocol deviations", "conduct:deviations", FULL),
    Entry("quality", "Quality of adjudication", "quality:blocks", FULL, outcomes=True),
    Entry("reporting", "Safety reporting and unblindings", "serious:reporting", FULL),
    Entry("recommendations", "The board's earlier recommendations", "conduct:recommendations"),
    Entry("findings", "Data findings", "conduct:findings"),
    Entry("methods", "Methods", "methods:blocks"),
    # What is long and is looked up, not read, comes last.
    Entry("narratives", "Appendix: safety cases", "serious:narratives", FULL, outcomes=True),
    Entry("all_adverse", "Appendix: every adverse event", "adverse:in_full", FULL),
    Entry("measurements", "Appendix: measurements over time", "measurements:over_time", FULL),
    Entry("sites", "Appendix: sites", "sites:blocks", FULL),
]
