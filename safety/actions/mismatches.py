from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from audit import journal
from safety import permissions
from safety.models import MismatchNote
from safety.selectors.mismatches import Finding
from trials.access import authorize
from trials.models import Study
from trials.problems import Refused


@transaction.atomic
def explain(*, study: Study, finding: Finding, note: str, by: Actor) -> None:
    authorize(by, permissions.RECONCILE, study)
    if MismatchNote.objects.filter(study=study, key=finding.key).exists():
        raise Refused("This mismatch has already been explained.")
    if not (note := note.strip()):
        raise Refused("Say why both records may stand.")
    row = MismatchNote.objects.create(study=study, key=finding.key, note=note, author=by.name, made=timezone.now())
    cases = {"case": str(finding.case or ""), "adjudication_case": finding.adjudication_case}
    after = {"participant": finding.participant, "finding": finding.text, **cases}
    journal.record(study, "safety.mismatch_explained", by=by, subject=row, after=after, reason=note)
