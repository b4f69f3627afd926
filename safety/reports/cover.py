"""The sheet that goes on top of a form, addressed to one recipient."""

from safety.reports import wording
from safety.reports.facts import CaseReport, Recipient
from safety.reports.sheet import Sheet
from safety.reports.tables import table
from typeset.text import BOLD


def cover_sheet(sheet: Sheet, report: CaseReport, recipient: Recipient, form: str) -> None:
    trial = report.trial
    sheet.new_page()
    sheet.y += 30
    sheet.paragraph("Safety report", 20, BOLD, after=2)
    sheet.paragraph(f"Cover sheet for the attached {form}", 10.5, after=18)
    addressing = [
        ("To", wording.joined("\n", recipient.name, recipient.address)),
        ("Your protocol number", recipient.protocol_number or "None on file"),
        ("From", wording.contact(trial.regulatory.sender)),
        ("Date", wording.day(report.created)),
    ]
    subject = [
        ("Study", trial.title),
        ("Sponsor's numbers", wording.study_numbers(trial)),
        ("Report number", wording.report_number(report)),
        ("Report type", wording.report_type(report)),
        ("Participant", report.patient.code),
        ("First received", wording.day(report.first_received)),
        ("Latest information", wording.day(report.last_received)),
        ("Due", wording.day(recipient.due)),
        ("Treatment", "Blinded" if report.blinded else "Unblinded: the attached form names the treatment"),
    ]
    for rows in (addressing, subject):
        table(sheet, (1, 2.6), [row for row in rows if row[1]], size=9.5)
        sheet.y += 6
    if not report.blinded:
        sheet.paragraph("Do not pass this report to investigators or to blinded study staff.", font=BOLD)
    sheet.paragraph(
        "This report holds confidential health information. If it has reached you in error, tell the sender and "
        "destroy it. Please confirm receipt, quoting the report number.",
        8.5,
    )
