"""What `verify` compares with the closed journal: the vault. Sealing alone would not show a lost or an older row."""

from collections import defaultdict
from collections.abc import Iterator

from audit.events import Event
from audit.mirrors import Witness
from blinding import vault
from trials.models import Study


def witnesses() -> list[Witness]:
    return [Allocations()]


class Allocations:
    def __init__(self) -> None:
        self.arms: dict[str, dict[int, str]] = defaultdict(dict)

    def hear(self, event: Event) -> None:
        if event.name == "allocation.stored":
            self.arms[event.study].update({int(pk): arm for pk, arm in event.after.items()})

    def faults(self) -> Iterator[str]:
        for study in Study.objects.all():
            if not vault.holds_exactly(study, self.arms[study.code]):
                yield f"The allocation of {study} is not as it was journaled."
