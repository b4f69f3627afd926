"""Form FDA 3500A (MedWatch, edition 09/2025), for a drug or biologic. Device sections are marked as not applying."""

from datetime import date

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER

from safety.reports import vocabulary, wording
from safety.reports.boxes import Box, Form, answer_box
from safety.reports.countries import country_code
from safety.reports.cover import cover_sheet
from safety.reports.facts import CaseReport, Recipient
from safety.reports.sheet import MARGIN, SHADE
from safety.reports.wording import joined
from trials.partial_dates import PartialDate
from typeset.text import BOLD, REGULAR

BAND = HexColor("#8fd6f2")
ANSWERS = ("Yes", "No", "Doesn't Apply")


def medwatch(report: CaseReport, recipient: Recipient | None = None) -> bytes:
    footer = "Computer-generated facsimile of Form FDA-3500A MedWatch (09/2025)"
    form = Form(report, LETTER, name="MedWatch 3500A", footer=footer)
    if recipient:
        cover_sheet(form, report, recipient, "Form FDA 3500A")
    for page in ((_head, _patient, _event), (_product, _reporter, _manufacturer)):
        form.new_page()
        for section in page:
            section(form, report)
    return form.finish()


def _day(value: PartialDate | date | None) -> str:
    return wording.day(value).replace(" ", "-")


def _band(form: Form, text: str, *, applies: bool = True) -> None:
    form.frame(MARGIN, form.y, form.width, 13, BAND if applies else SHADE)
    form.section = text[0]
    text, size = (text, 8) if applies else (f"{text}: not applicable", 7)
    form.text(form.size[0] / 2, form.y + 3, text, size, BOLD if applies else REGULAR, align=0.5)
    form.y += 13


def _head(form: Form, report: CaseReport) -> None:
    left, top = form.width - 170, form.y
    centre = MARGIN + left / 2
    form.frame(MARGIN, top, left, 72)
    form.text(centre, top + 6, "U.S. DEPARTMENT OF HEALTH AND HUMAN SERVICES", 8, BOLD, align=0.5)
    form.text(centre, top + 17, "Food and Drug Administration", 8, align=0.5)
    form.text(centre, top + 30, "MEDWATCH FORM 3500A", 14, BOLD, align=0.5)
    form.text(centre, top + 50, "For use by user facilities, importers, distributors, packers and", 7, align=0.5)
    form.text(centre, top + 59, "manufacturers for MANDATORY reporting", 7, align=0.5)
    numbers = Box("Mfr report #", wording.report_number(report))
    for box in (numbers, Box("UF/Importer Report #"), Box("Exemption/Variance/Alternative #")):
        form.row(24, box, x=MARGIN + left, width=170)
    form.y += 3
    if report.trial.regulatory.identifiers.ind and report.expedited_days:
        # 21 CFR 312.32(c)(1)(v) and (d)(2) ask that a report be identified by these words.
        kind = "IND Safety Report" if report.purpose == "initial" else "Followup IND Safety Report"
        form.text(form.size[0] / 2, form.y + 1, kind, 9, BOLD, align=0.5)
        form.y += 14


def _patient(form: Form, report: CaseReport) -> None:
    patient = report.patient
    sex, races = vocabulary.key(patient.sex), {vocabulary.key(race) for race in patient.races}
    _band(form, "A. PATIENT INFORMATION")
    form.row(
        26,
        Box("1. Patient Identifier (In confidence)", patient.code, 2),
        Box("2. Age", "" if patient.age is None else f"{wording.number(patient.age)} years"),
        Box("or Date of Birth", _day(patient.birth)),
        Box("3. Sex", ticks=[("Male", sex == "male"), ("Female", sex == "female")], columns=2),
    )
    groups = [(term.label, name in races) for name, term in vocabulary.RACES.items()]
    groups.insert(3, ("Hispanic or Latino", vocabulary.key(patient.ethnicity) == "hispanic"))
    groups.insert(4, ("Middle Eastern or North African", "middle_eastern_or_north_african" in races))
    form.row(
        46,
        Box("4. Weight", "" if patient.weight_kg is None else f"{wording.number(patient.weight_kg)} kg"),
        Box("5. Race and/or Ethnicity (Select all that apply)", share=4, ticks=groups, columns=3),
    )


def _event(form: Form, report: CaseReport) -> None:
    event, criteria = report.event, wording.criteria(report.event)
    _band(form, "B. ADVERSE EVENT OR PRODUCT PROBLEM")
    outcomes = [
        (joined(" - Date of death: ", "Death", _day(report.patient.died) * ("death" in criteria)), "death" in criteria),
        ("Disability or Permanent Damage", "disability" in criteria),
        ("Life-threatening", "life_threatening" in criteria),
        ("Congenital Anomaly/Birth Defects", "congenital_anomaly" in criteria),
        ("Hospitalization (initial or prolonged)", "hospitalization" in criteria),
        ("Other Serious or Important Medical Events", wording.other_important(event)),
        ("Required Intervention to Prevent Permanent Impairment/Damage", False),
    ]
    form.row(
        57,
        Box("1. Type of Report", ticks=[("Adverse Event", True), ("Product Problem", False)]),
        Box("2. Outcome Attributed to Adverse Event (Check all that apply)", share=4.4, ticks=outcomes, columns=2),
    )
    form.row(24, Box("3. Date of Event", _day(event.onset)), Box("4. Date of this Report", _day(report.created)))
    described = Box("5. Describe Event or Problem", wording.description(report, _day))
    form.row(form.bottom - form.y - 158, described)
    form.row(78, Box("6. Relevant Test/Laboratory Data", wording.lab_results(report, _day)))
    history = "7. Other Relevant History, Including Preexisting Medical Conditions"
    form.row(68, Box(history, report.patient.history))
    disclaimer = (
        "Submission of a report does not constitute an admission that medical personnel or the product caused or "
        "contributed to the event."
    )
    form.text(MARGIN, form.y + 4, disclaimer, 6.4, BOLD)


