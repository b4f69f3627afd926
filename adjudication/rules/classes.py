"""From a reviewer's answers to the class of event that the charter suggests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from adjudication.rules.panel import CONFIRMED, DISCONFIRMED, Opinion

if TYPE_CHECKING:
    from trials.definition import StudyDefinition
    from trials.definition.charter import EventType

ANSWERS = {"yes": "Yes", "no": "No", "unknown": "Unknown"}


@dataclass(frozen=True)
class Suggestion:
    type: str = ""
    """Empty when the answers meet no definition."""
    grade: str = ""


def family(study: StudyDefinition, code: str) -> dict[str, EventType]:
    """This type with the other classes of the same kind of event, in the charter's order."""
    if not (own := study.event_types.get(code)):
        return {}
    if not own.family:
        return {code: own}
    return {other: kind for other, kind in study.event_types.items() if kind.family == own.family}


def criteria(study: StudyDefinition, code: str) -> dict[str, str]:
    return {key: text for kind in family(study, code).values() for key, text in kind.criteria.items()}


def checklist(study: StudyDefinition, code: str) -> dict[str, str]:
    return {key: text for kind in family(study, code).values() for key, text in kind.checklist.items()}


def type_name(study: StudyDefinition, code: str) -> str:
    """Also for a type that an amendment has since removed."""
    return study.event_types[code].name if code in study.event_types else code or "Not yet classified"


def grade_name(study: StudyDefinition, code: str, grade: str) -> str:
    grades = study.event_types[code].grades if code in study.event_types else {}
    return grades[grade].name if grade in grades else grade


def suggest(study: StudyDefinition, code: str, answers: Mapping[str, str]) -> Suggestion | None:
    """None where the charter has no rule for this type, or a criterion is still unanswered."""
    ruled = {member: (kind, kind.when) for member, kind in family(study, code).items() if kind.when is not None}
    if not ruled or not all(answers.get(key) in ANSWERS for key in criteria(study, code)):
        return None
    for member, (kind, rule) in ruled.items():
        if rule.holds(answers):
            fitting = (key for key, grade in kind.grades.items() if grade.when and grade.when.holds(answers))
            return Suggestion(member, next(fitting, ""))
    return Suggestion()


def overrides(opinion: Opinion, suggestion: Suggestion | None) -> bool:
    """Whether the opinion departs from the answers, and so needs a reason."""
    if suggestion is None:
        return False
    if opinion.verdict == CONFIRMED:
        return opinion.type != suggestion.type or suggestion.grade not in ("", opinion.grade)
    return bool(suggestion.type)


def faults(study: StudyDefinition, opinion: Opinion, answers: Mapping[str, str], reason: str) -> dict[str, str]:
    """Why a review cannot be signed, by field."""
    found = decision_faults(study, opinion)
    open_questions = [key for key in criteria(study, opinion.type) if answers.get(key) not in ANSWERS]
    if open_questions and opinion.verdict in (CONFIRMED, DISCONFIRMED):
        found["answers"] = f"Answer every criterion, with Unknown if need be: {len(open_questions)} still open."
    if overrides(opinion, suggest(study, opinion.type, answers)) and not reason.strip():
        found["override_reason"] = "Your decision differs from what your answers suggest. Give the reason."
    return found


def decision_faults(study: StudyDefinition, opinion: Opinion) -> dict[str, str]:
    kind = study.event_types.get(opinion.type)
    if opinion.verdict == CONFIRMED and kind is None:
        return {"type": "Choose the type of event that you confirm."}
    if opinion.verdict == CONFIRMED and kind and kind.grades and opinion.grade not in kind.grades:
        return {"grade": f"Choose a grade for {kind.name}."}
    return {}
