from django.db import transaction
from django.utils import timezone

from accounts.actors import Signer
from audit import journal, signatures
from audit.models import Chain
from reporting import permissions
from reporting.models import Lock
from trials.access import authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders

MEANINGS = {
    True: "I lock the database: its records are complete for the final report.",
    False: "I unlock the database, for the reason given.",
}


def signed_content(locked: bool, reason: str, head: str) -> dict[str, object]:
    """The journal's head stands for every record as it is at the moment of signing."""
    return {"locked": locked, "reason": reason, "journal": head}


@transaction.atomic
def set_lock(*, study: Study, locked: bool, signer: Signer, reason: str) -> None:
    authorize(signer.user, permissions.LOCK, study)
    study.refresh_from_db()
    state = "locked" if locked else "unlocked"
    if locked == bool(study.locked_at):
        raise Refused(f"The database is already {state}.")
    if not reason.strip():
        raise Refused("Give a reason.")
    content = signed_content(locked, reason, Chain.objects.get(study=study.code, closed=False).head)
    signature = signatures.sign(study, signer=signer, meaning=MEANINGS[locked], subject=study, content=content)
    Lock.objects.create(study=study, locked=locked, reason=reason, signature=signature)
    event, locked_at = ("study.locked", timezone.now()) if locked else ("study.unlocked", None)
    journal.update(study, event, study, by=signer.user, reason=reason, locked_at=locked_at)
    told = holders(study, Role.SPONSOR, Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN).exclude(pk=signer.user.pk)
    notify(study, told, subject=f"The database is {state}", link=study.get_absolute_url(), key=f"lock {signature.pk}")
