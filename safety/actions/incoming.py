"""The log of safety reports that come from outside the study."""

from datetime import date
from io import BytesIO

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, Signer
from audit import files, journal, signatures
from safety import permissions
from safety.actions import telling
from safety.models import IncomingReport
from trials.access import authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Permission, Role
from trials.selectors import holders

MEANING = "I reviewed this report for what it means for this study's participants."


@transaction.atomic
def log_report(
    *, study: Study, source: str, reference: str, subject: str, received: date, name: str, content: bytes, by: Actor
) -> IncomingReport:
    authorize(by, permissions.LOG_INCOMING, study)
    if received > study.today():
        raise Refused("The date of receipt is in the future.")
    logged = IncomingReport.objects.filter(study=study, struck_out="")
    if twin := logged.filter(file__sha256=files.digest(BytesIO(content))[0]).first():
        raise Refused(f"This file is already in the log, as {twin.reference}.")
    after = {"source": source, "reference": reference, "subject": subject, "received": received, "file_name": name}
    file = files.store(study, content, by=by)
    report = IncomingReport.objects.create(study=study, file=file, logged=timezone.now(), logged_by=by.name, **after)
    journal.record(study, "safety.incoming_logged", by=by, subject=report, after=after | {"sha256": file.sha256})
    reviewers = telling.first_staffed(study, [Role.MEDICAL_MONITOR], [Role.SAFETY_OFFICER])
    text, link = "An incoming safety report awaits review", report.get_absolute_url()
    notify(study, [user for user in reviewers if user != by], subject=text, link=link, key=f"incoming:{report.pk}")
    return report


def _open(report: IncomingReport, by: Actor, permission: Permission) -> None:
    authorize(by, permission, report.study)
    report.refresh_from_db()
    if report.struck_out:
        raise Refused("This report was logged in error.")
    if report.passed:
        raise Refused("This report has already been passed to the ethics board.")


@transaction.atomic
def review(*, report: IncomingReport, conclusion: str, comment: str, signer: Signer) -> None:
    _open(report, signer.user, permissions.REVIEW_INCOMING)
    if report.conclusion:
        raise Refused("This report has already been reviewed.")
    if conclusion not in IncomingReport.Conclusion.values:
        raise Refused("Choose a conclusion.")
    if conclusion != IncomingReport.Conclusion.NO_CHANGE and not comment.strip():
        raise Refused("Say in the comment what should be done.")
    before, after = journal.assign(report, conclusion=conclusion, comment=comment.strip())
    content = report.signed_content()
    report.review = signatures.sign(report.study, signer=signer, meaning=MEANING, subject=report, content=content)
    report.save()
    journal.record(report.study, "safety.incoming_reviewed", by=signer.user, subject=report, before=before, after=after)
    if conclusion != IncomingReport.Conclusion.NO_CHANGE:
        people = holders(report.study, *permissions.LOG_INCOMING.roles).exclude(pk=signer.user.pk)
        text, link = "The review of an incoming safety report calls for action", report.get_absolute_url()
        notify(report.study, people, subject=text, link=link, key=f"incoming-action:{report.pk}")


@transaction.atomic
def pass_on(*, report: IncomingReport, to: str, on: date, by: Actor, name: str = "", proof: bytes = b"") -> None:
    """Record that the report went to the ethics board. Trialwarden does not send it."""
    _open(report, by, permissions.LOG_INCOMING)
    if not report.conclusion:
        raise Refused("The report must be reviewed first.")
    if not report.received <= on <= report.study.today():
        raise Refused("The date must lie between the report's receipt and today.")
    kept = {"proof_id": files.store(report.study, proof, by=by).pk, "proof_name": name} if proof else {}
    values = {"passed": on, "passed_to": to, "passed_by": by.name, **kept}
    journal.update(report.study, "safety.incoming_passed_on", report, by=by, reason="", **values)


@transaction.atomic
def strike_out(*, report: IncomingReport, reason: str, by: Actor) -> None:
    _open(report, by, permissions.REVIEW_INCOMING if report.conclusion else permissions.LOG_INCOMING)
    if not reason.strip():
        raise Refused("Striking a report out needs a reason.")
    journal.update(report.study, "safety.incoming_struck_out", report, by=by, reason=reason, struck_out=reason.strip())
