"""Patterns for what identifies a person in an English-language record. In the text, a tab stands for a wide gap."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from documents.engine.pages import Category


class Identifier(NamedTuple):
    start: int
    stop: int
    category: Category


_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE = (
    rf"\d{{1,4}}[-/.] ?\d{{1,2}}[-/.] ?\d{{1,4}}|{_DAY}[-/. ]*(?:of )?{_MONTH}[-/, ]*\d{{2,4}}"
    rf"|{_MONTH} {_DAY},? \d{{4}}|\d{{8}}"
)
# Words that follow a name, or stand where one might, in the head of a record.
_NOT_NAMES = (
    "dob|mrn|date|age|sex|gender|male|female|born|id|no|number|phone|tel|address|room|ward|bed|md|rn|do|np|phd|the|"
    "unknown|none|not|admitted|admission|discharge|discharged|patient|name|hospital|record|account|on|at|is|was|"
    "dr|mr|mrs|ms|miss|prof|he|she|denies|reports|states|ct|mri|ecg"
)
_NAME_WORD = rf"(?!(?i:{_NOT_NAMES})\b)(?![^\W\d_]+:)[A-ZÀ-ÖØ-ÞĀ-ſΑ-ΩА-Я](?:[^\W\d_]|['’-](?=[^\W\d_]{{2}}))*\b"
_PARTICLE = r"(?:(?:van|von|de|der|den|del|da|di|la|le|bin|al) )*"
_NAME = rf"{_PARTICLE}{_NAME_WORD}(?:(?:,? |(?<=\b[A-Z])\. ?){_PARTICLE}{_NAME_WORD}){{0,3}}"
_NAME_LABEL = (
    r"(?:patient|pt|full|first|last|family|given|maiden)(?:'s)? name|(?:^|(?<=[\t|]))name|surname|forename|patient|"
    r"next of kin|emergency contact|spouse|guarantor|(?:attending|referring|ordering)(?: physician)?|physician|"
    r"surgeon|consultant|radiologist|nurse|provider|author"
)
_NUMBER_LABEL = (
    r"mrn|ssn|nhs|csn|npi|(?:medical )?record(?= ?(?:no|num|#|id))|medical record|social security|"
    r"(?:patient|hospital|account|acct|encounter|visit|chart|unit|case|member|policy|insurance|medicare|passport|mr)"
    r"(?= ?(?:no\b|num|#|id\b))|accession|account"
)
_STREET = "Street|St|Road|Rd|Avenue|Ave|Lane|Ln|Drive|Boulevard|Blvd|Court|Way|Place|Terrace|Close|Highway"

_PATTERNS = [
    (category, re.compile(pattern, re.MULTILINE))
    for category, pattern in [
        (Category.NAME, rf"\b(?i:{_NAME_LABEL}) ?:[ \t]*(?:(?:Dr|Mr|Mrs|Ms|Miss|Prof)\.? )?({_NAME})"),
        (Category.NAME, rf"(?:^|\t)(?i:patient name|patient|name|surname)\t({_NAME})"),
        (Category.NAME, rf"\b(?i:(?:signed|dictated|reported|reviewed) by):?[ \t]+({_NAME})"),
        (Category.NAME, rf"\b(?:Dr|Mr|Mrs|Ms|Miss|Mx|Prof)\.?\s({_NAME})"),
        (Category.NAME, rf"\b({_NAME_WORD}(?: [A-Z]\.)? {_NAME_WORD}), (?:MD|M\.D\.|RN|NP|PhD|MBBS)"),
        (
            Category.NUMBER,
            rf"\b(?i:(?:{_NUMBER_LABEL}) ?(?:number|num|no|id)?)[.:# \t]*\n?"
            r"((?=[A-Z-]*\d)[A-Z\d][A-Z\d/-]{3,}|\d{3})(?:(?: \d{3,4}\b){0,2})",
        ),
        (Category.NUMBER, r"\b(\d{3}-\d{2}-\d{4})\b"),
        (Category.BIRTH_DATE, rf"\b(?i:d\.?o\.?b\.?|date of birth|birth ?date|born(?: on)?)[:.\s]*({_DATE})"),
        (Category.CONTACT, r"(?<![\w.+-])([\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+)"),
        (Category.CONTACT, r"(?<![\w.])((?:\+?1[ .-])?(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4})\b"),
        (Category.CONTACT, r"(?<![\w.])(\+\d{1,3}(?:[ -]?\(?\d\)?){8,12})\b"),
        (Category.CONTACT, r"\b(?i:tel|telephone|phone|mobile|fax|pager)[.:# \t]*(\+?\(?\d[\d ().-]{5,18}\d)"),
        (Category.CONTACT, r"\b(?i:address) ?[:\t][ \t]*([^\t\n]{4,90})"),
        (Category.CONTACT, rf"\b(\d{{1,5}} (?:[A-Z][a-z]+ ){{1,3}}(?:{_STREET}))\b"),
        (Category.CONTACT, r"\b((?:[A-Z][a-z]+ ){0,2}[A-Z][a-z]+, [A-Z]{2} \d{5}(?:-\d{4})?)\b"),
    ]
]


def find(text: str) -> Iterator[Identifier]:
    for category, pattern in _PATTERNS:
        for match in pattern.finditer(text):
            yield Identifier(match.start(1), match.end(), category)


def given(values: Iterable[str]) -> dict[str, Category]:
    """Names and numbers that a person supplied. A name's parts may each stand alone."""
    found: dict[str, Category] = {}
    for value in values:
        if any(character.isdigit() or character == "@" for character in value):
            found[value] = Category.NUMBER
        else:
            found |= dict.fromkeys([value, *re.findall(r"[^\W\d_]{3,}", value)], Category.NAME)
    return found


def recurring(text: str) -> dict[str, Category]:
    """What a label gave away here, and should be looked for on every page, where it may stand without one."""
    found: dict[str, Category] = {}
    for start, stop, category in find(text):
        if category is Category.NAME:
            found |= {word: category for word in re.findall(r"[^\W\d_]{3,}", text[start:stop]) if word[0].isupper()}
        elif category is not Category.CONTACT and stop - start >= 5:
            found[text[start:stop]] = category
    return found
