"""CIOMS Form I, the suspect adverse reaction report."""

from reportlab.lib.pagesizes import A4

from safety.reports import vocabulary, wording
from safety.reports.boxes import Box, Form, answer_box
from safety.reports.cover import cover_sheet
from safety.reports.facts import CaseReport, Recipient
from safety.reports.sheet import MARGIN
from safety.reports.wording import joined, labelled
from trials.partial_dates import MONTHS, PartialDate
from typeset.text import BOLD

SIDE = 92  # The column of ticks on the right.
ANSWERS = ("YES", "NO", "NA")


def cioms(report: CaseReport, recipient: Recipient | None = None) -> bytes:
    form = Form(report, A4, name="CIOMS I", footer="CIOMS Form I, computer-generated")
    if recipient:
        cover_sheet(form, report, recipient, "CIOMS Form I")
    form.new_page()
    for section in (_head, _reaction, _suspect_drug, _history, _manufacturer):
        section(form, report)
    return form.finish()


def _title(form: Form, text: str) -> None:
    form.text(form.size[0] / 2, form.y + 6, text, 8.5, BOLD, align=0.5)
    form.y += 18


def _head(form: Form, report: CaseReport) -> None:
    half = form.width / 2
    form.text(MARGIN + form.width, form.y - 3, "CIOMS FORM", 9, BOLD, align=1)
    form.y += 9
    form.frame(MARGIN, form.y, half, 58)
    form.text(MARGIN + half / 2, form.y + 24, "SUSPECT ADVERSE REACTION REPORT", 10.5, BOLD, align=0.5)
    form.row(33, Box("STUDY", wording.study_numbers(report.trial)), x=MARGIN + half, width=half)
    participant, site = Box("PARTICIPANT NO.", report.patient.code), Box("SITE", report.patient.site)
    form.row(25, participant, site, x=MARGIN + half, width=half)


def _date_box(form: Form, x: float, width: float, label: str, value: PartialDate | None) -> None:
    form.box(x, form.y, width, 12, Box(label))
    parts = ["", "", ""]
    if value:
        month = MONTHS[value.month - 1] if value.month else "UNK"
        parts = [f"{value.day:02}" if value.day else "UNK", month, str(value.year)]
    for index, (name, part) in enumerate(zip(("Day", "Month", "Year"), parts, strict=True)):
        form.box(x + index * width / 3, form.y + 12, width / 3, 24, Box(name, part))


def _reaction(form: Form, report: CaseReport) -> None:
    patient, event, criteria = report.patient, report.event, wording.criteria(report.event)
    _title(form, "I. REACTION INFORMATION")
    top, width = form.y, form.width - SIDE
    form.box(MARGIN, top, 82, 36, Box("1. PATIENT INITIALS (first, last)", patient.initials))
    form.box(MARGIN + 82, top, 56, 36, Box("1a. COUNTRY", event.country or report.reporter.country))
    _date_box(form, MARGIN + 138, 102, "2. DATE OF BIRTH", patient.birth)
    form.box(MARGIN + 240, top, 42, 36, Box("2a. AGE (years)", wording.number(patient.age)))
    form.box(MARGIN + 282, top, 46, 36, Box("3. SEX", vocabulary.label(vocabulary.SEXES, patient.sex)))
    _date_box(form, MARGIN + 328, width - 328, "4-6 REACTION ONSET", event.onset)
    form.y += 36
    results = wording.lab_results(report)
    text = joined("\n\n", wording.description(report), results and f"Tests and laboratory data:\n{results}")
    form.row(196, Box("7 + 13 DESCRIBE REACTION(S) (including relevant tests/lab data)", text), width=width)
    ticks = [
        ("PATIENT DIED", "death" in criteria),
        ("INVOLVED OR PROLONGED INPATIENT HOSPITALISATION", "hospitalization" in criteria),
        ("INVOLVED PERSISTENT OR SIGNIFICANT DISABILITY OR INCAPACITY", "disability" in criteria),
        ("LIFE THREATENING", "life_threatening" in criteria),
    ]
    label = "8-12 CHECK ALL APPROPRIATE TO ADVERSE REACTION"
    form.box(MARGIN + width, top, SIDE, form.y - top, Box(label, ticks=ticks))


