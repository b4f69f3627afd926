"""The partner's list of cases, read from its file and compared with ours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import NamedTuple

from safety.facts import Facts
from safety.reports import vocabulary
from safety.review.duplicates import alike
from tabular import Table, Unreadable, fold, read_table
from tabular.dates import parse_dates
from trials.definition.sources import Files
from trials.partial_dates import PartialDate
from trials.problems import BadInput, Problem

# Each column, and the headings that it may have. No other is read: a partner's list may name the treatment.
HEADINGS = {
    "case": ("case", "sponsor case", "sponsor case number", "case number", "report number"),
    "partner_case": ("partner case", "partner number", "mfr control no", "manufacturer number"),
    "participant": ("participant", "subject", "subject id", "subject number", "patient", "patient id", "usubjid"),
    "term": ("term", "event", "event term", "reported term", "verbatim term", "preferred term"),
    "onset": ("onset", "onset date", "start date"),
    "outcome": ("outcome", "event outcome"),
    "died": ("died", "date of death", "death date"),
}
_OUTCOMES = {
    fold(spelling): outcome
    for outcome, spellings in {
        "recovered": ("resolved", "recovered/resolved"),
        "recovering": ("resolving", "recovering/resolving"),
        "not_recovered": ("not resolved", "ongoing", "not recovered/not resolved"),
        "recovered_with_sequelae": ("resolved with sequelae", "recovered/resolved with sequelae"),
        "fatal": ("death", "died"),
    }.items()
    for spelling in (outcome, *spellings)
}


@dataclass(frozen=True, kw_only=True)
class TheirCase:
    row: int
    case: str = ""
    partner_case: str = ""
    participant: str = ""
    term: str = ""
    onset: PartialDate | None = None
    outcome: str = ""
    died: PartialDate | None = None


@dataclass(frozen=True, kw_only=True)
class OurCase:
    case: str
    participant: str
    facts: Facts
    owed: bool = True  # Whether the partner should have it on this list.
    nullified: bool = False


class Comparison(NamedTuple):
    result: str  # agrees, differs, partner_lacks, we_lack
    ours: OurCase | None
    theirs: TheirCase | None
    detail: str = ""


def read_partner_list(name: str, content: bytes, zone: tzinfo, settings: Files | None = None) -> list[TheirCase]:
    settings, expected = settings or Files(), [heading for names in HEADINGS.values() for heading in names]
    try:
        table = read_table(name, content, expected, encoding=settings.encoding, lenient=True)
    except Unreadable as error:
        raise BadInput(Problem(name, *fault) for fault in error.faults) from None
    found = {key: next((each for each in names if each in table), "") for key, names in HEADINGS.items()}
    if not (found["case"] or (found["participant"] and found["term"])):
        raise BadInput([Problem(name, "The list needs a column 'case', or the columns 'participant' and 'term'.")])
    problems = [Problem(name, *fault) for fault in table.faults]
    columns: dict[str, list] = {key: table[heading] for key, heading in found.items() if heading}
    for key in ("onset", "died"):
        if key in columns:
            columns[key] = _dates(table, found[key], zone, settings.date_order, name, problems)
    cases = [
        TheirCase(row=row, **{key: cells[index] for key, cells in columns.items()})
        for index, row in enumerate(table.rows)
    ]
    unnamed = (each for each in cases if not (each.case or each.participant))
    problems += [Problem(name, "It names neither a case nor a participant.", each.row) for each in unnamed]
    if problems:
        raise BadInput(problems[:50])
    return cases


def _dates(
    table: Table, heading: str, zone: tzinfo, order: str | None, name: str, problems: list[Problem]
) -> list[PartialDate | None]:
    texts = table[heading]
    parsed = parse_dates(texts, order)
    errors = parsed.errors | dict([parsed.doubt] if parsed.doubt else [])
    for row, text in zip(table.rows, texts, strict=True):
        if text in errors:
            problems.append(Problem(name, f"'{text[:40]}' {errors[text]}", row, heading))
    return [PartialDate.parse(when.partial(zone)) if (when := parsed.values.get(text)) else None for text in texts]


def compare(study_code: str, ours: Sequence[OurCase], theirs: Sequence[TheirCase]) -> list[Comparison]:
    """Match by our case number, and then by participant and term. Each case is matched once."""
    by_number = {each.case: each for each in ours}
    pairs: dict[str, TheirCase] = {}
    left = []
    for row in theirs:
        # Our forms print STUDY-CASE, and E2B puts a country and a sender before that.
        numbers = (row.case, row.case.partition(f"{study_code}-")[2], row.case.rpartition(f"-{study_code}-")[2])
        number = next((each for each in numbers if each in by_number), None)
        if number is not None and number not in pairs:
            pairs[number] = row
        else:
            left.append((row, number))
    by_participant = defaultdict(list)
    for each in ours:
        by_participant[each.participant].append(each)
    # Exact matches go first, so that a near one cannot take the case that another row describes.
    for exact in (True, False):
        for row, number in list(left):
            free = (each for each in by_participant[row.participant] if each.case not in pairs and not each.nullified)
            fitting = (each for each in free if _same_term(each, row) and not (exact and any(_differences(each, row))))
            if number is None and row.term and (match := next(fitting, None)):
                pairs[match.case] = row
                left.remove((row, number))
    results = [_paired(each, pairs.get(each.case)) for each in ours if each.owed or each.case in pairs]
    return results + [
        Comparison("differs", by_number[number], row, "The partner lists this case more than once.")
        if number
        else Comparison("we_lack", None, row)
        for row, number in left
    ]


def _paired(ours: OurCase, theirs: TheirCase | None) -> Comparison:
    if theirs is None:
        return Comparison("partner_lacks", ours, None)
    differences = " ".join(_differences(ours, theirs))
    return Comparison("differs" if differences else "agrees", ours, theirs, differences)


def _names(ours: OurCase) -> set[str]:
    return ours.facts.names | ({ours.facts.diagnosis.casefold()} - {""})


def _same_term(ours: OurCase, theirs: TheirCase) -> bool:
    return any(alike(name, theirs.term.casefold()) for name in _names(ours))


def _differences(ours: OurCase, theirs: TheirCase) -> Iterator[str]:
    """Only what the partner's list states is compared. A partial date agrees with any day that it may be."""
    facts = ours.facts
    if ours.nullified:
        yield "We nullified this case."
    if theirs.participant and theirs.participant != ours.participant:
        yield f"Participant: ours {ours.participant}, theirs {theirs.participant}."
    if theirs.term and fold(theirs.term) not in map(fold, _names(ours)):
        yield f"Event: ours {facts.term}, theirs {theirs.term}."
    for label, our_day, their_day in (
        ("Onset", facts.day("onset"), theirs.onset),
        ("Death", facts.day("died"), theirs.died),
    ):
        if their_day and (not our_day or our_day.before(their_day) or their_day.before(our_day)):
            yield f"{label}: ours {our_day.display() if our_day else 'not recorded'}, theirs {their_day.display()}."
    if theirs.outcome and _OUTCOMES.get(fold(theirs.outcome), fold(theirs.outcome)) != (facts.outcome or "unknown"):
        our_outcome = vocabulary.label(vocabulary.OUTCOMES, facts.outcome) or "not recorded"
        yield f"Outcome: ours {our_outcome}, theirs {theirs.outcome}."
