"""The annual line listing and summary table, as a PDF."""

from reportlab.lib.pagesizes import A4, landscape

from safety.reports import vocabulary, wording
from safety.reports.listings import ListedCase, Listing, summary
from safety.reports.sheet import Sheet
from safety.reports.tables import table
from safety.reports.wording import day, joined, labelled
from typeset.text import BOLD

COLUMNS = {
    "Case": 1.0,
    "Participant": 1.2,
    "Event": 2.3,
    "Onset, end": 1.15,
    "Received": 1.05,
    "Seriousness": 1.6,
    "Outcome": 1.2,
    "Treatment": 1.35,
    "Causality": 1.9,
    "Expectedness": 1.2,
}


def annual_listing(listing: Listing) -> bytes:
    trial, period = listing.trial, f"{day(listing.start)} to {day(listing.end)}"
    sheet = Sheet(
        landscape(A4),
        title=f"Annual safety listing {trial.protocol}",
        running=f"Protocol {trial.protocol}  ·  Serious adverse events, {period}",
        marks=wording.marks(trial, draft=False, blinded=not listing.unblinded),
        footer=f"Made on {day(listing.created)}. Confidential.",
    )
    sheet.new_page()
    sheet.y += 4
    sheet.paragraph("Annual listing of serious adverse events", 15, BOLD, after=3)
    numbers = joined("  ·  ", trial.regulatory.sender.organization, wording.study_numbers(trial))
    sheet.paragraph(f"{trial.title}\n{numbers}\nReporting period: {period}", 9)
    _summary(sheet, listing)
    cases = listing.in_period()
    for heading, chosen in (
        ("2. Line listing: cases received or updated in the period", cases),
        ("3. Fatal cases among them", [case for case in cases if case.fatal]),
    ):
        sheet.heading(f"{heading} ({len(chosen)})")
        if chosen:
            table(sheet, list(COLUMNS.values()), [_line(listing, case) for case in chosen], header=list(COLUMNS))
        else:
            sheet.paragraph("None.", 9)
    return sheet.pdf()


def _summary(sheet: Sheet, listing: Listing) -> None:
    tally = summary(listing)
    sheet.heading("1. Summary by system organ class and term")
    table(
        sheet,
        [4.5, *[1] * len(tally.columns)],
        [[f"    {row.term}" if row.term else row.organ_class, *map(str, row.counts)] for row in tally.rows],
        header=["System organ class and term", *tally.columns],
        size=7.5,
        strong={index for index, row in enumerate(tally.rows) if not row.term},
        figures=range(1, len(tally.columns) + 1),
    )
    versions = sorted({case.event.coding.version for case in listing.cumulative() if case.event.coding})
    notes = (
        f"Figures count cases, except Participants. All but the first are cumulative to {day(listing.end)}.",
        "Related: in the investigator's or the sponsor's view. SUSAR: related and unexpected, whatever the treatment.",
        "A case not yet assessed counts as related and unexpected.",
        f"Coded with MedDRA {', '.join(versions)}." if versions else "Terms are as reported.",
        "Only cases unblinded for reporting show a treatment, so these columns do not compare the arms."
        * listing.unblinded,
    )
    sheet.paragraph(joined(" ", *notes), 7)


def _line(listing: Listing, case: ListedCase) -> list[str]:
    patient, event = case.patient, case.event
    age = "" if patient.age is None else f"{wording.number(patient.age)} y"
    reported = labelled("Reported as", event.term) if event.term.casefold() != case.term.casefold() else ""
    return [
        joined("\n", case.case, "Follow-up" * (not listing.is_new(case))),
        joined(
            "\n",
            patient.code,
            joined(", ", vocabulary.label(vocabulary.SEXES, patient.sex), age),
            joined(", ", patient.site and f"Site {patient.site}", event.country),
        ),
        joined("\n", case.term, event.coding.organ_class if event.coding else "", reported),
        joined("\n", day(event.onset), f"to {day(event.ended)}" if event.ended else ""),
        day(case.first_received),
        wording.seriousness(event),
        joined(
            "\n",
            vocabulary.label(vocabulary.OUTCOMES, event.outcome),
            day(patient.died) * case.fatal,
            labelled("Cause", patient.cause_of_death),
        ),
        joined("\n", listing.treatment(case), wording.span(case.treatment.first_dose, case.treatment.last_dose)),
        f"Investigator: {wording.causality(event.investigator_related).lower()}\n"
        f"Sponsor: {wording.causality(event.sponsor_related).lower()}",
        joined("\n", wording.expectedness(event.expected), "SUSAR" * case.susar),
    ]
