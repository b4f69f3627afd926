"""The sealed parts of packs and of draws. It checks nobody's role, so only this app may use it."""

from collections.abc import Iterable
from typing import Any

from audit import sealing
from blinding.models import DrawState, Pack, Randomization
from blinding.vault import SEALED_LENGTH
from trials.models import Participant, Study

# The key of minimization's state, which no stratum can have.
MINIMIZATION = "minimization"


def seal_pack(sealer: sealing.Sealer, study: Study, number: str, arm: str) -> bytes:
    return sealer.seal(arm.encode(), f"pack:{study.code}:{number}", at_least=SEALED_LENGTH)


def arm_of(study: Study, pack: Pack) -> str:
    return sealing.unseal(pack.sealed, f"pack:{study.code}:{pack.number}").decode()


def first_of_each_arm(study: Study, packs: Iterable[Pack]) -> dict[str, Pack]:
    return {arm_of(study, pack): pack for pack in reversed(list(packs))}


def read_state(study: Study, stratum: str) -> dict[str, Any]:
    row = DrawState.objects.filter(study=study, stratum=stratum).first()
    return sealing.unseal_json(row.sealed, f"draw:{study.code}:{stratum}") if row else {}


def write_state(study: Study, stratum: str, state: dict[str, Any]) -> None:
    sealed = sealing.seal_json(state, f"draw:{study.code}:{stratum}")
    DrawState.objects.update_or_create(study=study, stratum=stratum, defaults={"sealed": sealed})


def probability(study: Study) -> float:
    """The random element in force: the study file's, unless it was raised."""
    planned = study.definition.allocation
    return max(planned.probability if planned else 0, read_state(study, MINIMIZATION).get("probability", 0))


def seal_forced(participant: Participant, forced: bool) -> bytes:
    return sealing.seal_json(forced, f"forced:{participant.pk}", at_least=16)


def was_forced(randomization: Randomization) -> bool:
    return bool(sealing.unseal_json(randomization.sealed_forced, f"forced:{randomization.pk}"))