def _suspect_drug(form: Form, report: CaseReport) -> None:
    product, treatment, given = report.trial.regulatory.product, report.treatment, wording.product_given(report)
    _title(form, "II. SUSPECT DRUG(S) INFORMATION")
    top, width = form.y, form.width - SIDE
    name = joined(
        "; ",
        wording.product_name(report),
        labelled("substance", given.substance if given else ""),
        product.form,
        labelled("lot", wording.lot(report)),
    )
    form.row(42, Box("14. SUSPECT DRUG(S) (include generic name)", name), width=width)
    dose, route = Box("15. DAILY DOSE(S)", wording.dose(report)), Box("16. ROUTE(S) OF ADMINISTRATION", product.route)
    form.row(25, dose, route, width=width)
    form.row(25, Box("17. INDICATION(S) FOR USE", product.indication), width=width)
    form.box(
        MARGIN + width,
        top,
        SIDE,
        42,
        answer_box("20. DID REACTION ABATE AFTER STOPPING DRUG?", treatment.abated, ANSWERS),
    )
    again = answer_box("21. DID REACTION REAPPEAR AFTER REINTRODUCTION?", treatment.reappeared, ANSWERS)
    form.box(MARGIN + width, top + 42, SIDE, 50, again)
    form.row(
        25,
        Box("18. THERAPY DATES (from/to)", wording.therapy_dates(report), width / 2),
        Box("19. THERAPY DURATION", wording.therapy_duration(report), width / 2 + SIDE),
    )


def _history(form: Form, report: CaseReport) -> None:
    _title(form, "III. CONCOMITANT DRUG(S) AND HISTORY")
    label = "22. CONCOMITANT DRUG(S) AND DATES OF ADMINISTRATION (exclude those used to treat reaction)"
    form.row(56, Box(label, wording.concomitants(report)))
    label = "23. OTHER RELEVANT HISTORY (e.g. diagnostics, allergies, pregnancy with last month of period, etc.)"
    form.row(56, Box(label, report.patient.history))


def _manufacturer(form: Form, report: CaseReport) -> None:
    _title(form, "IV. MANUFACTURER INFORMATION")
    top, half, reporter = form.y, form.width / 2, report.reporter
    sender = wording.contact(report.trial.regulatory.sender)
    form.row(56, Box("24a. NAME AND ADDRESS OF MANUFACTURER (or sponsor)", sender), width=half)
    form.row(
        25,
        Box("FIRST RECEIVED", wording.day(report.first_received)),
        Box("24b. MFR CONTROL NO.", wording.report_number(report)),
        width=half,
    )
    professional = vocabulary.key(reporter.qualification) in vocabulary.HEALTH_PROFESSIONALS
    sources = [("STUDY", True), ("LITERATURE", False), ("HEALTH PROFESSIONAL", professional)]
    form.row(
        43,
        Box("24c. DATE RECEIVED BY MANUFACTURER", wording.day(report.last_received)),
        Box("24d. REPORT SOURCE", ticks=sources, columns=2),
        width=half,
    )
    first = report.purpose == "initial"
    kinds = [("INITIAL", first), (joined(" ", "FOLLOWUP", str(report.follow_up_number or "")), not first)]
    form.row(
        25,
        Box("DATE OF THIS REPORT", wording.day(report.created)),
        Box("25a. REPORT TYPE", ticks=kinds, columns=2),
        width=half,
    )
    source = joined(
        "\n", wording.contact(reporter), vocabulary.label(vocabulary.QUALIFICATIONS, reporter.qualification)
    )
    form.box(MARGIN + half, top, half, 81, Box("REPORTER", source))
    form.box(MARGIN + half, top + 81, half, form.y - top - 81, Box("SIGNATURES", wording.signatures(report)))
