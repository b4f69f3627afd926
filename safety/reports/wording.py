"""How the facts of a case are put into words, so that every format says the same."""

import re
from collections.abc import Callable
from datetime import date

from safety.reports import vocabulary
from safety.reports.facts import CaseReport, Event, LabResult, Reporter, Trial
from trials.definition.regulatory import Sender, StudyProduct
from trials.partial_dates import PartialDate

DRAFT = "DRAFT: NOT FOR SUBMISSION"
SIMULATED = "SIMULATED DATA"
UNBLINDED = "UNBLINDED: RESTRICTED"
PURPOSES = {"initial": "Initial", "follow_up": "Follow-up", "amendment": "Amendment", "nullification": "Nullification"}
UNCARRIED = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

DateStyle = Callable[[PartialDate | date | None], str]


def visible(text: str) -> str:
    """Spell out the control characters that neither XML nor a page can carry."""
    return UNCARRIED.sub(lambda found: f"[U+{ord(found[0]):04X}]", text)


def joined(separator: str, *parts: str | None) -> str:
    return separator.join(part for part in parts if part)


def labelled(label: str, value: str | None) -> str:
    return f"{label}: {value}" if value else ""


def day(value: PartialDate | date | None) -> str:
    return PartialDate.parse(value).display() if value else ""


def number(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}".rstrip("0").rstrip(".")


def marks(trial: Trial, *, draft: bool, blinded: bool) -> str:
    return joined("   ·   ", DRAFT * draft, SIMULATED * trial.simulated, UNBLINDED * (not blinded))


def report_number(report: CaseReport) -> str:
    return report.case if report.case.startswith(f"{report.trial.code}-") else f"{report.trial.code}-{report.case}"


def report_type(report: CaseReport) -> str:
    count = report.follow_up_number if report.purpose == "follow_up" else None
    return joined(", ", joined(" ", PURPOSES[report.purpose], str(count or "")), _expedited(report))


def _expedited(report: CaseReport) -> str:
    return f"{report.expedited_days}-day report" if report.expedited_days else ""


def criteria(event: Event) -> set[str]:
    return {vocabulary.key(word) for word in event.criteria}


def other_important(event: Event) -> bool:
    """The forms have one box for every criterion beyond the five classic ones, a study's own included."""
    return bool(criteria(event) - {"death", "life_threatening", "hospitalization", "disability", "congenital_anomaly"})


def seriousness(event: Event) -> str:
    return "; ".join(vocabulary.label(vocabulary.CRITERIA, word) for word in event.criteria) or "Not serious"


def causality(related: bool | None) -> str:
    return {True: "Related", False: "Not related", None: "Not yet assessed"}[related]


def expectedness(expected: bool | None) -> str:
    return {True: "Expected", False: "Unexpected", None: "Not yet assessed"}[expected]


def coded_term(event: Event) -> str:
    if not (coding := event.coding):
        return f"{event.term} (as reported; not coded)"
    terms = joined("; ", joined(" ", "LLT", coding.term, coding.code), labelled("PT", coding.preferred_term))
    return f"{event.term} (MedDRA {coding.version}: {terms})"


def product_name(report: CaseReport) -> str:
    product = report.trial.regulatory.product
    if not report.blinded:
        return report.treatment.unblinded_name
    if product.name and product.name.casefold() not in product.blinded_name.casefold():
        return f"{product.blinded_name} (trial of {product.name})"
    return product.blinded_name


def product_given(report: CaseReport) -> StudyProduct | None:
    """The study's product, if unblinding showed that the participant had it and not a placebo or comparator."""
    product, given = report.trial.regulatory.product, report.treatment.unblinded_name.casefold()
    names = [name.casefold() for name in (product.name, product.substance) if name]
    return product if "placebo" not in given and any(f"{given} ".startswith(f"{name} ") for name in names) else None


def dose(report: CaseReport) -> str:
    any_arm = report.trial.regulatory.product.blinded_dose or ""
    return any_arm if report.blinded else report.treatment.dose or any_arm


def lot(report: CaseReport) -> str:
    return "" if report.blinded else report.treatment.lot


