"""The formats in which a report can go. The renderers load ReportLab or lxml, and so are imported late."""

from safety.reports.facts import CaseReport, Gap, Recipient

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


def file_name(report: CaseReport, form: str) -> str:
    parts = (report.trial.code, report.case, f"v{report.version}", form, "" if report.blinded else "unblinded")
    name = "-".join(filter(None, (*parts, "draft" * report.draft)))
    safe = "".join(character if character.isascii() and character.isalnum() else "-" for character in name)
    return f"{safe}.{'xml' if form == 'e2b' else 'pdf'}"
