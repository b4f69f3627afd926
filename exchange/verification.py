"""What `verify` compares with the journal: the tables with many rows for each participant."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

from audit.events import Event
from audit.mirrors import Mirror, Values, Witness, changes
from exchange.importing.records import ADDED, MODELS
from trials.models import Participant

TYPED_IN = ("visit.added", "deviation.added", "safety.adverse_event_recorded")


def witnesses() -> list[Witness]:
    codes = ParticipantIds()
    return [codes, *(Records(kind, codes) for kind in MODELS)]


class ParticipantIds(dict[tuple[str, str], int]):
    """By study and code, as the codes stood at the entry being heard."""

    def hear(self, event: Event) -> None:
        if event.name in ("participant.added", "participant.changed") and "code" in event.after:
            self[event.study, event.after["code"]] = int(event.subject_id)

    def faults(self) -> Iterator[str]:
        return iter(())


class Records(Mirror):
    """Imported rows are journaled without their ids. So each row's changes are undone, and a participant's rows must
    then add up to those that were imported. Sums of hashes keep memory flat for millions of rows."""

    def __init__(self, kind: str, participants: ParticipantIds) -> None:
        super().__init__(MODELS[kind], *TYPED_IN, untold=["source_key"])
        self.kind, self.participants = kind, participants
        self.balance: Counter[int] = Counter()
        # Of imported rows that were changed: the first values, and the last.
        self.first: dict[tuple[str, ...], Values] = {}
        self.last: dict[tuple[str, ...], Values] = {}

    def _digest(self, values: Iterable[Any]) -> int:
        return hash(repr([spell(value) for spell, value in zip(self.spell.values(), values, strict=False)]))

    def hear(self, event: Event) -> None:
        if event.name != ADDED:
            super().hear(event)
        elif event.after["table"] == self.kind:
            columns = dict(zip(event.after["columns"], zip(*event.after["rows"], strict=True), strict=True))
            ids = columns["participant_id"] = tuple(
                self.participants.get((event.study, code), 0) for code in columns["participant"]
            )
            filled = (columns.get(name) or repeat(self.usual.get(name, "")) for name in self.spell)
            for participant, *values in zip(ids, *filled, strict=False):
                self.balance[participant] += self._digest(values)

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        if event.name == "record.removed":
            if self.told.pop(key, None) is None:
                self._count(key, event.before)
        elif key in self.told or event.name in self.begun_by:
            super().follow(key, event)
        else:
            changed = {name: value for name, value in changes(event).items() if name in self.spell}
            self.first[key] = {name: event.before[name] for name in changed} | self.first.get(key, {})
            self.last[key] = self.last.get(key, {}) | changed

    def _count(self, key: tuple[str, ...], row: Values) -> Values:
        imported = row | self.first.pop(key, {})
        self.balance[row["participant_id"]] -= self._digest(map(imported.__getitem__, self.spell))
        return self.last.pop(key, {})

    def unheard_of(self, key: tuple[str, ...], row: Values) -> Iterator[str]:
        if names := self.differing(self._count(key, row), row):
            yield f"{self.title(key)} is not as it was journaled: {', '.join(sorted(names))}."

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        for participant, balance in self.balance.items():
            if balance:
                whose = f"{Participant._meta.label_lower}:{participant}"
                yield f"Among the {self.kind.replace('_', ' ')} of {whose}, a row was changed, added or removed."
