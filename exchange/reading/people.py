"""Puts together what several files say of each participant."""

from datetime import date, timedelta
from typing import Any

from exchange.reading import arms
from exchange.reading.sheets import Batch, Context

Person = dict[str, Any]

# DM has the last word on these, except that DS knows the day of randomization better.
_FROM_EITHER = ("consented", "died", "randomized", "exclusion_reason")
_ORDER = {"dm": 0, "ds": 1}


def merge(batches: list[Batch], allocation: dict[str, str], context: Context) -> dict[str, Person]:
    """Each participant's fields by code, with `baseline`. A field that no file speaks of is absent."""
    people: dict[str, Person] = {}
    lists = sorted((batch for batch in batches if batch.kind == "participants"), key=lambda b: _ORDER.get(b.origin, 2))
    for batch in lists:
        _drop_giveaways(batch, allocation, context)
        names = [name for name in batch.columns if name != "participant"]
        for index, code in enumerate(batch.columns["participant"]):
            person = people.setdefault(code, {"baseline": {}})
            for name in names:
                value = batch.columns[name][index]
                if batch.origin == "ds" and name in _FROM_EITHER:
                    if value and (name in ("randomized", "exclusion_reason") or not person.get(name)):
                        person[name] = value
                elif value or name not in person:
                    person[name] = value
            person["baseline"] |= {name: values[index] for name, values in batch.baseline.items()}
    if demographics := next((batch for batch in lists if batch.origin == "dm"), None):
        _fill_from_domains(people, demographics, batches, context)
    return people


def _drop_giveaways(batch: Batch, allocation: dict[str, str], context: Context) -> None:
    for name, values in list(batch.baseline.items()):
        if arms.gives_away(dict(zip(batch.columns["participant"], values, strict=True)), allocation):
            del batch.baseline[name]
            context.note(batch.file, "This column follows the arms exactly, and was left out.", batch.labels[name])


def _fill_from_domains(people: dict[str, Person], demographics: Batch, batches: list[Batch], context: Context) -> None:
    """Older DM has no dosing dates, and none has an end date for somebody still in the study."""

    def fill(field: str, origin: str, column: str, pick: Any) -> None:
        days: dict[str, list[date]] = {}
        for batch in (batch for batch in batches if batch.origin == origin and column in batch.columns):
            for code, day in zip(batch.columns["participant"], batch.columns[column], strict=True):
                if day and code in people and not people[code].get(field):
                    days.setdefault(code, []).append(day)
        for code, found in days.items():
            people[code][field] = pick(found)

    fill("first_dose", "ex", "start", min)
    if "last_dose" not in demographics.columns:
        fill("last_dose", "ex", "end", max)
    if not context.study.sdtm.last_contact:
        fill("last_contact", "sv", "date", max)


def join_periods(batch: Batch) -> None:
    """Join exposure periods that touch. EX starts a row at each change of dose, which can follow the arm."""
    ends = batch.columns.setdefault("end", [None] * len(batch))
    codes, starts = batch.columns["participant"], batch.columns["start"]
    wanted = [False] * len(batch)
    last = None
    for index in sorted((i for i in range(len(batch)) if codes[i] and starts[i]), key=lambda i: (codes[i], starts[i])):
        if (
            last is not None
            and codes[last] == codes[index]
            and starts[index] <= (ends[last] or starts[last]) + timedelta(1)
        ):
            ends[last] = ends[index] and max(ends[index], ends[last] or ends[index])
        else:
            wanted[index], last = True, index
    batch.keep(wanted)
