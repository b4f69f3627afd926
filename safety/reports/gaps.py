"""What a report lacks or has wrong, in plain words, for a person to see before signing."""

from collections.abc import Iterator
from typing import Literal, NamedTuple
from unicodedata import bidirectional

from safety.reports import vocabulary, wording
from safety.reports.e2b.checks import SETTINGS, e2b_gaps, limited_texts
from safety.reports.facts import CaseReport, Gap

Format = Literal["cioms", "medwatch", "e2b"]


class Place(NamedTuple):
    """Where a fact stands in each format."""

    cioms: str
    medwatch: str
    e2b: str


PATIENT = Place("box 1", "A.1", "D.1.1.4")
BIRTH = Place("box 2", "A.2", "D.2")
TERM = Place("box 7+13", "B.5", "E.i.1.1a")
ONSET = Place("box 4-6", "B.3", "E.i.4")
END = Place("box 7+13", "B.5", "E.i.5")
OUTCOME = Place("box 7+13", "B.5", "E.i.7")
DEATH = Place("box 8-12", "B.2", "D.9.1")
TESTS = Place("box 7+13", "B.6", "F.r.1")
THERAPY = Place("box 18", "C.3", "G.k.4.r")
CONCOMITANTS = Place("box 22", "C.9", "G.k.4.r")
RECEIVED = Place("box 24c", "G.3", "C.1.5")
REPORTER = Place("", "E.1", "C.2.r")
REASON = Place("box 7+13", "B.5", "C.1.11.2")
PRODUCT = Place("box 14", "C.1", "G.k.2.2")
SENDER = Place("box 24a", "G.1", "C.3.2")
IND = Place("", "G.4", "FDA.C.5.5a")

Finding = tuple[Place, str]


def gaps(report: CaseReport, form: Format) -> list[Gap]:
    """The blocking gaps first. A paper form may go incomplete, so little blocks it; a gateway rejects much more."""
    found = [Gap(getattr(place, form), text) for place, text in (*_minimum(report), *_dates(report))]
    found += [Gap(getattr(place, form), text, blocking=False) for place, text in _desirable(report, form)]
    if form == "e2b":
        found += e2b_gaps(report)
    found += _characters(report, form)
    return sorted(dict.fromkeys(found), key=lambda gap: not gap.blocking)


def _minimum(report: CaseReport) -> Iterator[Finding]:
    reporter = report.reporter
    if not report.patient.code.strip():
        yield PATIENT, "The participant's number is missing."
    if not report.event.term.strip():
        yield TERM, "The event has no term."
    if not (wording.contact(reporter) or reporter.qualification or report.patient.site):
        yield REPORTER, "Nothing identifies the reporter: give a name or a site."
    if report.purpose in ("amendment", "nullification") and not report.reason.strip():
        yield REASON, f"The {report.purpose} needs a reason."


def _dates(report: CaseReport) -> Iterator[Finding]:
    patient, event, treatment = report.patient, report.event, report.treatment
    dates = [
        (BIRTH, "date of birth", patient.birth),
        (ONSET, "onset", event.onset),
        (END, "event's end", event.ended),
        (DEATH, "date of death", patient.died),
        (THERAPY, "first dose", treatment.first_dose),
        (THERAPY, "last dose", treatment.last_dose),
        *((TESTS, f"date of the test '{test.name}'", test.taken) for test in report.tests),
        *((CONCOMITANTS, f"start of '{drug.name}'", drug.start) for drug in report.concomitants),
        *((CONCOMITANTS, f"end of '{drug.name}'", drug.end) for drug in report.concomitants),
    ]
    for place, name, value in dates:
        if value and value.earliest > report.created.date():
            yield place, f"The {name}, {value.display()}, is in the future."
    if report.last_received > report.created.date():
        yield RECEIVED, f"The date of receipt, {wording.day(report.last_received)}, is in the future."
    if report.last_received < report.first_received:
        yield RECEIVED, "The latest information is dated before the first."


def _desirable(report: CaseReport, form: Format) -> Iterator[Finding]:
    patient, event, treatment, regulatory = report.patient, report.event, report.treatment, report.trial.regulatory
    if form != "e2b":
        if not (regulatory.sender.organization and wording.address(regulatory.sender)):
            yield SENDER, f"The study file lacks the sender's name or address, under {SETTINGS}.sender."
        if not report.narrative.strip():
            yield TERM, "The narrative is missing."
    if form == "medwatch" and not regulatory.identifiers.ind:
        yield IND, f"The study file lacks the IND number, under {SETTINGS}.identifiers.ind."
    if report.blinded and not regulatory.product.name:
        yield PRODUCT, f"The study file does not name the product, under {SETTINGS}.product.name."
    if not wording.person(report.reporter):
        yield REPORTER, "The reporter's name is missing."
    if (patient.age is None and not patient.birth) or not patient.sex:
        yield BIRTH, "The participant's age or sex is missing."
    if not event.onset:
        yield ONSET, "The date of onset is missing."
    if not event.outcome:
        yield OUTCOME, "The outcome is missing."
    if not (treatment.first_dose or treatment.never_given):
        yield THERAPY, "The date of the first dose is missing."
    for who, related in (("investigator", event.investigator_related), ("sponsor", event.sponsor_related)):
        if related is None and not (who == "sponsor" and form == "e2b" and report.destination == "fda"):
            yield TERM._replace(e2b="G.k.9.i.2.r"), f"The {who} has not assessed causality."
    if event.outcome and (vocabulary.key(event.outcome) == "fatal") != ("death" in wording.criteria(event)):
        yield OUTCOME, "The outcome and the seriousness criteria disagree on whether the event was fatal."
    for place, start, end, text in (
        (END, event.onset, event.ended, "The event ends before its onset."),
        (DEATH, event.onset, patient.died, "The date of death is before the onset."),
        (THERAPY, treatment.first_dose, treatment.last_dose, "The last dose is before the first."),
    ):
        if start and end and end.before(start):
            yield place, text


def _characters(report: CaseReport, form: Format) -> Iterator[Gap]:
    for element, name, _, text in limited_texts(report):
        characters = set(text or "")
        spelled = {character for character in characters if wording.UNCARRIED.match(character)}
        name = name.split(" (")[0]
        if form != "e2b" and not (text or "").isascii():
            from typeset.text import runs  # Loads ReportLab and the fonts.

            spelled |= {character for character in characters if runs(character)[0][1].startswith("[U+")}
            if any(bidirectional(character) in ("R", "AL") for character in characters):
                yield Gap("", f"The {name} has right-to-left text, which the form prints left to right.", False)
        if spelled:
            codes = ", ".join(f"[U+{ord(character):04X}]" for character in sorted(spelled)[:5])
            message = f"The {name} has characters that this format cannot carry. They are written as codes: {codes}."
            yield Gap(element if form == "e2b" else "", message, blocking=False)
