from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from accounts.actors import Actor
from audit import journal
from exchange.importing.report import Report
from exchange.reading.sheets import Options
from trials.models import Study

Progress = Callable[[float, float, str], None]


@dataclass(frozen=True)
class Manner:
    """How to load."""

    options: Options = field(default_factory=Options)
    historical: bool = False
    """These are a running trial's past: nobody is alerted."""
    partial: bool = False
    """The files hold only some rows, so the others have not vanished."""
    dry_run: bool = False
    blinded: bool = False
    """Act and report as for a blinded person, whoever the actor is."""
    progress: Progress = lambda done, total, step: None


@dataclass
class Job:
    """One load, inside its transaction."""

    study: Study
    by: Actor
    manner: Manner
    unblinded: bool
    report: Report
    participant_ids: dict[str, int] = field(default_factory=dict)

    @property
    def reason(self) -> str:
        return "Imported as history" if self.manner.historical else "Imported"

    def journal(self, changes: Iterable[journal.Change]) -> None:
        if changes := list(changes):
            journal.record_many(self.study, changes, by=self.by)
