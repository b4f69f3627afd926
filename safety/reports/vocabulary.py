"""The words that reports accept, each with its printed label and its E2B(R3) code."""

from typing import NamedTuple

from trials.definition import reporting_rules


class Term(NamedTuple):
    label: str
    code: str


# The code is that of the E.i.3.2 observation. E2B has none for a transmitted infection: it is medically important.
_SERIOUSNESS = {
    "death": "34",
    "life_threatening": "21",
    "hospitalization": "33",
    "disability": "35",
    "congenital_anomaly": "12",
    "important_medical_event": "26",
    "infectious_transmission": "26",
}
CRITERIA = {key: Term(label, _SERIOUSNESS[key]) for key, label in reporting_rules.CRITERIA.items()}
OUTCOMES = {
    "recovered": Term("Recovered", "1"),
    "recovering": Term("Recovering", "2"),
    "not_recovered": Term("Not recovered", "3"),
    "recovered_with_sequelae": Term("Recovered with sequelae", "4"),
    "fatal": Term("Fatal", "5"),
    "unknown": Term("Unknown", "0"),
}
# E2B counts an interruption as a withdrawal.
ACTIONS = {
    "withdrawn": Term("Withdrawn", "1"),
    "interrupted": Term("Interrupted", "1"),
    "reduced": Term("Dose reduced", "2"),
    "increased": Term("Dose increased", "3"),
    "unchanged": Term("Dose not changed", "4"),
    "unknown": Term("Unknown", "0"),
    "not_applicable": Term("Not applicable", "9"),
}
QUALIFICATIONS = {
    "physician": Term("Physician", "1"),
    "pharmacist": Term("Pharmacist", "2"),
    "other_health_professional": Term("Other health professional", "3"),
    "lawyer": Term("Lawyer", "4"),
    "consumer": Term("Not a health professional", "5"),
}
HEALTH_PROFESSIONALS = ("physician", "pharmacist", "other_health_professional")
SENDER_TYPES = {
    "company": Term("Pharmaceutical company", "1"),
    "regulator": Term("Regulatory authority", "2"),
    "health_professional": Term("Health professional", "3"),
    "other": Term("Other", "6"),
}
SEXES = {"male": Term("Male", "1"), "female": Term("Female", "2")}
RACES = {
    "american_indian_or_alaska_native": Term("American Indian or Alaska Native", "C41259"),
    "asian": Term("Asian", "C41260"),
    "black_or_african_american": Term("Black or African American", "C16352"),
    "native_hawaiian_or_other_pacific_islander": Term("Native Hawaiian or Pacific Islander", "C41219"),
    "white": Term("White", "C41261"),
}
ETHNICITIES = {
    "hispanic": Term("Hispanic or Latino", "C17459"),
    "not_hispanic": Term("Not Hispanic or Latino", "C41222"),
}
# The code is that of G.k.9.i.4, for a reaction that did or did not come back.
ANSWERS = {"yes": Term("Yes", "1"), "no": Term("No", "2"), "not_applicable": Term("Not applicable", "4")}

# Spellings that CDISC's controlled terms and common exports use.
_SYNONYMS = {
    "m": "male",
    "f": "female",
    "black": "black_or_african_american",
    "hispanic_or_latino": "hispanic",
    "not_hispanic_or_latino": "not_hispanic",
    "sequelae": "recovered_with_sequelae",
}


def key(word: str) -> str:
    plain = "_".join(word.lower().replace("-", " ").split())
    return _SYNONYMS.get(plain, plain)


def code(terms: dict[str, Term], word: str) -> str:
    """The E2B code, or nothing for a word that the list lacks."""
    return term.code if (term := terms.get(key(word))) else ""


def label(terms: dict[str, Term], word: str) -> str:
    """The printed label. A word that the list lacks prints as given."""
    return term.label if (term := terms.get(key(word))) else word.replace("_", " ")
