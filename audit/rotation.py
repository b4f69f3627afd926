"""Replaces a master key. A crash at any step leaves every record readable."""

import fcntl
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from audit import journal, keys
from audit.keyfiles import new_secret, write_secret
from audit.models import DataKey


def rotate(purpose: str, *, by: Actor) -> Path | None:
    """Returns where the old key was put, unless the key comes from the environment."""
    # Two at once could leave one's key in the file and the other's in the database.
    with (settings.HOME / "rotate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return _rotate(purpose, by)


def _rotate(purpose: str, by: Actor) -> Path | None:
    keys.current(purpose)
    path, known, retired = keys.master_path(purpose), keys.masters(purpose), None
    if not settings.MASTER_KEYS[purpose]:
        retired = path.with_name(f"{path.name}.retired-{timezone.now():%Y%m%dT%H%M%S%f}")
        write_secret(retired, "\n".join(known))
        known = [new_secret(), *known]
        write_secret(path, "\n".join(known), replace=True)
    elif len(known) < 2:
        raise keys.WrongKey(f"First set TRIALWARDEN_{purpose.upper()}_KEY to 'NEW,OLD' on every host.")
    with transaction.atomic():
        journal.lock_study("")
        rows = list(DataKey.objects.filter(purpose=purpose).order_by("generation"))
        for row in rows:
            row.wrapped = keys.wrap(known[0], keys.opened(row).secret)
            row.save()
        # Whoever has the old key and an old backup has the old data keys, so new records get a new one.
        generation = keys.generate(purpose, rows[-1].generation + 1).generation
        journal.record(None, "installation.key_rotated", by=by, after={"key": purpose, "generation": generation})
    if retired:
        write_secret(path, known[0], replace=True)
    return retired
