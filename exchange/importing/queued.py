"""Carries out a waiting `Load` in the worker, and keeps its report."""

import logging
import traceback
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import OperationalError, transaction
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor
from audit import files, journal, progress, sealing
from exchange.actions.imports import record
from exchange.importing import loading, pull
from exchange.importing.job import Manner
from exchange.importing.report import Report
from exchange.models import KeptMapping, Load
from exchange.reading.sheets import Options
from exchange.reading.suggestions import outlines
from tabular import Unreadable
from tabular.files import File, files_in
from trials.access import Access
from trials.definition.sources import FileMapping
from trials.notices import notify
from trials.problems import BadInput, Problem, Refused
from trials.roles import Role
from trials.selectors import administrators, holders

log = logging.getLogger(__name__)
FORMAT = 1


def report_of(load: Load) -> dict[str, Any]:
    return sealing.unseal_json(load.sealed_report, f"load:{load.pk}") if load.sealed_report else {}


def carry_out(load: Load) -> None:
    """Safe to run twice: the rows and the load's new state are written in one transaction."""
    if not load.is_running:
        return
    by: Actor = load.user or SCHEDULER
    manner, told = _manner(load), dict[str, Any]()
    try:
        if load.source == Load.Source.REDCAP:
            by = SCHEDULER
            bundle, context = pull.prepare(load.study, manner)
        else:
            uploaded = _uploaded(load)
            told["files"] = outlines(uploaded, loading.context_for(load.study.definition, load.study, by, manner))
            bundle, context = loading.prepare(load.study, uploaded, by=by, manner=manner)
        _conclude(load, by, told, lambda: loading.commit(load.study, bundle, context, by=by, manner=manner))
    except OperationalError:
        raise  # The database is busy or away, and the delivery will be tried again.
    except Exception as error:
        _conclude(load, by, told | {"errors": [asdict(problem) for problem in _problems(error)]}, lambda: None)


def _problems(error: Exception) -> list[Problem]:
    if isinstance(error, BadInput):
        return error.problems
    if isinstance(error, Refused | PermissionDenied):
        return [Problem("", str(error))]
    # Its message could quote an arm.
    log.error("An import failed with %s, in %s.", type(error).__name__, _place(error))
    return [Problem("", "The import failed through a fault in Trialwarden. Tell the operator, who has it in the log.")]


def _place(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.filename}:{frame.lineno}"


def _manner(load: Load) -> Manner:
    given = load.options
    mappings = {kind: FileMapping(**mapping) for kind, mapping in given.get("mappings", {}).items()}
    return Manner(
        Options(given.get("date_order") or None, given.get("decimal") or None, given.get("encoding") or None, mappings),
        historical=given.get("historical", False),
        partial=given.get("partial", False),
        dry_run=load.state == Load.State.CHECKING,
        blinded=load.source == Load.Source.REDCAP,
        progress=progress.Reporter(load),
    )


def _uploaded(load: Load) -> list[File]:
    found = []
    for upload in load.uploads.select_related("file"):
        try:
            found += files_in(upload.name, files.read(upload.file))
        except Unreadable as error:
            raise BadInput([Problem(upload.name, error.cause)]) from None
    return found


@transaction.atomic
def _conclude(load: Load, by: Actor, told: dict[str, Any], work: Callable[[], Report | None]) -> None:
    journal.lock_study(load.study.code)
    current = Load.objects.get(pk=load.pk)
    if (current.state, current.options) != (load.state, load.options):
        return
    report = work()
    if report is None:
        current.state = Load.State.REFUSED
    elif report.dry_run:
        current.state = Load.State.READY
    else:
        current.state, current.counts = Load.State.DONE, report.open_counts if report.changed_openly else {}
        _keep_mappings(load, by)
    told = {"format": FORMAT, **told, **(report.as_json() if report else {})}
    current.sealed_report, current.finished = sealing.seal_json(told, f"load:{load.pk}"), timezone.now()
    current.save()
    record(current, "import.concluded", by, state=current.state)
    if report is None and load.state == Load.State.IMPORTING:
        _alert(current)


def _keep_mappings(load: Load, by: Actor) -> None:
    for kind, mapping in load.options.get("mappings", {}).items():
        kept, _ = KeptMapping.objects.get_or_create(study=load.study, kind=kind, defaults={"mapping": {}})
        journal.update(load.study, "import.mapping_kept", kept, by=by, mapping=mapping)


def _alert(load: Load) -> None:
    study, link = load.study, load.get_absolute_url()
    if load.source == Load.Source.REDCAP:
        people = holders(study, Role.COORDINATOR, Role.ADMINISTRATOR) or administrators()
        subject = "The pull from REDCap failed, so new records are not arriving"
        notify(study, people, subject=subject, link=link, key=f"redcap-failed:{study.today()}")
    elif load.user:
        closed = Access.of(load.user, study).unblinded
        notify(
            study, [load.user], subject="Your import failed", link=link, key=f"import-failed:{load.pk}", closed=closed
        )


def mappings_of(load: Load) -> dict[str, FileMapping]:
    """The mappings by which this load is read: its own, the kept ones and the study file's."""
    return loading.context_for(load.study.definition, load.study, load.user or SCHEDULER, _manner(load)).mappings
