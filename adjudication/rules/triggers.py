"""Which occurrences are cases for the committee, and which reports tell of the same one."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date
from typing import TYPE_CHECKING

from adjudication.rules.classes import family

if TYPE_CHECKING:
    from trials.definition import StudyDefinition

CARE = {
    "physician": "Unplanned physician visit",
    "urgent_care": "Urgent care",
    "emergency": "Emergency visit",
    "admission": "Hospital admission",
}
HOSPITAL_CARE = ("emergency", "admission")


def type_triggers(study: StudyDefinition, code: str) -> bool:
    listed = study.adjudication.triggers.types
    return code in (study.event_types if listed is None else listed)


def refers(study: StudyDefinition, *, types: Collection[str], care: str = "", criteria: Collection[str] = ()) -> bool:
    """Whether the charter sends an occurrence with these facts to the committee."""
    triggers = study.adjudication.triggers
    serious = not set(criteria).isdisjoint(triggers.sae_criteria)
    return serious or care in triggers.care or any(type_triggers(study, code) for code in types)


def is_death(study: StudyDefinition, code: str) -> bool:
    kind = study.event_types.get(code)
    return kind is not None and (code == "death" if kind.death is None else kind.death)


def death_type(study: StudyDefinition) -> str:
    return next((code for code in study.event_types if is_death(study, code)), "")


def type_for_term(study: StudyDefinition, term: str) -> str:
    wanted = term.strip().casefold()
    named = (
        code
        for code, kind in study.event_types.items()
        if wanted in (word.casefold() for word in (kind.name, *kind.terms))
    )
    return next(named, "")


def is_vague(study: StudyDefinition, code: str) -> bool:
    """Says only that something happened, not what."""
    return not code or code == study.adjudication.triggers.admission_type


def likely_same(study: StudyDefinition, one: tuple[str, date], other: tuple[str, date]) -> bool:
    """Whether two reports about one participant, each a type and an onset, may tell of one occurrence."""
    if is_death(study, one[0]) and is_death(study, other[0]):
        return True
    alike = other[0] in family(study, one[0]) or is_vague(study, one[0]) or is_vague(study, other[0])
    return alike and abs((one[1] - other[1]).days) <= study.adjudication.duplicate_days


def seriousness_criteria(study: StudyDefinition) -> dict[str, str]:
    from trials.definition.reporting_rules import CRITERIA

    return CRITERIA | study.safety.criteria
