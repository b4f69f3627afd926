"""Screening free text for what the redaction page would box."""

import re

from documents.engine import identifiers, terms
from trials.definition.study import StudyDefinition

MARK = "[redacted]"

# Words of an arm's name that say nothing by themselves, and that records are full of.
_ORDINARY = """
    active after alone based before combination continuous control daily delayed doses early experimental extended
    fixed group immediate infusion injection intensive intervention intravenous loading lower higher maintenance
    matching medical medium monthly prophylactic reduced regimen release standard strategy study subcutaneous tablet
    tablets therapeutic therapy three times treatment twice usual weekly without
"""


def revealing_terms(definition: StudyDefinition) -> tuple[str, ...]:
    """The study's terms, and the telling words of its arms' names: a record seldom gives such a name in full."""
    words = (word for arm in definition.arms.values() for word in re.findall(r"[^\W\d_]{5,}", arm.name))
    telling = (word for word in words if word.casefold() not in _ORDINARY.split())
    whole = (term for term in definition.revealing_terms if len(terms.letters(term)) > 1)
    return tuple(dict.fromkeys([*whole, *telling]))


def revealing(text: str, definition: StudyDefinition) -> list[str]:
    """The revealing terms in a text, as they were typed."""
    return list(dict.fromkeys(text[start:stop] for start, stop in terms.find(text, revealing_terms(definition))))


def screen(text: str, definition: StudyDefinition) -> str:
    """The text with the same mark for each revealing term and each identifier."""
    spans = terms.find(text, revealing_terms(definition))
    spans += [(start, stop) for start, stop, _ in identifiers.find(text)]
    for start, stop in reversed(terms.merged(spans)):
        text = f"{text[:start]}{MARK}{text[stop:]}"
    mark = re.escape(MARK)
    text = re.sub(rf"{mark}(?:\s+{mark})+", MARK, text)
    return re.sub(rf"\b([Aa])[Nn](?=\s+{mark})", r"\1", text)  # "An" would tell of a vowel.
