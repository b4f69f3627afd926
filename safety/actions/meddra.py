import hashlib

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, person
from audit import journal
from audit.locking import lock_study
from safety.meddra import selectors
from safety.meddra.distribution import Distribution
from safety.models import MeddraRelease, MeddraTerm


def load_meddra(*, distribution: Distribution, by: Actor) -> MeddraRelease:
    """Put a release in use in every study. Loading the one in use again changes nothing."""
    if (user := person(by)) and not user.is_administrator:
        raise PermissionDenied("Only an administrator of this installation can load MedDRA.")
    # Made before the transaction, during which nobody else can write to the embedded database.
    digest = hashlib.sha256(repr(distribution).encode()).hexdigest()
    terms = [
        MeddraTerm(
            each.code, each.name, selectors.plain(each.name), each.current, each.preferred_term, each.organ_class
        )
        for each in distribution.terms
    ]
    with transaction.atomic():
        lock_study("")
        previous = selectors.release()
        if previous and previous.digest == digest:
            return previous
        MeddraTerm.objects.all().delete()
        MeddraTerm.objects.bulk_create(terms, batch_size=5000)
        after = {
            "version": distribution.version,
            "language": distribution.language,
            "terms": len(terms),
            "digest": digest,
        }
        release = MeddraRelease.objects.create(**after, loaded=timezone.now(), author=by.name)
        before = {"version": previous.version} if previous else None
        journal.record(None, "safety.meddra_loaded", by=by, subject=release, before=before, after=after)
    return release
