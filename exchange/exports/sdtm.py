"""Suspected events as CE, and each evaluator's findings on them as FACE."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

from adjudication.models import Case, Origin, Review, Verdict
from adjudication.rules.panel import DISCONFIRMED, VERDICTS, Opinion
from adjudication.rules.stages import UNCOUNTED, Stage
from tabular.datasets import Dataset, Variable, continued
from trials.definition import StudyDefinition
from trials.models import Study

Row = dict[str, Any]

STUDYID, USUBJID = Variable("STUDYID", "Study Identifier"), Variable("USUBJID", "Unique Subject Identifier")
_SUBJECT = [STUDYID, Variable("DOMAIN", "Domain Abbreviation"), USUBJID]
_RELATED = [
    STUDYID,
    Variable("RDOMAIN", "Related Domain Abbreviation"),
    USUBJID,
    Variable("IDVAR", "Identifying Variable"),
    Variable("IDVARVAL", "Identifying Variable Value"),
]
CE = [
    *_SUBJECT,
    Variable("CESEQ", "Sequence Number", "integer"),
    Variable("CESPID", "Sponsor-Defined Identifier"),
    Variable("CELNKID", "Link ID"),
    Variable("CETERM", "Reported Term for the Clinical Event"),
    Variable("CEDTC", "Date/Time of Event Collection"),
    Variable("CESTDTC", "Start Date/Time of Clinical Event"),
]
CE_QUALIFIERS = [
    Variable("CEADJST", "Adjudication Status"),
    Variable("CESOURCE", "Source of the First Report"),
    Variable("CEDESC", "Description of the Event"),
]
FACE = [
    *_SUBJECT,
    Variable("FASEQ", "Sequence Number", "integer"),
    Variable("FALNKID", "Link ID"),
    Variable("FATESTCD", "Findings About Test Short Name"),
    Variable("FATEST", "Findings About Test Name"),
    Variable("FAOBJ", "Object of the Observation"),
    Variable("FACAT", "Category for Findings About"),
    Variable("FASCAT", "Subcategory for Findings About"),
    Variable("FAORRES", "Result or Finding in Original Units"),
    Variable("FASTRESC", "Character Result/Finding in Std Format"),
    Variable("FAEVAL", "Evaluator"),
    Variable("FAEVALID", "Evaluator Identifier"),
    Variable("FAACPTFL", "Accepted Record Flag"),
    Variable("VISITNUM", "Visit Number", "double"),
    Variable("FADTC", "Date/Time of Collection"),
]
SUPP = [
    *_RELATED,
    Variable("QNAM", "Qualifier Variable Name"),
    Variable("QLABEL", "Qualifier Variable Label"),
    Variable("QVAL", "Data Value"),
    Variable("QORIG", "Origin"),
    Variable("QEVAL", "Evaluator"),
]
RELREC = [*_RELATED, Variable("RELTYPE", "Relationship Type"), Variable("RELID", "Relationship Identifier")]
TESTS = {
    "ADJOUT": "Adjudication Outcome",
    "EVTYPE": "Event Type",
    "EVSTDTC": "Event Onset Date",
    "EVGRADE": "Event Grade",
    "CRITMET": "Criterion Met",
    "ADJROUTE": "Route to the Decision",
    "ADJCOMM": "Evaluator's Comment",
}


def datasets(study: Study) -> list[Dataset]:
    """The cases are those that packets count: none that is a merged duplicate or was reported in error."""
    definition, events, findings = study.definition, [], []
    verdicts = {one.case_id: one for one in Verdict.objects.filter(case__study=study).order_by("pk")}
    reviews: dict[int | None, list[Review]] = defaultdict(list)
    for review in Review.objects.filter(study=study, state=Review.State.SIGNED).order_by("pk"):
        reviews[review.reading_id].append(review)
    numbers: Counter[tuple[str, str]] = Counter()

    def subject(domain: str, code: str) -> Row:
        numbers[domain, code] += 1
        return {"STUDYID": study.code, "DOMAIN": domain, "USUBJID": code, f"{domain}SEQ": numbers[domain, code]}

    cases = study.cases.exclude(stage__in=UNCOUNTED).select_related("participant")
    for case in sorted(cases, key=lambda case: (case.participant.code, case.pk)):
        event, term = subject("CE", case.participant.code), _term(definition, case)
        link = str(event["CESEQ"])
        event |= {"CESPID": case.code, "CELNKID": link, "CETERM": term, "CEDESC": case.description}
        event |= {"CEDTC": _collected(case), "CESTDTC": _iso(case.reported_onset)}
        event |= {"CEADJST": _status(case), "CESOURCE": case.origin.upper()}
        events.append(event)
        verdict = verdicts.get(case.pk)
        # Only the reviews behind the verdict: none of an open reading, and none of a blind re-read.
        for found in _findings(definition, case, verdict, reviews[verdict.reading_id] if verdict else []):
            findings.append(subject("FA", case.participant.code) | {"FALNKID": link, "FAOBJ": term} | found)

    links = [("CE", "CELNKID", "ONE"), ("FACE", "FALNKID", "MANY")]
    related = [
        {"STUDYID": study.code, "RDOMAIN": domain, "IDVAR": by, "RELTYPE": many, "RELID": "CEFA"}
        for domain, by, many in links
    ]
    ce = Dataset("CE", "Clinical Events", CE, events, ("STUDYID", "USUBJID", "CESEQ"))
    face = Dataset("FACE", "Findings About Clinical Events", FACE, findings, ("STUDYID", "USUBJID", "FASEQ"))
    relrec = Dataset("RELREC", "Related Records", RELREC, related, ("STUDYID", "RDOMAIN"))
    return [*_with_supplement(ce, CE_QUALIFIERS), *_with_supplement(face, []), relrec]


def _iso(day: date | None) -> str:
    return day.isoformat() if day else ""


def _type_name(study: StudyDefinition, code: str) -> str:
    return study.event_types[code].name if code in study.event_types else code


def _term(study: StudyDefinition, case: Case) -> str:
    """An event that the committee found has no reported type, and goes by the name that it was found under."""
    code = case.working_type if case.origin == Origin.COMMITTEE else ""
    return _type_name(study, case.reported_type or code) or "Event not yet named"


def _collected(case: Case) -> str:
    """The day of an import is not the day of the report."""
    return "" if case.origin == Origin.IMPORT else _iso(case.received)


def _status(case: Case) -> str:
    if case.stage == Stage.CLOSED:
        return "NOT REFERRED"
    return "ADJUDICATED" if case.stage == Stage.DECIDED else "REOPENED" if case.verdict else "PENDING"


def _findings(study: StudyDefinition, case: Case, verdict: Verdict | None, reviews: list[Review]) -> Iterator[Row]:
    if case.origin != Origin.COMMITTEE:
        reported = Opinion("", case.reported_type, case.reported_onset)
        yield from _by({"FAEVAL": "INVESTIGATOR", "FADTC": _collected(case)}, _opinion(study, reported))
    if not case.verdict or case.stage == Stage.CLOSED:
        return
    for number, review in enumerate(reviews, 1):
        criteria = [
            _result("CRITMET", answer.capitalize(), answer[:1].upper()) | {"FACAT": "CRITERIA", "FASCAT": code}
            for code, answer in sorted(review.answers.items())
        ]
        who = {"FAEVAL": "ADJUDICATOR", "FAEVALID": f"ADJUDICATOR {number}", "FADTC": _iso(review.signed)}
        yield from _by(who, [*_opinion(study, review.opinion), *criteria, _result("ADJCOMM", review.comment)])
    named = case.adjudicated_type or case.reported_type
    results = _opinion(study, Opinion(case.verdict, named, case.adjudicated_onset or case.reported_onset, case.grade))
    if verdict:
        route = _result("ADJROUTE", verdict.get_route_display(), verdict.route.upper())
        results += [route, _result("ADJCOMM", verdict.rationale)]
    yield from _by({"FAEVAL": "ADJUDICATION COMMITTEE", "FAACPTFL": "Y", "FADTC": _iso(case.decided)}, results)


def _opinion(study: StudyDefinition, opinion: Opinion) -> list[Row]:
    """What was disconfirmed is no event, and so has no type, onset or grade."""
    results = [_result("ADJOUT", VERDICTS.get(opinion.verdict, ""), opinion.verdict.upper())]
    if opinion.verdict != DISCONFIRMED:
        kind = study.event_types.get(opinion.type)
        grade = kind.grades[opinion.grade].name if kind and opinion.grade in kind.grades else opinion.grade
        results += [
            _result("EVTYPE", _type_name(study, opinion.type), opinion.type),
            _result("EVSTDTC", _iso(opinion.onset)),
            _result("EVGRADE", grade, opinion.grade),
        ]
    return results


def _result(test: str, words: str, code: str = "") -> Row:
    return {"FATESTCD": test, "FATEST": TESTS[test], "FACAT": "ASSESSMENT", "FAORRES": words, "FASTRESC": code or words}


def _by(evaluator: Row, results: list[Row]) -> list[Row]:
    return [result | evaluator for result in results if result["FAORRES"].strip()]


def _with_supplement(parent: Dataset, qualifiers: list[Variable]) -> list[Dataset]:
    """The qualifiers, and text past 200 bytes, go to SUPP--, which is left out if it would be empty."""
    whole, sequence = continued(replace(parent, variables=parent.variables + qualifiers)), parent.keys[-1]
    moved = [variable for variable in whole.variables if variable not in parent.variables]
    rows = [
        {"STUDYID": row["STUDYID"], "RDOMAIN": row["DOMAIN"], "USUBJID": row["USUBJID"]}
        | {"IDVAR": sequence, "IDVARVAL": str(row[sequence]), "QNAM": name, "QLABEL": label, "QVAL": row[name]}
        | {"QORIG": "Assigned" if name in ("CEADJST", "CESOURCE") else "Collected", "QEVAL": row.get("FAEVAL")}
        for row in whole.rows
        for name, label, _ in moved
        if row.get(name)
    ]
    keys = ("STUDYID", "RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM")
    supplement = Dataset(f"SUPP{parent.name}", f"Supplemental Qualifiers for {parent.name}", SUPP, rows, keys)
    return [replace(whole, variables=parent.variables), *([supplement] if rows else [])]
