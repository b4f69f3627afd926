"""The formats in which a report can go. The renderers load ReportLab or lxml, and so are imported late."""

from dataclasses import replace
from typing import Any

from safety.reports.facts import CaseReport, Gap, Recipient, Signature

FORMATS = {"cioms": "CIOMS I", "medwatch": "MedWatch 3500A", "e2b": "E2B(R3) XML", "letter": "Letter"}


def render(report: CaseReport, form: str, cover: Recipient | None = None) -> bytes:
    if form == "e2b":
        from safety.reports.e2b import e2b

        return e2b(report)
    from safety.reports import cioms, letters, medwatch

    if form == "letter":
        return letters.investigator_letter(report)
    return {"cioms": cioms.cioms, "medwatch": medwatch.medwatch}[form](report, cover)


def gaps(report: CaseReport, form: str) -> list[Gap]:
    from safety.reports import gaps as checks

    if form == "letter":
        return [Gap("", gap.message, gap.blocking) for gap in checks.gaps(report, "cioms")]
    return checks.gaps(report, form)  # type: ignore[arg-type]


def countersigned(report: CaseReport, signature: Signature) -> CaseReport:
    return replace(report, signatures=(*report.signatures, signature))


def transmission(report: CaseReport, form: str) -> dict[str, Any]:
    """What ties an acknowledgement, and every later report, to this one."""
    if form != "e2b":
        return {}
    from safety.reports.e2b import batch_id, case_id

    return {"worldwide_id": case_id(report), "batch_id": batch_id(report)}


def file_name(report: CaseReport, form: str) -> str:
    parts = (report.trial.code, report.case, f"v{report.version}", form, "" if report.blinded else "unblinded")
    name = "-".join(filter(None, (*parts, "draft" * report.draft)))
    safe = "".join(character if character.isascii() and character.isalnum() else "-" for character in name)
    return f"{safe}.{'xml' if form == 'e2b' else 'pdf'}"
