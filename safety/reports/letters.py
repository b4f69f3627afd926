"""The letter that tells every investigator of a case. It goes for either arm, and reads the same for both."""

from dataclasses import replace

from reportlab.lib.pagesizes import A4, LETTER

from safety.reports import vocabulary, wording
from safety.reports.facts import CaseReport
from safety.reports.sheet import Sheet
from safety.reports.tables import table
from safety.reports.wording import joined
from typeset.text import BOLD

OPENINGS = {
    "initial": "We are writing to all investigators about the following event in this study.",
    "follow_up": "We have new information on an event that we reported to you earlier.",
    "amendment": "This letter corrects our earlier report of the following event.",
    "nullification": "We withdraw our earlier report of the following event.",
}
REQUESTS = (
    "Read this report and share it with your study team.",
    "File it with the investigator's brochure.",
    "Pass it to your ethics committee or institutional review board, as its rules require.",
    "Report any similar event to the sponsor at once.",
)


def investigator_letter(report: CaseReport) -> bytes:
    report = _blinded(report)
    trial, number = report.trial, wording.report_number(report)
    sheet = Sheet(
        LETTER if trial.regulatory.sender.country in ("US", "CA") else A4,
        title=f"Safety letter {number}",
        running=f"Report {number}  ·  Case version {report.version}  ·  Protocol {trial.protocol}",
        marks=wording.marks(trial, draft=report.draft, blinded=True),
        footer="Safety letter to investigators. Confidential.",
    )
    sheet.new_page()
    sheet.y += 12
    sheet.paragraph(joined("\n\n", wording.contact(trial.regulatory.sender), wording.day(report.created)), 9, after=14)
    sheet.paragraph(f"Safety report to investigators: {wording.PURPOSES[report.purpose].lower()}", 14, BOLD, after=3)
    sheet.paragraph(f"{trial.title}\n{wording.study_numbers(trial)}", 9, after=14)
    sheet.paragraph("Dear Investigator,")
    sheet.paragraph(
        f"{OPENINGS[report.purpose]} Letters are sent whichever treatment the participant was assigned, so this one "
        "tells you nothing about the assignment."
    )
    table(sheet, (1, 2.8), [row for row in _summary(report) if row[1]], size=8.5)
    sections = (
        ("Reason", report.reason),
        ("What happened", report.narrative),
        ("Tests and laboratory data", wording.lab_results(report)),
        ("Sponsor's comment", report.sender_comment),
        ("What we ask of you", "\n".join(f"{index}.  {request}" for index, request in enumerate(REQUESTS, 1))),
        ("Signatures", wording.signatures(report)),
    )
    for heading, text in sections:
        if text:
            sheet.heading(heading)
            sheet.paragraph(text)
    return sheet.pdf()


def _blinded(report: CaseReport) -> CaseReport:
    if report.blinded:
        return report
    # A comment written with the arm in view may name it.
    return replace(report, treatment=replace(report.treatment, unblinded_name="", dose="", lot=""), sender_comment="")


def _summary(report: CaseReport) -> list[tuple[str, str]]:
    """Other sites need no initials, birth date or participant number."""
    patient, event = report.patient, report.event
    age = "" if patient.age is None else f"{wording.number(patient.age)} years"
    return [
        ("Event", wording.coded_term(event)),
        ("Participant", joined(", ", vocabulary.label(vocabulary.SEXES, patient.sex), age, event.country)),
        ("Treatment", joined("; ", wording.product_name(report), wording.therapy_dates(report))),
        ("Onset", wording.day(event.onset)),
        ("Seriousness", wording.seriousness(event)),
        ("Outcome", vocabulary.label(vocabulary.OUTCOMES, event.outcome)),
        ("Investigator's causality", wording.causality(event.investigator_related)),
        ("Sponsor's causality", wording.causality(event.sponsor_related)),
        ("Expectedness", wording.expectedness(event.expected)),
    ]
