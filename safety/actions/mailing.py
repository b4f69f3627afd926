"""Mailing signed reports. One counts as sent only when the mail server has taken it for every address."""

import smtplib
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone

from accounts.actors import SYSTEM, Actor
from audit.locking import lock_study
from safety.actions import clocks, telling
from safety.desk import Ledger
from safety.folders import DeskFolder, Folder
from safety.models import SafetyCase, Submission
from trials.definition.safety import ReportRecipient
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused

State = Submission.State
# Minutes to wait after each failure. After the last, a person must act.
WAITS = (1, 2, 5, 15, 30, 60, 120)
# How long an attempt may take before another worker assumes that it died.
LEASE = timedelta(minutes=10)
_GOES_NOWHERE = ("filebased", "console", "dummy")


def obstacle(recipient: ReportRecipient) -> str:
    """Why reports cannot be mailed to this recipient. Empty if they can."""
    if not recipient.mail_approved:
        return f"The study file does not approve mail to this recipient ({recipient.name})."
    if any(f".{name}." in settings.EMAIL_BACKEND for name in _GOES_NOWHERE):
        return "This installation has no mail server (EMAIL_URL)."
    return ""


def queue(folder: Folder, submission: Submission, by: Actor) -> None:
    if why := obstacle(folder.recipient(submission.rule)):
        raise Refused(f"{why} Send the report by hand, and record that here.")
    values = {"state": State.QUEUED, "method": Submission.Method.MAIL, "retry_at": timezone.now(), "attempts": 0}
    folder.put(submission, "safety.report_queued", by=by, **values)  # type: ignore[arg-type]


def mail_due_reports(study: Study) -> None:
    now = timezone.now()
    rows = Submission.objects.filter(case__study=study, state=State.QUEUED, retry_at__lte=now)
    due = [(case_id, str(pk), False) for case_id, pk in rows.values_list("case", "pk")]
    for kept in Ledger.to_read(study).submission_rows():
        if kept["state"] == State.QUEUED and datetime.fromisoformat(kept["retry_at"]) <= now:
            due.append((kept["case_id"], kept["id"], True))
    for case_id, submission_id, desk in due:
        _attempt(study, case_id, submission_id, desk)


def _folder(study: Study, case_id: int, desk: bool) -> Folder:
    lock_study(study.code)
    clocks.follow_amendments(study)
    case = SafetyCase.objects.select_related("study").get(pk=case_id)
    return DeskFolder(case, Ledger.to_change(study)) if desk else Folder(case)


def _attempt(study: Study, case_id: int, submission_id: str, desk: bool) -> None:
    with transaction.atomic():
        folder, now = _folder(study, case_id, desk), timezone.now()
        submission = folder.submission(submission_id)
        if submission.state != State.QUEUED or (submission.retry_at or now) > now:
            return
        folder.put(submission, "safety.mail_tried", by=SYSTEM, attempts=submission.attempts + 1, retry_at=now + LEASE)
        folder.commit()

    reached, error = _deliver(folder, submission)

    with transaction.atomic():
        folder, now = _folder(study, case_id, desk), timezone.now()
        submission = folder.submission(submission_id)
        values: dict[str, Any] = {"mailed_to": reached, "error": error}
        if not error and submission.state != State.SENT:
            # It went, even if somebody set it aside meanwhile.
            values |= {"state": State.SENT, "at": now}
        elif submission.state == State.QUEUED and submission.attempts <= len(WAITS):
            values["retry_at"] = now + timedelta(minutes=WAITS[submission.attempts - 1])
        elif submission.state == State.QUEUED:
            values["state"] = State.FAILED
        folder.put(submission, "safety.mail_failed" if error else "safety.report_sent", by=SYSTEM, **values)
        folder.commit()
        telling.letter_sent(study, submission)
        if error and not desk:
            _tell_of_failure(folder.case, submission)


def _deliver(folder: Folder, submission: Submission) -> tuple[list[str], str]:
    """One message for each address, since a server that refuses only some of a message's addresses raises nothing."""
    recipient, reached = folder.recipient(submission.rule), list(submission.mailed_to)
    if why := obstacle(recipient):
        return reached, why
    kept, errors = submission.files["report"], []
    content = folder.read(kept)
    subject = " ".join(f"[{folder.study.code}] Safety report {folder.case.code}".split())
    body = (
        f"A safety report from study {folder.study.code} is attached. It is confidential.\nSHA-256: {kept['sha256']}\n"
    )
    for address in (address for address in dict.fromkeys(recipient.email) if address not in reached):
        # The same on every try, so that a repeat after a crash can be told for one.
        identity = f"<{sha256(f'{submission.pk} {address}'.encode()).hexdigest()[:32]}@trialwarden>"
        message = EmailMessage(subject, body, to=[address], headers={"Message-ID": identity})
        # As text, XML would have its line ends changed on the way.
        kind = "application/pdf" if kept["name"].endswith(".pdf") else "application/xml"
        message.attach(kept["name"], content, kind)
        try:
            message.send()
        except (smtplib.SMTPRecipientsRefused, ValueError):
            errors.append(f"The address {address} was refused.")
        except OSError as failure:
            errors.append(f"The mail server did not take it: {failure}")
            break
        else:
            reached.append(address)
    return reached, " ".join(errors)


def _tell_of_failure(case: SafetyCase, submission: Submission) -> None:
    notify(
        case.study,
        telling.officers(case.study),
        subject=f"A report on safety case {case.code} could not be mailed, and is not sent",
        link=case.study.url("safety:submission", case.pk, submission.pk),
        key=f"mail:{submission.pk}:{submission.state}",
    )
