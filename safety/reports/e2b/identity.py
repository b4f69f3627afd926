"""The numbers by which a receiver knows a case and a transmission."""

from uuid import NAMESPACE_OID, uuid5

from safety.reports import wording
from safety.reports.countries import country_code
from safety.reports.facts import CaseReport


def source_country(report: CaseReport) -> str:
    return country_code(report.reporter.country or report.event.country)


def case_id(report: CaseReport) -> str:
    """C.1.1 and C.1.8.1: country, organization and report number. A part that is not known is left out."""
    if report.worldwide_id:
        return report.worldwide_id
    sender = report.trial.regulatory.sender
    name = sender.case_prefix or "".join(filter(str.isalnum, sender.organization or "")).upper()[:40]
    return wording.joined("-", source_country(report) or sender.country, name, wording.report_number(report))


def batch_id(report: CaseReport) -> str:
    """N.1.2, which an acknowledgement quotes. It does not depend on the treatment."""
    parts = (report.version, report.purpose, report.destination, report.expedited_days, report.created.isoformat())
    return part_id(report, repr(parts))


def part_id(report: CaseReport, part: str) -> str:
    return str(uuid5(NAMESPACE_OID, ascii((case_id(report), part))))
