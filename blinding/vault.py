"""The only way to an arm. Each reading needs an unblinded role or a scheduled job, and is journaled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from django.db import transaction

from accounts.actors import Actor, Signer
from audit import journal, sealing, signatures
from audit.models import Signature
from blinding import permissions
from blinding.models import Allocation, Randomization
from trials.access import Reader, actor_of, authorize, require
from trials.models import Bar, Participant, Study
from trials.problems import Refused

# Holds any arm's code, so that every row has the same length.
SEALED_LENGTH = 272
EMERGENCY_MEANING = "I must know this participant's treatment in order to care for them."


@dataclass(frozen=True)
class Stored:
    """All but `added` is drawn from arms: show them to unblinded people only."""

    added: int
    changed: int
    unchanged: int
    # The codes of those who were randomized here, to another arm, and keep it.
    overruled: tuple[str, ...] = ()


def _context(study: Study, participant_id: int) -> str:
    return f"allocation:{study.code}:{participant_id}"


def _open(study: Study, **among: object) -> dict[int, str]:
    rows = Allocation.objects.filter(participant__study=study, **among).values_list("participant", "sealed")
    return {pk: sealing.unseal(sealed, _context(study, pk)).decode() for pk, sealed in rows}


def holds_exactly(study: Study, arms: Mapping[int, str]) -> bool:
    """For `verify`, which has these arms from the closed journal."""
    try:
        return _open(study) == arms
    except sealing.Tampered:
        return False


def admit(*, study: Study, by: Reader, purpose: str) -> None:
    """Check and journal a look at something drawn from arms, before unsealing it."""
    require(by, permissions.SEE_CLOSED, study)
    with transaction.atomic():
        journal.record(study, "closed.read", by=actor_of(by), reason=purpose, closed=True)


def _admit_to_arms(study: Study, by: Actor, purpose: str) -> None:
    require(by, permissions.READ_ALLOCATION, study)
    with transaction.atomic():
        journal.record(study, "allocation.read", by=by, reason=purpose, closed=True)


def read_allocation(*, study: Study, by: Actor, purpose: str) -> dict[int, str]:
    """Each allocated participant's arm, by the participant's id. It writes to the journal, so not inside a snapshot."""
    _admit_to_arms(study, by, purpose)
    return _open(study)


def opener(*, study: Study, by: Actor, purpose: str) -> Callable[[Allocation], str]:
    """Journal the reading now, and return a function that opens rows later, inside a snapshot."""
    _admit_to_arms(study, by, purpose)
    return lambda row: sealing.unseal(row.sealed, _context(study, row.pk)).decode()


def _arm(participant: Participant) -> str:
    arm = _open(participant.study, participant=participant).get(participant.pk)
    if arm is None:
        raise Refused(f"The vault holds no allocation for participant {participant.code}.")
    return arm


@transaction.atomic
def read_arm(*, participant: Participant, by: Actor, purpose: str) -> str:
    authorize(by, permissions.UNBLIND_CASE, participant.study, participant)
    journal.record(participant.study, "allocation.read", by=by, subject=participant, reason=purpose, closed=True)
    return _arm(participant)


@transaction.atomic
def unblind_in_emergency(*, participant: Participant, signer: Signer, reason: str) -> tuple[str, Signature]:
    """The one exception: one arm, shown to one site physician, who never assesses that participant again."""
    study, user = participant.study, signer.user
    authorize(user, permissions.UNBLIND_IN_EMERGENCY, study, participant)
    if not reason.strip():
        raise Refused("Unblinding needs a reason.")
    arm = _arm(participant)
    Bar.objects.get_or_create(participant=participant, user=user)
    told = {"participant_id": participant.pk, "user_id": user.pk}
    signature = signatures.sign(
        study, signer=signer, meaning=EMERGENCY_MEANING, subject=participant, content=told | {"reason": reason}
    )
    journal.record(study, "blinding.emergency_unblinded", by=user, subject=participant, after=told, reason=reason)
    return arm, signature


@transaction.atomic
def store_allocations(*, study: Study, arms: Mapping[int, str], by: Actor, reason: str = "") -> Stored:
    """Put arms in the vault, by the participant's id. Which arms, and any change, go on the closed chain alone."""
    require(by, permissions.LOAD_ALLOCATION, study)
    journal.lock_study(study.code)
    among = {"participant__in": list(arms)} if len(arms) <= 500 else {}
    known = set(study.participants.filter(**{"pk__in": list(arms)} if among else {}).values_list("pk", flat=True))
    if not known.issuperset(arms) or not set(arms.values()) <= study.definition.arms.keys():
        raise Refused("An allocation names a participant or an arm that this study does not have.")
    held = _open(study, **among)
    news = {pk: arm for pk, arm in arms.items() if held.get(pk) != arm}
    overruled = _overrule(study, news, by) if news.keys() & held.keys() else {}
    news = {pk: arm for pk, arm in news.items() if pk not in overruled}
    before = {str(pk): held[pk] for pk in news if pk in held}
    added = len(news) - len(before)
    if news:
        authorize(by, permissions.LOAD_ALLOCATION, study)
        sealer = sealing.Sealer()
        rows = [
            Allocation(participant_id=pk, sealed=sealer.seal(arm.encode(), _context(study, pk), at_least=SEALED_LENGTH))
            for pk, arm in news.items()
        ]
        Allocation.objects.bulk_create(
            rows, batch_size=2000, update_conflicts=True, update_fields=["sealed"], unique_fields=["participant"]
        )
        after = {str(pk): arm for pk, arm in news.items()}
        journal.record(study, "allocation.stored", by=by, before=before, after=after, reason=reason, closed=True)
    if added:
        journal.record(study, "allocation.added", by=by, after={"participants": added}, reason=reason)
    return Stored(added, len(before), len(arms) - len(news), tuple(overruled.values()))


def _overrule(study: Study, news: Mapping[int, str], by: Actor) -> dict[int, str]:
    """A randomization made here stands, whatever a file says: the participant has its pack."""
    made = Randomization.objects.filter(participant__study=study).order_by("pk")
    overruled = {pk: code for pk, code in made.values_list("pk", "participant__code") if pk in news}
    if overruled:
        journal.record(study, "allocation.disputed", by=by, after={"participants": [*overruled.values()]}, closed=True)
    return overruled
