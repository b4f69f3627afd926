"""Rows that belong to a workflow go through that workflow's own import action."""

from collections.abc import Callable
from typing import Any

from adjudication.actions.importing import EventRow, import_events
from adjudication.models import Case
from exchange.importing.job import Job
from exchange.importing.report import Tally
from exchange.reading.bundle import Bundle
from exchange.reading.layouts import LAYOUTS
from exchange.reading.sheets import Batch
from safety.actions.importing import BadRows, import_saes, import_submissions
from trials.problems import BadInput, Problem


def store_workflows(bundle: Bundle, job: Job) -> None:
    if batches := bundle.of("events"):
        job.manner.progress(0, 1, "Storing events")
        _store_events(batches, job)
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


def _store_events(batches: list[Batch], job: Job) -> None:
    numbers, file = [number for batch in batches for number in batch.rows], batches[0].file
    rows = [
        EventRow(participant_id=job.participant_ids[row.pop("participant")], row=number, **row)
        for row, number in zip(_rows(batches), numbers, strict=True)
    ]
    cases = Case.objects.filter(study=job.study)
    held = dict(cases.exclude(source_key="").values_list("code", "source"))
    how = {"historical": job.manner.historical, "partial": job.manner.partial}
    outcome = import_events(study=job.study, rows=rows, by=job.by, file=file, **how)
    missing = cases.filter(missing_from_source=True).count()
    job.report.counts["events"] = Tally(outcome.added, outcome.changed, outcome.unchanged, missing)
    for row in rows:
        if old := held.get(row.event):
            job.report.show(
                "events", row.event, old, {name: new for name, new in row.source().items() if new != old.get(name)}
            )
    for code in outcome.vanished:
        job.report.show_missing("events", code)
    for code in outcome.flagged:
        text = f"Event {code} changed, but work here rests on its earlier version. The case is flagged, and unchanged."
        job.report.notes.append(Problem(file, text))
