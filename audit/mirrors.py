"""Works a table's rows out again from the journal, to find those that were changed, added or removed without it."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date, datetime
from typing import Any, Protocol

from django.db.models import Field, Model

from audit.events import Event

Values = dict[str, Any]


class Witness(Protocol):
    """What an app's `verification.witnesses()` returns. It hears every entry, each chain's in order."""

    def hear(self, event: Event) -> None: ...

    def faults(self) -> Iterator[str]: ...


def _instant(value: datetime | str) -> float:
    return (datetime.fromisoformat(value) if isinstance(value, str) else value).timestamp()


_SPELLINGS: dict[str, Callable[[Any], Any]] = {
    "BooleanField": bool,
    "DateField": lambda value: value.isoformat() if isinstance(value, date) else value,
    "DateTimeField": _instant,
    "FloatField": lambda value: value + 0.0,
    "JSONField": lambda value: value,
}


def comparable(field: "Field[Any, Any]") -> Callable[[Any], Any]:
    """Gives a field's value one spelling, whether it comes from the database or from the journal's JSON."""
    spell = _SPELLINGS.get(field.get_internal_type(), str)
    return lambda value: None if value is None else spell(value)


def _usual(field: "Field[Any, Any]") -> bool:
    """Whether a row that was given no value has one that can be foretold."""
    if field.has_default():
        return not callable(field.default) or field.default in (dict, list)
    return field.null or field.blank


class Mirror:
    """One table, by the open chain. A fault names the row and its fields, and no value, since it may be logged.

    An entry about a row changes the fields that it has both before and after, as `journal.update` writes them.
    begun_by: the events that add a row, with its values.
    untold: the fields that change without an entry, such as a draft.
    lookups: what entries call a value of a related row, and the way to it.
    key: what tells rows apart. A subclass whose entries are not about the row itself chooses its own.
    """

    def __init__(
        self,
        model: type[Model],
        *begun_by: str,
        untold: Collection[str] = (),
        lookups: Mapping[str, str] | None = None,
        key: tuple[str, ...] = ("pk",),
    ) -> None:
        self.model, self.begun_by, self.lookups, self.key = model, begun_by, dict(lookups or {}), key
        self.prefix = f"{model._meta.label_lower}:"
        fields = [one for one in model._meta.concrete_fields if not one.primary_key and one.attname not in untold]
        self.spell = {one.attname: comparable(one) for one in fields}
        self.usual = {one.attname: one.get_default() for one in fields if _usual(one)}
        self.names = {*self.spell, *self.lookups}
        self.told: dict[tuple[str, ...], Values] = {}

    def hear(self, event: Event) -> None:
        if not event.closed and event.subject.startswith(self.prefix):
            self.follow((event.subject_id,), event)

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        if event.name in self.begun_by:
            self.note(key, event.after)
        elif key in self.told:
            self.note(key, changes(event))

    def note(self, key: tuple[str, ...], values: Mapping[str, Any]) -> None:
        self.told.setdefault(key, {}).update({name: values[name] for name in values.keys() & self.names})

    def rows(self) -> Iterator[tuple[tuple[str, ...], Values]]:
        names, places = [*self.spell, *self.lookups], [*self.spell, *self.lookups.values()]
        count = len(self.key)
        for row in self.model._base_manager.order_by("pk").values_list(*self.key, *places).iterator(2000):
            yield tuple(map(str, row[:count])), dict(zip(names, row[count:], strict=True))

    def differing(self, told: Values, row: Values) -> list[str]:
        return [
            name
            for name, value in told.items()
            if value != row[name] and (name not in self.spell or self.spell[name](value) != self.spell[name](row[name]))
        ]

    def title(self, key: tuple[str, ...]) -> str:
        """As the audit trail's filter takes it."""
        return f"The record {self.prefix}{key[0]}"

    def unheard_of(self, key: tuple[str, ...], row: Values) -> Iterator[str]:
        yield f"{self.title(key)} was added without the journal."

    def faults(self) -> Iterator[str]:
        unseen = dict(self.told)
        for key, row in self.rows():
            if (told := unseen.pop(key, None)) is None:
                yield from self.unheard_of(key, row)
            elif names := self.differing(self.usual | told, row):
                yield f"{self.title(key)} is not as it was journaled: {', '.join(sorted(names))}."
        for key in unseen:
            yield f"{self.title(key)} was removed."


def changes(event: Event) -> Values:
    return {name: value for name, value in event.after.items() if name in event.before}
