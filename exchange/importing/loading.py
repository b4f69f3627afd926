from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, SystemActor, person
from audit import journal
from audit.models import Chain
from exchange import permissions
from exchange.importing import references
from exchange.importing.allocation import store_allocation
from exchange.importing.detection import detect
from exchange.importing.job import Job, Manner
from exchange.importing.participants import store_participants, store_sites
from exchange.importing.records import MODELS, store_records
from exchange.importing.report import Report
from exchange.importing.workflows import store_workflows
from exchange.models import KeptMapping, Load
from exchange.reading.bundle import Bundle, read_files
from exchange.reading.sheets import Context
from tabular import Unreadable
from tabular.files import File, files_at
from trials.access import Access, authorize, require
from trials.actions.studies import amendment_faults, save_study
from trials.definition import StudyDefinition, parse_study
from trials.definition.reader import MAX_BYTES, BadStudy
from trials.definition.sources import PLAIN_FILES, FileMapping
from trials.models import Study
from trials.problems import BadInput, Problem, Refused

FINISHED = "import.finished"


def load(study_file: Path | str, paths: Iterable[Path | str] = (), *, by: Actor, **how: object) -> Report:
    """Create or amend a study and import files, folders and zips into it. `how` takes the fields of `Manner`."""
    manner, study_file, places = Manner(**how), Path(study_file), list(map(Path, paths))  # type: ignore[arg-type]
    if not study_file.is_file():
        raise BadInput([Problem(str(study_file), "There is no such study file. Name it first, and the data after it.")])
    with study_file.open("rb") as stream:
        source = stream.read(MAX_BYTES + 1)
    old, context = _read_study(source, str(study_file), by, manner)
    files: dict[Path, File] = {}
    for path in places:
        try:
            files |= {Path(file.name).absolute(): file for file in files_at(path)}
        except Unreadable as error:
            context.problems.append(Problem(str(path), error.cause))
    files.pop(study_file.absolute(), None)
    bundle = _read(files.values(), old, context, manner)
    if files and not bundle.read and not any(path.is_dir() for path in places):
        raise BadInput(_nothing_to_read(bundle))
    with transaction.atomic():
        study = save_study(source=source, by=by, file=str(study_file))
        report = Report(study.code, study.version)
        report.study_file = "created" if old is None else "amended" if old.version != study.version else "unchanged"
        _store(bundle, context, Job(study, by, manner, context.unblinded, report))
        if report.changed_openly:
            source_kind, done = Load.Source.COMMAND, Load.State.DONE
            Load.objects.create(
                study=study,
                source=source_kind,
                state=done,
                user=person(by),
                finished=timezone.now(),
                counts=report.open_counts,
            )
        transaction.set_rollback(manner.dry_run)
    return report


def _read_study(source: bytes, file: str, by: Actor, manner: Manner) -> tuple[Study | None, Context]:
    """The study as it is stored, and the file's. If that has errors, the data's can mostly be listed with them."""
    problems: list[Problem] = []
    unsound: frozenset[str] = frozenset()
    try:
        definition = parse_study(source, file)
    except BadStudy as bad:
        if bad.unsound & {"files", "sdtm", "redcap"}:  # These say how the data are to be read.
            raise
        definition, problems, unsound = bad.rest, bad.problems, bad.unsound
    old = Study.objects.filter(code=definition.code).first()
    if old and not problems:
        problems = [Problem(file, cause) for cause in amendment_faults(old, definition)]
    return old, replace(context_for(definition, old, by, manner), problems=problems, unsound=unsound)


def prepare(study: Study, files: Iterable[File], *, by: Actor, manner: Manner) -> tuple[Bundle, Context]:
    """Read and check files for a study that exists. This is slow, and needs no transaction."""
    require(by, permissions.IMPORT, study)
    context = context_for(study.definition, study, by, manner)
    bundle = _read(files, study, context, manner)
    if not bundle.read:
        raise BadInput(_nothing_to_read(bundle))
    return bundle, context


def commit(study: Study, bundle: Bundle, context: Context, *, by: Actor, manner: Manner) -> Report:
    with transaction.atomic():
        authorize(by, permissions.IMPORT, study)
        if Study.objects.get(pk=study.pk).version != study.version:
            raise Refused("The study file was amended while these files were being read. Try again.")
        report = Report(study.code, study.version)
        _store(bundle, context, Job(study, by, manner, context.unblinded, report))
        transaction.set_rollback(manner.dry_run)
    return report


def load_into(study: Study, files: Iterable[File], *, by: Actor, manner: Manner | None = None) -> Report:
    manner = manner or Manner()
    return commit(study, *prepare(study, files, by=by, manner=manner), by=by, manner=manner)


def context_for(definition: StudyDefinition, study: Study | None, by: Actor, manner: Manner) -> Context:
    unblinded = by.unblinded if isinstance(by, SystemActor) else bool(study and Access.of(by, study).unblinded)
    kept = {row.kind: FileMapping(**row.mapping) for row in KeptMapping.objects.filter(study=study)} if study else {}
    options = replace(manner.options, mappings=kept | dict(manner.options.mappings))
    return Context(definition, options, unblinded and not manner.blinded)


def _read(files: Iterable[File], study: Study | None, context: Context, manner: Manner) -> Bundle:
    bundle = read_files(files, context, manner.progress)
    check(bundle, study, context)
    return bundle


def check(bundle: Bundle, study: Study | None, context: Context) -> None:
    references.check(bundle, study, context)
    if context.problems:
        files_in_order = list(dict.fromkeys(problem.file for problem in context.problems))
        unique = dict.fromkeys(context.problems)
        raise BadInput(sorted(unique, key=lambda problem: (files_in_order.index(problem.file), problem.row or 0)))


def _nothing_to_read(bundle: Bundle) -> list[Problem]:
    names = f"{', '.join(PLAIN_FILES)}, or an SDTM domain such as dm"
    cause = f"A file's name says what it holds, and this one is none of {names}. Rename it, or map it."
    return [Problem(name, cause) for name in bundle.passed_over[:20]] or [Problem("", "There is no file to read.")]


def _store(bundle: Bundle, context: Context, job: Job) -> None:
    report = job.report
    report.dry_run, report.read, report.passed_over = job.manner.dry_run, bundle.read, bundle.passed_over
    report.notes = list(dict.fromkeys(context.notes))
    if not bundle.batches:
        return
    authorize(job.by, permissions.IMPORT, job.study)
    before = _journal_lengths(job.study)
    job.manner.progress(0, 1, "Storing participants")
    store_participants(bundle, store_sites(bundle, job), job)
    store_allocation(bundle, job)
    for batch in bundle.batches:
        if batch.kind in MODELS:
            store_records(batch, job)
    store_workflows(bundle, job)
    detect(job)
    now = _journal_lengths(job.study)
    report.changed_openly = now.get(False) != before.get(False)
    report.changed = now != before if job.unblinded else report.changed_openly
    if report.changed_openly:
        after = {"counts": report.open_counts, "historical": job.manner.historical}
        journal.record(job.study, FINISHED, by=job.by, after=after, reason=job.reason)


def _journal_lengths(study: Study) -> dict[bool, int]:
    """Of the open chain and the closed one. Every change is journaled, so these tell whether there was any."""
    return dict(Chain.objects.filter(study=study.code).values_list("closed", "length"))
