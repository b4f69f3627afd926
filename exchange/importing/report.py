"""What a load did, or would do."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from trials.problems import Problem

EXAMPLES = 200
# Even their counts can follow the arms: a placebo case is never reported to a regulator.
CLOSED_KINDS = ("allocation", "submissions")


@dataclass
class Tally:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    missing: int = 0
    """Rows that have left their source, now or earlier. They are flagged and kept."""


@dataclass(frozen=True)
class Difference:
    kind: str
    record: str
    field: str
    before: Any
    after: Any


@dataclass
class Report:
    study: str
    version: int = 0
    study_file: str = "unchanged"
    """created, amended or unchanged."""
    dry_run: bool = False
    changed: bool = False
    """Whether any record changed, as far as the reader may know."""
    changed_openly: bool = False
    """Whether any that a blinded person can see did."""
    counts: dict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    differences: list[Difference] = field(default_factory=list)
    """The first few. The journal has them all."""
    read: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    notes: list[Problem] = field(default_factory=list)

    @property
    def open_counts(self) -> dict[str, dict[str, int]]:
        return {kind: asdict(tally) for kind, tally in self.counts.items() if kind not in CLOSED_KINDS}

    def show(self, kind: str, record: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
        for name in list(after)[: max(0, EXAMPLES - len(self.differences))]:
            self.differences.append(Difference(kind, record, name, before.get(name), after[name]))

    def show_missing(self, kind: str, record: str) -> None:
        self.show(kind, record, {"missing_from_source": False}, {"missing_from_source": True})

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "counts": {kind: asdict(tally) for kind, tally in self.counts.items()},
            "differences": [asdict(difference) for difference in self.differences],
            "notes": [asdict(note) for note in self.notes],
        }
