from blinding.models import Allocation
from trials.models import Participant, Study


def is_allocated(participant: Participant) -> bool:
    return Allocation.objects.filter(participant=participant).exists()


def codes_in_use(study: Study) -> dict[str, list[str]]:
    """All arms or none, since naming only the filled ones would tell something about the allocation."""
    allocated = Allocation.objects.filter(participant__study=study).exists()
    return {"arms": list(study.definition.arms) if allocated else []}
