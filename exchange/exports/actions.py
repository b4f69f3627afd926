"""Asking for an export, and taking it. All that concerns an unblinded one goes on the closed chain."""

from collections.abc import Iterator
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet

from accounts.actors import Actor
from accounts.models import User
from audit import files, journal
from audit.models import StoredFile
from exchange import permissions
from exchange.exports.models import Export
from trials.access import Access, require
from trials.models import Study
from trials.problems import Refused

ASKED = "export.asked"


def exports_of(access: Access) -> QuerySet[Export]:
    """An export is its asker's alone."""
    rows = access.study.exports.filter(user=access.user)
    return rows if access.may(permissions.EXPORT_UNBLINDED) else rows.filter(unblinded=False)


def check_allowed(export: Export, by: Actor) -> None:
    """Asked again when it is made and when it is taken, since a role may have been revoked."""
    require(by, permissions.EXPORT_ARCHIVE if export.kind == Export.Kind.ARCHIVE else permissions.EXPORT, export.study)
    if export.unblinded:
        require(by, permissions.EXPORT_UNBLINDED, export.study)


def specify(study: Study, kind: str, unblinded: bool, basis: str, cutoff: date | None) -> Export:
    """An export that is not saved, with its defaults filled in."""
    if kind not in Export.Kind.values or basis not in ("", *Export.Basis.values):
        raise Refused("There is no such export.")
    if kind == Export.Kind.EVENTS and unblinded:
        raise Refused("CE and FACE hold no arms, so there is no unblinded copy of them.")
    if kind != Export.Kind.ADTTE:
        if basis or cutoff:
            raise Refused("Only ADTTE takes a basis and a cutoff.")
        return Export(study=study, kind=kind, unblinded=unblinded)
    if cutoff and cutoff > study.today():
        raise Refused("The cutoff is in the future.")
    basis, cutoff = basis or Export.Basis.ADJUDICATED.value, cutoff or study.today()
    return Export(study=study, kind=kind, unblinded=unblinded, basis=basis, cutoff=cutoff)


@transaction.atomic
def ask_for_export(
    *, study: Study, kind: str, by: User, unblinded: bool = False, basis: str = "", cutoff: date | None = None
) -> Export:
    """The worker makes it. Asking again meanwhile returns the same one."""
    journal.lock_study(study.code)
    export = specify(study, kind, unblinded, basis, cutoff)
    check_allowed(export, by)
    if running := study.exports.filter(user=by, finished=None, **export.request).first():
        return running
    export.user = by
    export.save()
    journal.record(study, ASKED, by=by, subject=export, after=export.request, closed=unblinded)
    return export


@transaction.atomic
def take_export(*, export: Export, by: User) -> Iterator[bytes]:
    """Journal the download, and then give the zip a part at a time."""
    journal.lock_study(export.study.code)
    check_allowed(export, by)
    if export.user != by:
        raise PermissionDenied("An export is for the person who asked for it.")
    export.refresh_from_db()
    if not export.parts:
        raise Refused(export.failure or "This export is still being made.")
    journal.record(
        export.study, "export.downloaded", by=by, subject=export, after=export.request, closed=export.unblinded
    )
    return map(files.read, [StoredFile.objects.get(pk=part) for part in export.parts])
