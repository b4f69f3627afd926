"""Learning one participant's arm: at the desk for a regulatory report, or at the bedside in an emergency."""

from django.db import transaction
from django.utils import timezone

from accounts.actors import Signer
from audit import journal, signatures
from blinding import vault
from blinding.selectors import is_allocated
from safety import permissions
from safety.actions import clocks
from safety.desk import Ledger
from safety.folders import DeskFolder
from safety.models import EmergencyUnblinding, SafetyCase
from trials.access import authorize
from trials.models import Participant
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders

MEANING = "I unblind this one case, because a regulatory report may be owed."


@transaction.atomic
def unblind_case(*, case: SafetyCase, signer: Signer, reason: str) -> None:
    """Nothing here looks at the arm, so what blinded staff see of it is the same for all."""
    study, user = case.study, signer.user
    authorize(user, permissions.WORK_DESK, study, case.participant)
    case.refresh_from_db()
    clocks.follow_amendments(case.study)
    folder = DeskFolder(case, Ledger.to_change(study))
    if not reason.strip():
        raise Refused("Unblinding needs a reason.")
    if folder.unblinding:
        raise Refused("This case is already unblinded.")
    if case.study.definition.safety.open_label and not case.with_desk_since:
        raise Refused("This study is open-label, so the safety officer sends its regulatory reports.")
    if not any(obligation.is_open for obligation in folder.obligations):
        raise Refused("No regulatory report is owed on this case, so there is no ground to unblind it.")
    if not is_allocated(case.participant):
        raise Refused("The vault holds no allocation for this participant. Load it, or send the report blinded.")

    # The reason is sealed too: its writer may know this participant's arm from an earlier case.
    told = {"case": case.code, "reason": reason.strip()}
    signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=case, content=told, closed=True)
    folder.ledger.put_unblinding(case.pk, {"reason": told["reason"], "signature": signatures.manifest(signature)})
    journal.record(study, "safety.case_unblinded", by=user, subject=case, reason=told["reason"], closed=True)
    if not case.with_desk_since:
        journal.update(study, "safety.case_to_desk", case, by=user, with_desk_since=timezone.now())
        notify(
            study,
            [
                other
                for other in holders(study, *permissions.SPONSOR_SIDE, Role.UNBLINDED_SAFETY_OFFICER)
                if other != user
            ],
            subject=f"Safety case {case.code} was unblinded, and its regulatory reports are with the unblinded desk",
            link=case.get_absolute_url(),
            key=f"desk:{case.pk}",
        )
    folder.commit()


@transaction.atomic
def unblind_in_emergency(*, participant: Participant, signer: Signer, reason: str) -> tuple[str, EmergencyUnblinding]:
    """Returns the arm's name, to be shown to the signer once and stored nowhere."""
    study = participant.study
    arm, signature = vault.unblind_in_emergency(participant=participant, signer=signer, reason=reason)
    record = EmergencyUnblinding.objects.create(participant=participant, reason=reason, signature=signature)
    notify(
        study,
        holders(study, *permissions.SPONSOR_SIDE, Role.COORDINATOR, Role.SPONSOR, Role.UNBLINDED_SAFETY_OFFICER),
        subject="A site physician unblinded one participant in an emergency",
        link=study.url("safety:unblindings"),
        key=f"emergency:{record.pk}",
    )
    return study.definition.arms[arm].name, record