def span(start: PartialDate | None, end: PartialDate | None, style: DateStyle = day) -> str:
    if start and end:
        return f"{style(start)} to {style(end)}"
    return f"from {style(start)}" if start else f"until {style(end)}" if end else ""


def therapy_dates(report: CaseReport) -> str:
    treatment = report.treatment
    return "Never given" if treatment.never_given else span(treatment.first_dose, treatment.last_dose)


def therapy_duration(report: CaseReport) -> str:
    """Counts the first and the last day. Partial dates give no duration."""
    first, last = report.treatment.first_dose, report.treatment.last_dose
    if not (first and last and first.complete and last.complete) or last.before(first):
        return ""
    days = (last.earliest - first.earliest).days + 1
    return f"{days} day{'s' * (days != 1)}"


def assessment(report: CaseReport, style: DateStyle = day) -> str:
    """What a reader needs and the forms have no box for."""
    event, patient = report.event, report.patient
    autopsy = {True: "done", False: "not done", None: ""}[patient.autopsy]
    lines = (
        [
            labelled("Report of", report.kind.replace("_", " ") if report.kind != "sae" else ""),
            labelled("Seriousness", seriousness(event)),
            labelled("Severity", event.severity.replace("_", "-")),
            labelled("Outcome", vocabulary.label(vocabulary.OUTCOMES, event.outcome) or "Not reported"),
            labelled("Ended", style(event.ended)),
        ],
        [
            labelled("Died", style(patient.died)),
            labelled("Cause of death", patient.cause_of_death),
            labelled("Autopsy", autopsy),
        ],
        [
            labelled("Investigator's causality", causality(event.investigator_related)),
            labelled("Sponsor's causality", causality(event.sponsor_related)),
            labelled("Expectedness", expectedness(event.expected)),
            labelled("Action with study treatment", vocabulary.label(vocabulary.ACTIONS, report.treatment.action)),
            "The study treatment was never given" * report.treatment.never_given,
        ],
    )
    return "\n".join(f"{joined('. ', *line)}." for line in lines if any(line))


def description(report: CaseReport, style: DateStyle = day) -> str:
    withdrawn = report.purpose in ("amendment", "nullification")
    return joined(
        "\n\n",
        f"{PURPOSES[report.purpose].upper()}. Reason: {report.reason or 'not given'}" * withdrawn,
        f"Event: {coded_term(report.event)}\n{assessment(report, style)}",
        report.narrative,
        labelled("Sponsor's comment", report.sender_comment),
    )


def result(test: LabResult) -> str:
    limits = joined(", ", labelled("low", test.low), labelled("high", test.high))
    normal = f"{test.low} to {test.high}" if test.low and test.high else limits
    return joined(" ", test.value, test.unit, f"(normal {normal})" if normal else "")


def lab_results(report: CaseReport, style: DateStyle = day) -> str:
    lines = (joined("  ", style(test.taken), joined(": ", test.name, result(test))) for test in report.tests)
    return joined("\n", *lines, report.tests_text)


def concomitants(report: CaseReport, style: DateStyle = day) -> str:
    lines = (joined(", ", drug.name, span(drug.start, drug.end, style)) for drug in report.concomitants)
    return joined("\n", *lines, report.concomitants_text)


def person(party: Sender | Reporter) -> str:
    return joined(" ", party.given_name, party.family_name)


def address(party: Sender | Reporter) -> str:
    return joined(", ", party.street, party.city, joined(" ", party.state, party.postcode), party.country)


def contact(party: Sender | Reporter) -> str:
    """Name, address and the ways to reach them, one to a line."""
    return joined("\n", party.organization, person(party), address(party), joined("  ·  ", party.phone, party.email))


def study_numbers(trial: Trial) -> str:
    identifiers = trial.regulatory.identifiers
    registrations = (registration.number for registration in identifiers.registrations)
    return joined("  ·  ", f"Protocol {trial.protocol}", identifiers.ind and f"IND {identifiers.ind}", *registrations)


def signatures(report: CaseReport) -> str:
    lines = (
        f"Signed electronically by {each.name} on {day(each.signed)} at {each.signed:%H:%M:%S %Z}. "
        f"Meaning: {each.meaning}"
        for each in report.signatures
    )
    return joined("\n", *lines) or "Not signed"
