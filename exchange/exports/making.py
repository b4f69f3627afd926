"""Writes an export's zip. Import it late, and call it outside any transaction."""

from collections.abc import Callable
from tempfile import TemporaryFile
from typing import IO

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from audit import files, journal
from audit.progress import Reporter
from audit.sealing import Tampered
from audit.snapshots import snapshot
from exchange.exports import sdtm
from exchange.exports.actions import check_allowed
from exchange.exports.archive.writing import write_archive
from exchange.exports.models import Export
from exchange.exports.package import Package, last_entry
from tabular.datasets import to_json, to_xpt

PART_BYTES = 8 << 20
Progress = Callable[[float, float, str], None]


def write(
    export: Export, out: IO[bytes], *, by: Actor, originals: bool = False, progress: Progress = lambda *_: None
) -> None:
    check_allowed(export, by)
    study = export.study
    if export.kind == Export.Kind.ARCHIVE:
        write_archive(study, out, by=by, unblinded=export.unblinded, originals=originals, progress=progress)
        return
    progress(0, 1, "Reading the records")
    if export.kind == Export.Kind.ADTTE:
        from exchange.exports import adtte  # The only one that needs pandas.

        datasets = [adtte.dataset(export, by)]
    else:
        with snapshot():
            datasets = sdtm.datasets(study)
    made = last_entry(study).at.astimezone(study.zone)
    with Package(out, made) as package:
        for done, dataset in enumerate(datasets, 1):
            progress(done, len(datasets) + 1, f"Writing {dataset.name}")
            package.add(f"{dataset.name.lower()}.xpt", to_xpt(dataset, made=made))
            package.add(f"{dataset.name.lower()}.json", to_json(dataset, study=study.code, made=made))


def make(export: Export) -> None:
    """The worker's part. An unblinded export is stored sealed."""
    study, by, closed, parts, failure = export.study, export.user, export.unblinded, [], ""
    with TemporaryFile() as out:
        try:
            write(export, out, by=by, progress=Reporter(export))
        except (PermissionDenied, Tampered) as error:
            failure = str(error)
        else:
            out.seek(0)
            while part := out.read(PART_BYTES):
                parts.append(str(files.store(study, part, by=by, sealed=closed).pk))
    with transaction.atomic():
        journal.lock_study(study.code)
        if study.exports.filter(pk=export.pk, finished=None).update(
            finished=timezone.now(), parts=parts, failure=failure
        ):
            name = "export.failed" if failure else "export.made"
            journal.record(study, name, by=by, subject=export, after={"parts": parts}, reason=failure, closed=closed)
