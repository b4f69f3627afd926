"""What the schema does not check: mandatory and conditional elements, code lists and lengths."""

from collections.abc import Iterator

from safety.reports import vocabulary, wording
from safety.reports.countries import country_code
from safety.reports.e2b.identity import case_id, source_country
from safety.reports.e2b.message import FDA_REPORT_KINDS, narrative
from safety.reports.e2b.patient import died, study_name, well_coded
from safety.reports.facts import CaseReport, Gap

SETTINGS = "safety.regulatory"
# Field: element, its name in words, and its greatest length.
SENDER = {
    "identifier": ("N.1.3", "E2B identifier", 60),
    "organization": ("C.3.2", "organization", 100),
    "department": ("C.3.3.1", "department", 60),
    "title": ("C.3.3.2", "title", 50),
    "given_name": ("C.3.3.3", "given name", 60),
    "family_name": ("C.3.3.5", "family name", 60),
    "street": ("C.3.4.1", "street", 100),
    "city": ("C.3.4.2", "city", 35),
    "state": ("C.3.4.3", "state", 40),
    "postcode": ("C.3.4.4", "postcode", 15),
    "country": ("C.3.4.5", "country", 2),
    "phone": ("C.3.4.6", "phone number", 33),
    "fax": ("C.3.4.7", "fax number", 33),
    "email": ("C.3.4.8", "e-mail address", 100),
}
REPORTER = {
    "given_name": ("C.2.r.1.2", "given name", 60),
    "family_name": ("C.2.r.1.4", "family name", 60),
    "organization": ("C.2.r.2.1", "organization", 60),
    "street": ("C.2.r.2.3", "street", 100),
    "city": ("C.2.r.2.4", "city", 35),
    "state": ("C.2.r.2.5", "state", 40),
    "postcode": ("C.2.r.2.6", "postcode", 15),
    "phone": ("C.2.r.2.7", "phone number", 33),
    "email": ("FDA.C.2.r.2.8", "e-mail address", 100),
}


def e2b_gaps(report: CaseReport) -> Iterator[Gap]:
    yield from _mandatory(report)
    yield from _for_fda(report) if report.destination == "fda" else _for_eu(report)
    yield from _code_lists(report)
    for element, name, limit, text in limited_texts(report):
        if (length := len(wording.visible(text or ""))) > limit:
            yield Gap(element, f"Shorten the {name}: it has {length:,} characters, and E2B allows {limit:,}.")


def _mandatory(report: CaseReport) -> Iterator[Gap]:
    sender, patient = report.trial.regulatory.sender, report.patient
    required = [field for field in SENDER if report.destination == "fda" or field in ("identifier", "organization")]
    missing = [(SENDER[field][0], field) for field in required if not getattr(sender, field)]
    if missing := [("C.3.1", "type")] * (not sender.type) + missing:
        elements, keys = (", ".join(column) for column in zip(*missing, strict=True))
        yield Gap(elements, f"The study file lacks these details of the sender, under {SETTINGS}.sender: {keys}.")
    if not report.event.coding:
        yield Gap("E.i.2.1b", "The event has no MedDRA code.")
    if not source_country(report):
        yield Gap("C.2.r.3", "The reporter's country is missing.")
    if not report.reporter.qualification:
        yield Gap("C.2.r.4", "The reporter's qualification is missing, and goes as unknown.", blocking=False)
    if not report.narrative.strip():
        yield Gap("H.1", "The narrative is missing.")
    if died(report) and not patient.died:
        yield Gap("D.9.1", "The date of death is missing, and goes as not asked.", blocking=False)
    if patient.birth and not patient.birth.complete:
        yield Gap("D.2.1", "E2B takes only a full date of birth, so the partial one is left out.", blocking=False)
    if any(not drug.name.strip() for drug in report.concomitants):
        yield Gap("G.k.2.2", "A concomitant drug has no name.")
    for test in report.tests:
        if not (test.name and test.value):
            yield Gap("F.r.3.4", f"The test '{test.name}' needs both a name and a result.")


def _for_fda(report: CaseReport) -> Iterator[Gap]:
    if not report.trial.regulatory.identifiers.ind:
        yield Gap("FDA.C.5.5a", f"The study file lacks the IND number, under {SETTINGS}.identifiers.ind.")
    if report.event.sponsor_related is None:
        yield Gap("G.k.9.i.2.r.3", "FDA requires the sponsor's assessment of causality.")
    if report.treatment.never_given:
        yield Gap("G.k.1", "FDA takes no IND report in E2B for a drug that was never given.")
    if report.expedited_days not in FDA_REPORT_KINDS:
        yield Gap(
            "FDA.C.1.7.1", f"An IND safety report is a 7-day or a 15-day report, not {report.expedited_days}-day."
        )
    if report.expedited_days is None:
        yield Gap("FDA.C.1.7.1", "This is neither a 7-day nor a 15-day report, and goes as non-expedited.", False)
    if not report.reporter.email:
        yield Gap("FDA.C.2.r.2.8", "The reporter's e-mail address is missing, and goes as not asked.", blocking=False)
    if not (report.patient.races and report.patient.ethnicity):
        yield Gap("FDA.D.11.r.1, FDA.D.12", "Race or ethnicity is missing, and goes as unknown.", blocking=False)


