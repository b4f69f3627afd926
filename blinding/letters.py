"""Letters that stand for arms in a closed packet. They are drawn at random, so the study file does not tell them."""

import secrets
from string import ascii_uppercase

from django.db import transaction

from accounts.actors import Actor
from audit import journal, sealing
from blinding import permissions
from blinding.models import ArmLetters
from trials.access import authorize
from trials.models import Study


@transaction.atomic
def of(study: Study, *, by: Actor) -> dict[str, str]:
    """Each arm's letter. An arm added by amendment gets the next one."""
    authorize(by, permissions.READ_ALLOCATION, study)
    context, row = f"letters:{study.code}", ArmLetters.objects.filter(study=study).first()
    letters: dict[str, str] = sealing.unseal_json(row.sealed, context) if row else {}
    if new := [arm for arm in study.definition.arms if arm not in letters]:
        secrets.SystemRandom().shuffle(new)
        letters |= dict(zip(new, ascii_uppercase[len(letters) :], strict=False))
        ArmLetters.objects.update_or_create(study=study, defaults={"sealed": sealing.seal_json(letters, context)})
        journal.record(study, "allocation.letters_drawn", by=by, after=letters, closed=True)
    return {arm: letter for arm, letter in letters.items() if arm in study.definition.arms}
