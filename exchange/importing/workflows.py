"""Rows that belong to a workflow go through that workflow's own import action."""

from collections.abc import Callable
from typing import Any

from exchange.importing.job import Job
from exchange.importing.report import Tally
from exchange.reading.bundle import Bundle
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Batch
from safety.actions.importing import BadRows, import_saes, import_submissions
from trials.problems import BadInput, Problem


def store_workflows(bundle: Bundle, job: Job) -> None:
    for kind, store in (("saes", import_saes), ("submissions", import_submissions)):
        if batches := bundle.of(kind):
            job.manner.progress(0, 1, "Storing safety cases")
            _store_safety(kind, store, batches, job)


def _rows(batches: list[Batch]) -> list[dict[str, Any]]:
    """With every column, empty where the file lacks it."""
    blank = {name: column.empty for name, column in LAYOUTS[batches[0].kind].columns.items()}
    return [
        blank | dict(zip(batch.columns, values, strict=True))
        for batch in batches
        for values in zip(*batch.columns.values(), strict=True)
    ]


def _placed(batches: list[Batch], faults: list[tuple[int, str, str]]) -> BadInput:
    places = [(batch, index) for batch in batches for index in range(len(batch))]
    return BadInput(places[at][0].problem(places[at][1], column, cause) for at, column, cause in faults)


def _store_safety(kind: str, store: Callable[..., Any], batches: list[Batch], job: Job) -> None:
    how = {"historical": job.manner.historical, "partial": job.manner.partial}
    try:
        outcome = store(study=job.study, rows=_rows(batches), by=job.by, **how)
    except BadRows as refusal:
        raise _placed(batches, refusal.faults) from None
    job.report.counts[kind] = Tally(outcome.added, outcome.changed, outcome.unchanged, outcome.vanished)
    job.report.notes += [Problem(batches[0].file, finding) for finding in outcome.findings]