def _for_eu(report: CaseReport) -> Iterator[Gap]:
    if not any(each.country == "EU" for each in report.trial.regulatory.identifiers.registrations):
        where = f"{SETTINGS}.identifiers.registrations, with the country EU"
        yield Gap("C.5.1.r.1", f"The study file lacks the EU trial number, under {where}.")
    if report.event.sponsor_related is None and report.event.investigator_related is None:
        yield Gap("G.k.9.i.2.r.3", "A report to the EU needs an assessment of causality.")
    yield Gap("", "EudraVigilance has rules of its own, which are not checked here.", blocking=False)


def _code_lists(report: CaseReport) -> Iterator[Gap]:
    patient, event, treatment = report.patient, report.event, report.treatment
    if event.coding and not well_coded(event.coding):
        yield Gap("E.i.2.1", "A MedDRA code has eight digits, and a version such as 27.1.")
    # Where E2B can say "unknown" or "other" instead, a word outside its list need not hold the report up.
    words = [
        ("E.i.7", "outcome", event.outcome, vocabulary.OUTCOMES, True),
        ("G.k.8", "action taken", treatment.action, vocabulary.ACTIONS, True),
        ("G.k.9.i.4", "result of rechallenge", treatment.reappeared, vocabulary.ANSWERS, False),
        ("C.2.r.4", "reporter's qualification", report.reporter.qualification, vocabulary.QUALIFICATIONS, False),
        ("D.5", "sex", patient.sex, vocabulary.SEXES, False),
        ("FDA.D.12", "ethnicity", patient.ethnicity, vocabulary.ETHNICITIES, False),
        *(("FDA.D.11.r.1", "race", race, vocabulary.RACES, False) for race in patient.races),
    ]
    for element, name, word, terms, blocking in words:
        if vocabulary.key(word) not in ("", "unknown", *terms):
            yield Gap(element, f"E2B has no code for the {name} '{word}'. It knows: {', '.join(terms)}.", blocking)
    regulatory = report.trial.regulatory
    places = [
        ("C.2.r.3", "reporter's", report.reporter.country),
        ("C.3.4.5", "sender's", regulatory.sender.country),
        ("E.i.9", "event's", event.country),
        *(("C.5.1.r.2", "registry's", each.country) for each in regulatory.identifiers.registrations),
    ]
    for element, whose, country in places:
        if country and not country_code(country):
            yield Gap(element, f"The {whose} country '{country}' is not known. Give its ISO 3166 code.")


def limited_texts(report: CaseReport) -> Iterator[tuple[str, str, int, str | None]]:
    """Each text that goes into the file: its element, its name in words, its greatest length, and the text."""
    regulatory, patient = report.trial.regulatory, report.patient
    for party, whose, fields in ((regulatory.sender, "sender's", SENDER), (report.reporter, "reporter's", REPORTER)):
        for field, (element, name, limit) in fields.items():
            yield element, f"{whose} {name}", limit, getattr(party, field)
    yield "C.1.1", "worldwide case number", 100, case_id(report)
    yield "C.1.11.2", "reason", 2000, report.reason
    yield "C.5.2", "study's title", 2000, study_name(report)
    yield "C.5.3", "protocol number", 50, report.trial.protocol
    yield "D.1", "initials", 60, patient.initials
    yield "D.1.1.4", "participant number", 20, patient.code
    yield "D.7.2", "medical history", 10000, patient.history
    yield "D.9.2.r.2", "cause of death", 250, patient.cause_of_death
    yield "E.i.1.1a", "event term", 250, report.event.term
    yield "F.r.3.4", "text on tests", 2000, report.tests_text
    yield "G.k.2.2", "product's name", 250, wording.product_name(report)
    yield "G.k.2.3.r.1", "substance's name", 250, regulatory.product.substance
    yield "G.k.4.r.7", "lot number", 35, wording.lot(report)
    yield "G.k.4.r.8", "dose", 2000, wording.dose(report)
    yield "G.k.4.r.9.1", "dose form", 60, regulatory.product.form
    yield "G.k.4.r.10.1", "route", 60, regulatory.product.route
    yield "G.k.7.r.1", "indication", 250, regulatory.product.indication
    yield "H.1", "narrative (with the assessments that follow it)", 100000, narrative(report)
    yield "H.4", "sponsor's comment", 20000, report.sender_comment
    for title in report.documents_held:
        yield "C.1.6.1.r.1", "description of a document", 2000, title
    for registration in regulatory.identifiers.registrations:
        yield "C.5.1.r.1", "registry number", 50, registration.number
    for drug in report.concomitants:
        yield "G.k.2.2", "name of a concomitant drug", 250, drug.name
    for test in report.tests:
        yield "F.r.2.1", "name of a test", 250, test.name
        yield "F.r.3.4", "result of a test", 2000, wording.result(test)
