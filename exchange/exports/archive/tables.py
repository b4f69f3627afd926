"""A model's rows as CSV, and its columns as the data dictionary, both derived from the model."""

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from io import StringIO
from itertools import islice
from typing import Any

from django.apps import apps
from django.db.models import BinaryField, Field, Q, QuerySet

from accounts.actors import Actor
from audit import sealing
from audit.encoding import canonical
from blinding import vault
from blinding.selectors.balance import pack_arms
from exchange.exports.archive import catalogue
from exchange.exports.archive.meanings import EVERYWHERE, MEANINGS
from reporting.selectors.packets import unsealed_draft
from trials.models import Study
from trials.spreadsheets import FORMULA

Openers = Mapping[str, Callable[[Any], Any]]

DICTIONARY = ("table", "column", "type", "meaning", "refers_to", "values")
_TYPES = {
    "Boolean": "true or false",
    "DateTime": "time in UTC",
    "Date": "date",
    "Auto": "whole number",
    "Integer": "whole number",
    "Float": "number",
    "Decimal": "number",
    "JSON": "JSON",
}
# Where a study's rows are not found through foreign keys.
_SCOPES: dict[str, Callable[[Study], Q]] = {
    "trials.Study": lambda study: Q(pk=study.pk),
    "accounts.User": lambda study: Q(pk__in=study.memberships.values("user")),
    "audit.Signature": lambda study: Q(study=study.code),
}
# Plain rows that blinded people are not shown.
_BLINDED: dict[str, Callable[[Study], Q]] = {
    "reporting.Packet": lambda study: ~Q(release=None),
    "reporting.FrozenCut": lambda study: Q(pk__in=study.packets.exclude(release=None).values("cut")),
    "exchange.Load": lambda study: ~Q(counts={}),
}


def open_sealed(study: Study, by: Actor) -> Openers:
    """How to read each of `catalogue.OPENED`. It checks the actor and journals the reading."""

    def kept_as_json(row: Any) -> Any:
        return sealing.unseal_json(row.sealed, row.sealing_context)

    return {
        "blinding.Allocation.sealed": vault.opener(study=study, by=by, purpose="The unblinded archive"),
        "blinding.Pack.sealed": pack_arms(study, by=by, purpose="The unblinded archive"),
        "reporting.BoardMeeting.sealed_draft": unsealed_draft,
        "reporting.FormalLook.sealed": kept_as_json,
        "reporting.MonitoringAlerts.sealed": kept_as_json,
    }


def path_to_study(model: Any) -> str:
    """The shortest way along keys that are never empty."""
    ways = [("", model)]
    for path, reached in ways:
        for field in reached._meta.concrete_fields:
            if field.is_relation and not field.null:
                if field.related_model is Study:
                    return path + field.name
                ways.append((f"{path}{field.name}__", field.related_model))
    raise LookupError(f"No key leads from {model._meta.label} to a study.")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # Text that starts with an apostrophe gets another, so that taking one off always gives the value back.
        return f"'{value}" if value.startswith("'") or FORMULA.match(value) else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return canonical(value) if isinstance(value, dict | list) else value


def as_csv(headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> Iterator[bytes]:
    yield (",".join(headings) + "\r\n").encode("utf-8-sig")
    remaining = iter(rows)
    while batch := list(islice(remaining, 2000)):
        text = StringIO()
        csv.writer(text).writerows(map(_cell, row) for row in batch)
        yield text.getvalue().encode()


def file_of(label: str) -> str:
    return f"tables/{label.lower().replace('.', '-')}.csv"


@dataclass
class ArchivedTable:
    """With no `openers`, it is the blinded copy's."""

    label: str
    study: Study
    openers: Openers

    def __post_init__(self) -> None:
        self.model: Any = apps.get_model(self.label)
        self.name, self.about = file_of(self.label), catalogue.TABLES[self.label]
        named = {f"{self.label}.{field.name}": field for field in self.model._meta.concrete_fields}
        self.opened = [name for name in named if name in self.openers]
        self.fields = [
            field
            for name, field in named.items()
            if name not in catalogue.OMITTED and not isinstance(field, BinaryField)
        ]
        self.names_participant = any(field.name == "participant" and field.is_relation for field in self.fields)

    @property
    def rows(self) -> QuerySet[Any]:
        scope = (
            _SCOPES[self.label](self.study) if self.label in _SCOPES else Q(**{path_to_study(self.model): self.study})
        )
        if not self.openers and self.label in _BLINDED:
            scope &= _BLINDED[self.label](self.study)
        return self.model._base_manager.filter(scope).order_by("pk")

    def dictionary(self) -> list[tuple[str, ...]]:
        columns = [_described(field) for field in self.fields]
        if self.names_participant:
            columns.append(("participant_code", "text", "The participant's number", "", ""))
        for name in self.opened:
            kind = "text" if catalogue.OPENED[name] == "arm" else "JSON"
            columns.append((catalogue.OPENED[name], kind, "Unblinded, and sealed in Trialwarden", "", ""))
        return [(self.name, *column) for column in columns]

    def content(self) -> Iterator[bytes]:
        names = [field.attname for field in self.fields] + ["participant__code"] * self.names_participant
        values: Iterable[Iterable[Any]] = self.rows.values_list(*names).iterator(2000)
        if self.opened:
            pairs = zip(values, self.rows.iterator(2000), strict=True)
            values = ([*plain, *(self.openers[name](row) for name in self.opened)] for plain, row in pairs)
        return as_csv([column for _, column, *_ in self.dictionary()], values)


def _described(field: "Field[Any, Any]") -> tuple[str, ...]:
    stored: Any = field
    while stored.is_relation:
        stored = stored.target_field
    kind = next((words for part, words in _TYPES.items() if part in stored.get_internal_type()), "text")
    named = ". ".join(filter(None, [str(field.verbose_name).capitalize(), str(field.help_text)]))
    meaning = MEANINGS.get(f"{field.model._meta.label}.{field.name}") or EVERYWHERE.get(field.name, named)
    target = field.related_model._meta.label if field.related_model else ""  # type: ignore[union-attr]
    values = "; ".join(f"{code} = {label}" for code, label in field.flatchoices)
    return field.attname, kind, meaning, file_of(target) if target in catalogue.TABLES else "", values


def tables(study: Study, openers: Openers) -> list[ArchivedTable]:
    labels = [label for label in catalogue.TABLES if openers or label not in catalogue.CLOSED_TABLES]
    return [ArchivedTable(label, study, openers) for label in labels]
