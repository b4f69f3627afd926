"""Signing, sending and closing reports. With `desk=True` each action works in the sealed folder."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, Signer
from audit import signatures
from safety import formats, permissions
from safety.actions import clocks, mailing, telling
from safety.desk import Ledger, plain
from safety.folders import DeskFolder, Folder
from safety.models import SafetyCase, Submission
from safety.models.cases import receipts
from safety.reports.facts import Signature
from trials.access import authorize
from trials.problems import Refused

State = Submission.State
APPROVING = "I approve this report for sending."
ATTESTING = "This report was sent as I have recorded here."
MAX_FILE_BYTES = 10_000_000


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


def _open(case: SafetyCase, by: Actor, desk: bool) -> Folder:
    authorize(by, permissions.WORK_DESK if desk else permissions.SEND_REPORTS, case.study, case.participant)
    case.refresh_from_db()
    clocks.follow_amendments(case.study)
    return DeskFolder(case, Ledger.to_change(case.study)) if desk else Folder(case)


def _sign(folder: Folder, signer: Signer, meaning: str, content: dict[str, Any]) -> Any:
    signature = signatures.sign(
        folder.study, signer=signer, meaning=meaning, subject=folder.case, content=content, closed=folder.closed
    )
    return plain(signatures.manifest(signature))


def _new(folder: Folder, rule: str, by: Actor) -> Submission:
    return Submission(case_id=folder.case.pk, rule=rule, made=timezone.now(), author=by.name)


def _set_aside(folder: Folder, rule: str, by: Actor, but: Submission) -> None:
    for other in folder.own:
        if other.rule == rule and other.pending and other != but:
            folder.put(other, "safety.report_set_aside", by=by, state=State.SUPERSEDED)


@transaction.atomic
def sign_report(
    *,
    case: SafetyCase,
    rule: str,
    form: str,
    signer: Signer,
    desk: bool = False,
    mail: bool = False,
    seen: int | None = None,
    comment: str = "",
    treatment: str = "",
    dose: str = "",
    lot: str = "",
) -> Submission:
    """Make the report and keep its exact bytes. The obligation stays open until the report has really gone.

    `treatment` is what the participant was given, which only an open-label study's safety officer may state.
    """
    user = signer.user
    folder = _open(case, user, desk)
    folder.check(rule)
    if form not in folder.formats(rule):
        raise Refused(f"A report under this rule is one of: {', '.join(folder.formats(rule))}.")
    if seen is not None and seen != case.versions_made:
        raise Refused("The case has a newer version than the one that you reviewed. Open this page again.")
    if any(one.rule == rule and one.state == State.QUEUED and not one.attempts for one in folder.own):
        raise Refused("A report under this rule is about to be mailed.")
    if treatment and treatment not in folder.open_treatments(form):
        raise Refused("Only a report in an open-label study can name a treatment, and it must be one of the arms.")
    arm = folder.arm(user)
    report = folder.report(rule, arm_name=arm.name if arm else treatment, comment=comment, dose=dose, lot=lot)
    if blocking := [str(gap) for gap in formats.gaps(report, form) if gap.blocking]:
        raise Refused("\n".join(blocking))
    approval = Signature(name=user.name, meaning=APPROVING, signed=report.created)
    report = formats.countersigned(report, approval)
    kept = folder.keep(formats.render(report, form, folder.cover(rule)), formats.file_name(report, form), user)
    submission = _new(folder, rule, user)
    folder.put(
        submission,
        "safety.report_signed",
        by=user,
        state=State.SIGNED,
        through=case.versions_made,
        format=form,
        purpose=report.purpose,
        unblinded=not report.blinded,
        files={"report": kept},
        signatures=[_sign(folder, signer, APPROVING, {"rule": rule, "sha256": kept["sha256"]})],
        **formats.transmission(report, form),
    )
    _set_aside(folder, rule, user, but=submission)
    if mail:
        mailing.queue(folder, submission, user)
    folder.commit()
    return submission


@transaction.atomic
def mail_report(*, case: SafetyCase, submission_id: UUID | str, by: Actor, desk: bool = False) -> None:
    """Have a signed report mailed, or try again after the mail failed."""
    folder = _open(case, by, desk)
    submission = folder.submission(submission_id)
    folder.check(submission.rule)
    if submission.state not in (State.SIGNED, State.FAILED):
        raise Refused(f"This report cannot be mailed. It is: {submission.get_state_display().lower()}.")
    mailing.queue(folder, submission, by)
    folder.commit()


@transaction.atomic
def record_sent(
    *,
    case: SafetyCase,
    rule: str,
    sent: datetime,
    signer: Signer,
    reference: str = "",
    proof: Upload | None = None,
    submission_id: UUID | str | None = None,
    desk: bool = False,
) -> Submission:
    """A report that went by portal, fax or phone: one signed here or, without `submission_id`, one made elsewhere."""
    user = signer.user
    folder = _open(case, user, desk)
    if not reference.strip() and not proof:
        raise Refused("Give proof: a receipt as a file, or the recipient's reference.")
    if submission_id:
        # No `check`: a report that was signed blinded may have gone while its case was being unblinded.
        submission = folder.submission(submission_id)
        if submission.rule != rule or not submission.pending:
            raise Refused("This report is no longer waiting to be sent.")
        earliest, what = submission.made, "the report was signed"
    else:
        folder.check(rule)
        if not (waiting := folder.open_under(rule)):
            raise Refused("No report is owed under this rule.")
        submission = _new(folder, rule, user)
        received = receipts(list(case.versions.all()))
        earliest = max(received[one.version] for one in waiting)
        rejections = [one.answered_at for one in folder.submissions if one.rule == rule and one.accepted is False]
        earliest, what = max([earliest, *filter(None, rejections)]), "this report was owed"
    if sent > timezone.now():
        raise Refused("The time of sending is in the future.")
    # A form knows only the minute.
    if sent <= earliest - timedelta(minutes=1):
        raise Refused(f"The time of sending is before {what}.")
    sent = max(sent, earliest + timedelta(microseconds=1))
    files = submission.files | ({"proof": _keep(folder, proof, user)} if proof else {})
    attested = _sign(folder, signer, ATTESTING, {"rule": rule, "sent": sent, "reference": reference, "files": files})
    folder.put(
        submission,
        "safety.report_sent",
        by=user,
        state=State.SENT,
        method=Submission.Method.HAND,
        at=sent,
        note=reference.strip(),
        files=files,
        error="",
        through=submission.through or case.versions_made,
        signatures=[*submission.signatures, attested],
    )
    _set_aside(folder, rule, user, but=submission)
    folder.commit()
    telling.letter_sent(case.study, submission)
    return submission


def _keep(folder: Folder, upload: Upload, by: Actor) -> dict[str, str]:
    if not upload.content or len(upload.content) > MAX_FILE_BYTES:
        raise Refused(f"The file is empty, or larger than {MAX_FILE_BYTES // 1_000_000} MB.")
    return folder.keep(upload.content, upload.name, by)


@transaction.atomic
def close_obligation(*, case: SafetyCase, rule: str, reason: str, by: Actor, desk: bool = False) -> None:
    folder = _open(case, by, desk)
    folder.check(rule)
    if not reason.strip():
        raise Refused("Closing a report without sending it needs a reason.")
    if not folder.open_under(rule):
        raise Refused("No report is owed under this rule.")
    _waive(folder, rule, reason.strip(), by)
    folder.commit()


@transaction.atomic
def close_as_placebo(*, case: SafetyCase, by: Actor) -> None:
    """Close every regulatory report that the case still owes, if the vault agrees that it is on placebo."""
    folder = _open(case, by, desk=True)
    if not (arm := folder.arm(by)):
        raise Refused("Unblind this case first.")
    if not arm.is_placebo:
        raise Refused("This participant is not on placebo.")
    if not (rules := dict.fromkeys(one.rule for one in folder.obligations if one.is_open)):
        raise Refused("No regulatory report is owed.")
    for rule in rules:
        _waive(folder, rule, "The participant is on placebo.", by)
    folder.commit()


def _waive(folder: Folder, rule: str, reason: str, by: Actor) -> None:
    closure = _new(folder, rule, by)
    folder.put(closure, "safety.report_waived", by=by, reason=reason, state=State.WAIVED, at=closure.made, note=reason)
    _set_aside(folder, rule, by, but=closure)


@transaction.atomic
def record_acknowledgement(
    *, case: SafetyCase, submission_id: UUID | str, upload: Upload, by: Actor, desk: bool = False
) -> bool:
    """Read the receiver's E2B answer. Returns whether it accepts the report: a rejection reopens the obligation."""
    from safety.reports.acknowledgements import read_acknowledgement

    folder = _open(case, by, desk)
    submission = _answerable(folder, submission_id)
    answer = read_acknowledgement(upload.content, upload.name)
    accepted = answer.accepts(submission.worldwide_id, submission.batch_id) if submission.batch_id else None
    if accepted is None:
        raise Refused("This acknowledgement answers another report, or another transmission of this case.")
    files = submission.files | {"acknowledgement": _keep(folder, upload, by)}
    _answer(folder, submission, by, accepted, "\n".join(() if accepted else answer.errors), files=files)
    return accepted


@transaction.atomic
def record_rejection(
    *, case: SafetyCase, submission_id: UUID | str, reason: str, by: Actor, desk: bool = False
) -> None:
    """A report that bounced, that its recipient refused in words, or that was recorded as sent by mistake."""
    folder = _open(case, by, desk)
    if not reason.strip():
        raise Refused("Say why the report does not count as received.")
    _answer(folder, _answerable(folder, submission_id), by, False, reason.strip())


def _answerable(folder: Folder, submission_id: UUID | str) -> Submission:
    submission = folder.submission(submission_id)
    if not submission.stands:
        raise Refused("Only a report that was sent, and is not already rejected, can be answered.")
    return submission


def _answer(folder: Folder, submission: Submission, by: Actor, accepted: bool, error: str, **values: Any) -> None:
    event = "safety.report_accepted" if accepted else "safety.report_rejected"
    folder.put(submission, event, by=by, accepted=accepted, answered_at=timezone.now(), error=error, **values)
    folder.commit()
