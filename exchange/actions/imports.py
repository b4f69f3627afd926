"""An upload's life: checked in the worker, mapped, confirmed, and imported in the worker."""

from collections.abc import Iterable
from typing import IO, Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, person
from accounts.models import User
from audit import files, journal
from exchange import permissions
from exchange.models import Load, Upload
from trials.access import Access, authorize
from trials.definition.sources import FileMapping
from trials.models import Study
from trials.problems import Refused

CHECK_ASKED, IMPORT_ASKED = "import.check_asked", "import.confirmed"


def record(load: Load, name: str, by: Actor, **after: Any) -> None:
    """That an unblinded person uploads something may itself follow from an arm."""
    closed = load.user is not None and Access.of(load.user, load.study).unblinded
    journal.record(load.study, name, by=by, subject=load, after=after, closed=closed)


def upload(*, study: Study, named: Iterable[tuple[str, IO[bytes]]], options: dict[str, Any], by: User) -> Load:
    with transaction.atomic():
        authorize(by, permissions.IMPORT, study)
    # Outside the lock, since sealing a large file takes seconds.
    stored = [(name, files.store(study, content, by=by, sealed=True)) for name, content in named]
    with transaction.atomic():
        authorize(by, permissions.IMPORT, study)
        load = Load.objects.create(
            study=study, source=Load.Source.PAGE, state=Load.State.CHECKING, user=by, options=options
        )
        Upload.objects.bulk_create(Upload(load=load, name=name, file=file) for name, file in stored)
        record(load, CHECK_ASKED, by, files=len(stored), **options)
    return load


def _own_open_load(load: Load, by: Actor) -> None:
    authorize(by, permissions.IMPORT, load.study)
    load.refresh_from_db()
    if load.user != person(by):
        raise PermissionDenied("Only the person who uploaded these files can work on them.")
    if not load.is_open:
        raise Refused(f"This import is {load.get_state_display().lower()}, and can no longer be changed.")


@transaction.atomic
def check_again(*, load: Load, by: Actor, **options: Any) -> None:
    _own_open_load(load, by)
    load.options, load.state = load.options | options, Load.State.CHECKING
    load.save()
    record(load, CHECK_ASKED, by, **options)


@transaction.atomic
def map_columns(*, load: Load, kind: str, mapping: FileMapping, by: Actor) -> None:
    """The mapping is kept for later loads once this one has been imported."""
    _own_open_load(load, by)
    given = load.options.get("mappings", {})
    others = {name: other for name, other in given.items() if not mapping.file or other.get("file") != mapping.file}
    check_again(load=load, by=by, mappings=others | {kind: mapping.model_dump(mode="json", exclude_defaults=True)})


@transaction.atomic
def confirm(*, load: Load, by: Actor) -> None:
    _own_open_load(load, by)
    if load.state != Load.State.READY:
        raise Refused("These files have errors, and cannot be imported.")
    load.state = Load.State.IMPORTING
    load.save()
    record(load, IMPORT_ASKED, by)


@transaction.atomic
def discard(*, load: Load, by: Actor) -> None:
    _own_open_load(load, by)
    load.state, load.finished = Load.State.DISCARDED, timezone.now()
    load.save()
    record(load, "import.discarded", by)


@transaction.atomic
def remove_missing(*, study: Study, kind: str, pk: int, by: Actor, reason: str) -> None:
    """Stop counting a row that was deleted at its source. The journal keeps all that it held."""
    from exchange.importing.records import MODELS  # Every command imports this module, and few need the readers.

    authorize(by, permissions.IMPORT, study)
    rows = MODELS[kind].objects.filter(pk=pk, participant__study=study, missing_from_source=True)
    row = rows.first()
    if row is None:
        raise Refused("This record is back in its source, or was already removed.")
    if not reason.strip():
        raise Refused("Removing a record needs a reason.")
    for link in row._meta.get_fields(include_hidden=True):
        if (
            link.auto_created
            and not link.concrete
            and link.related_model.objects.filter(**{link.field.name: row}).exists()
        ):
            raise Refused("Other records refer to this one, so it stays.")
    journal.record(study, "record.removed", by=by, subject=row, before=rows.values().get(), reason=reason)
    row.delete()