def _product(form: Form, report: CaseReport) -> None:
    product, treatment, given = report.trial.regulatory.product, report.treatment, wording.product_given(report)
    _band(form, "C. SUSPECT PRODUCTS")
    form.row(
        34,
        Box("1. Name, Strength", joined("; ", wording.product_name(report), product.form), 3),
        Box("Manufacturer/Compounder", product.manufacturer if report.blinded or given else "", 1.6),
        Box("NDC # or Unique ID"),
        Box("Lot #", wording.lot(report)),
    )
    form.row(24, Box("2. Dose or Amount, Frequency", wording.dose(report), 4.6), Box("Route", product.route, 2))
    form.row(
        24,
        Box("3. Treatment/Therapy/Usage Dates: started on", _day(treatment.first_dose), 1.5),
        Box("Stopped on", _day(treatment.last_dose)),
        Box("Duration", "Never given" if treatment.never_given else wording.therapy_duration(report)),
    )
    kinds = [(kind, False) for kind in ("Brand", "Generic or Biosimilar", "Over-the-Counter", "Compounded product")]
    form.row(
        36,
        Box("4. Diagnosis for Use (Indication)", product.indication, 3),
        Box("5. Product Type", share=2.6, ticks=kinds, columns=2),
        Box("6. Expiration Date"),
    )
    form.row(
        24,
        answer_box("7. Event Abated after Use Stopped or Dose Reduced?", treatment.abated, ANSWERS),
        answer_box("8. Event Reappeared after Reintroduction?", treatment.reappeared, ANSWERS),
    )
    label = "9. Medical Products and Treatment Given at the Same Time of the Event, and Dates"
    form.row(78, Box(label, wording.concomitants(report, _day)))
    _band(form, "D. SUSPECT MEDICAL DEVICE", applies=False)


def _reporter(form: Form, report: CaseReport) -> None:
    reporter = report.reporter
    professional = vocabulary.key(reporter.qualification) in vocabulary.HEALTH_PROFESSIONALS
    layperson = vocabulary.key(reporter.qualification) in vocabulary.QUALIFICATIONS and not professional
    _band(form, "E. INITIAL REPORTER")
    form.row(56, Box("1. Name and Address", wording.contact(reporter) or wording.labelled("Site", report.patient.site)))
    sent = [("Yes", False), ("No", False), ("Unknown", True)]
    form.row(
        24,
        Box("2. Health Professional?", ticks=[("Yes", professional), ("No", layperson)], columns=2),
        Box("3. Occupation", vocabulary.label(vocabulary.QUALIFICATIONS, reporter.qualification)),
        Box("4. Initial reporter also sent report to FDA?", ticks=sent, columns=3),
    )
    _band(form, "F. FOR USE BY USER FACILITY/IMPORTER (Devices Only)", applies=False)


def _manufacturer(form: Form, report: CaseReport) -> None:
    regulatory, event, first = report.trial.regulatory, report.event, report.purpose == "initial"
    country = country_code(event.country or report.reporter.country)
    _band(form, "G. ALL MANUFACTURERS")
    form.row(56, Box("1. Contact Office", wording.contact(regulatory.sender)))
    sources = [
        ("Foreign", country not in ("", "US")),
        ("Literature", False),
        ("Health Professional", vocabulary.key(report.reporter.qualification) in vocabulary.HEALTH_PROFESSIONALS),
        ("Company Representative", False),
        ("Study", True),
        ("Consumer", vocabulary.key(report.reporter.qualification) == "consumer"),
        ("User Facility", False),
        ("Distributor/Importer", False),
    ]
    form.row(
        36,
        Box("2. Report Source (Check all that apply)", share=3, ticks=sources, columns=4),
        Box("3. Date Received by Manufacturer", _day(report.last_received)),
    )
    form.row(
        24,
        Box("4. NDA #"),
        Box("ANDA/Pre-ANDA #"),
        Box("IND #", regulatory.identifiers.ind),
        Box("BLA #"),
        Box("PMA/510(k) #"),
        Box("Combination product", ticks=[("Yes", bool(regulatory.product.combination_product))]),
    )
    kinds = [(f"{days}-day", report.expedited_days == days) for days in (5, 7, 15, 30)] + [
        ("Non-expedited (periodic)", False),
        ("Initial", first),
        (f"Follow-up # {report.follow_up_number or ''}", not first),
    ]
    form.row(
        36,
        Box("5. If IND/Pre-ANDA, Give Protocol #", report.trial.protocol),
        Box("6. Type of Report (Check all that apply)", share=3, ticks=kinds, columns=4),
    )
    term = (event.coding and event.coding.preferred_term) or event.term
    number = Box("8. Manufacturer Report Number", wording.report_number(report))
    form.row(34, Box("7. Adverse Event Term(s)", term, 3), number)
    _band(form, "H. DEVICE MANUFACTURERS ONLY", applies=False)
    form.y += 8
    form.section = ""
    form.row(56, Box("Signatures", wording.signatures(report)))
