"""Electronic signatures, each bound to one record and to that record's content."""

from typing import Any, NamedTuple

from django.db.models import Model
from django.utils import timezone

from accounts.actors import Signer
from audit import journal, keys
from audit.encoding import canonical, reference
from audit.models import Signature

SIGNED = "signature.given"


class Signed(NamedTuple):
    """What an app's `verification.signed()` yields. `content` is as it stands now, or None if it cannot be rebuilt."""

    record: Model
    signature: Signature | None
    content: Any


def _binding(signature: Signature, content: Any, key: keys.Key) -> str:
    # Keyed and salted with the id, so that nobody can test a guess at the content against it.
    who = [signature.id, signature.signer_id, signature.name, signature.at]
    return key.mark(canonical([*who, signature.study, signature.meaning, signature.subject, content]))


def manifest(signature: Signature) -> dict[str, Any]:
    fields = ("id", "study", "signer_id", "name", "at", "meaning", "subject", "key", "binding")
    return {field: getattr(signature, field) for field in fields}


def sign(
    study: journal.Coded, *, signer: Signer, meaning: str, subject: Model | str, content: Any, closed: bool = False
) -> Signature:
    """Sign `content`, which is anything that the journal can hold. Call it inside the action's transaction.

    A closed signature gets no row, since the row could tell an arm. Keep its `manifest` in your sealed data.
    """
    key, user = keys.current(keys.JOURNAL), signer.user
    signature = Signature(study=study.code, signer=user, name=user.name, at=timezone.now(), meaning=meaning, key=key.id)
    signature.subject = reference(subject)
    signature.binding = _binding(signature, content, key)
    journal.record(study, SIGNED, by=user, subject=subject, after=manifest(signature), closed=closed)
    if not closed:
        signature.save(force_insert=True)
    return signature


def covers(signature: Signature, content: Any) -> bool:
    """Whether this is still the content that was signed."""
    return signature.binding == _binding(signature, content, keys.by_id(signature.key))
