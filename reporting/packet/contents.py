"""The sections of each kind of packet, in order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pkgutil import resolve_name

from reporting.cut import KINDS
from reporting.edition import Edition
from reporting.packet.document import Block

FULL = ("quarterly", "final")


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    writer: str
    """module:function under `sections`, imported only when needed. If it yields nothing, the section is left out."""
    kinds: tuple[str, ...] = KINDS
    closed_only: bool = False
    outcomes: bool = False
    """Withheld from the open packet of a study that turns pooled outcomes off."""

    def load(self) -> Callable[[Edition], Iterable[Block]]:
        return resolve_name(f"reporting.packet.sections.{self.writer}")


SECTIONS: list[Entry] = [
    Entry("monitoring", "Interim monitoring", "monitoring:blocks", closed_only=True),
    # The final report's analyses go here.
]
