from blinding.models import Allocation, Randomization
from trials.definition.allocation import AllocationPlan, Packs
from trials.models import Participant, Study
from trials.problems import Refused


def is_allocated(participant: Participant) -> bool:
    return Allocation.objects.filter(participant=participant).exists()


def codes_in_use(study: Study) -> dict[str, list[str]]:
    """All arms or none, since naming only the filled ones would tell something about the allocation."""
    used = Allocation.objects.filter(participant__study=study).exists() or study.packs.exists()
    return {"arms": list(study.definition.arms) if used else []}


def fixed_facts(participant: Participant) -> list[str]:
    """The facts that neither a correction nor an import may change."""
    return ["randomized"] if Randomization.objects.filter(participant=participant).exists() else []


def randomizes_here(study: Study) -> bool:
    return study.definition.allocation is not None


def uses_packs(study: Study) -> bool:
    return bool(study.definition.allocation and study.definition.allocation.packs)


def plan_of(study: Study) -> AllocationPlan:
    if study.definition.allocation is None:
        raise Refused("This study does not randomize here: its study file has no 'allocation' block.")
    return study.definition.allocation


def pack_rules(study: Study) -> Packs:
    if (rules := plan_of(study).packs) is None:
        raise Refused("This study uses no packs: its 'allocation' block has no 'packs'.")
    return rules
