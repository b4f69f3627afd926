"""A case's obligations, submissions and files, as one side keeps them: blinded staff in rows, the desk under seal.

The actions and pages that send reports are written once, against `Folder`.
"""

import hashlib
from functools import cached_property
from typing import Any
from uuid import UUID

from django.http import Http404

from accounts.actors import Actor
from audit import files, journal, sealing
from audit.models import StoredFile
from blinding import vault
from safety import permissions
from safety.actions import clocks
from safety.desk import Ledger, Locker
from safety.models import Obligation, SafetyCase, Submission
from safety.reports.facts import CaseReport, Recipient
from safety.selectors import reports, rules
from trials.access import require
from trials.definition.protocol import Arm
from trials.definition.safety import ReportRecipient
from trials.problems import Refused


class Folder:
    """The blinded side. Nothing in it depends on what the desk has done."""

    closed = False

    def __init__(self, case: SafetyCase) -> None:
        self.case, self.study = case, case.study
        self.rulebook = rules.rulebook(case.study)

    @cached_property
    def obligations(self) -> list[Obligation]:
        return list(self.case.obligations.order_by("due_at", "rule", "sequence"))

    @cached_property
    def own(self) -> list[Submission]:
        """The submissions that this side made, and may act on."""
        return list(self.case.submissions.all())

    @property
    def submissions(self) -> list[Submission]:
        return self.own

    def submission(self, submission_id: UUID | str) -> Submission:
        for submission in self.own:
            if str(submission.pk) == str(submission_id):
                return submission
        raise Http404

    def open_under(self, rule: str) -> list[Obligation]:
        return [one for one in self.obligations if one.rule == rule and one.is_open]

    def handles(self, rule: str) -> bool:
        return not (self.case.with_desk_since and self.rulebook.rules[rule].regulatory)

    def check(self, rule: str) -> None:
        if rule not in self.rulebook.rules:
            raise Refused(f"This study has no reporting rule '{rule}'.")
        if not self.handles(rule):
            raise Refused("This case's regulatory reports are with the unblinded desk.")

    def likeliest_rule(self) -> str | None:
        """The regulatory rule that a report made without one is taken to answer."""
        regulatory = [one for one in self.obligations if one.regulatory]
        ranked = sorted(regulatory, key=lambda one: (bool(one.settled_at), self.recipient(one.rule).e2b != "fda"))
        return ranked[0].rule if ranked else None

    def formats(self, rule: str) -> list[str]:
        """The recipient's own first."""
        if self.rulebook.rules[rule].letter:
            return ["letter"]
        forms = ["cioms", "medwatch", "e2b", *(() if self.closed else ("letter",))]
        return sorted(forms, key=lambda form: form != self.recipient(rule).format)

    @property
    def unblinding(self) -> dict[str, Any] | None:
        return None

    def arm(self, by: Actor) -> Arm | None:
        """Read from the vault each time, and only once the case has been unblinded."""
        if not self.unblinding:
            return None
        code = vault.read_arm(participant=self.case.participant, by=by, purpose=f"Safety case {self.case.code}")
        return self.study.definition.arms[code]

    def open_treatments(self, form: str) -> list[str]:
        """What a signer may name as the treatment given, from the site's report and without the vault."""
        definition = self.study.definition
        may = definition.safety.open_label and not self.closed and form != "letter"
        return [arm.name for arm in definition.arms.values()] if may else []

    def recipient(self, rule: str) -> ReportRecipient:
        return rules.recipient(self.study, self.rulebook.rules[rule])

    def report(self, rule: str | None, **options: Any) -> CaseReport:
        under = self.rulebook.rules[rule] if rule else None
        return reports.case_report(self.case, rule=under, submissions=self.submissions, **options)

    def cover(self, rule: str) -> Recipient:
        to, due = self.recipient(rule), min((one.due for one in self.open_under(rule)), default=None)
        return Recipient(name=to.name, protocol_number=to.protocol_number, address=to.address, due=due)

    def keep(self, content: bytes, name: str, by: Actor) -> dict[str, str]:
        file = files.store(self.study, content, by=by)
        return {"id": str(file.pk), "name": name, "sha256": file.sha256}

    def read(self, kept: dict[str, str]) -> bytes:
        return files.read(StoredFile.objects.get(pk=kept["id"]))

    def put(self, submission: Submission, event: str, *, by: Actor, reason: str = "", **values: Any) -> None:
        """Change a submission, or add it, and journal that. `commit` ends the action."""
        before, after = journal.assign(submission, **values)
        if submission not in self.own:
            self.own.append(submission)
            before = {}
        self._store(submission)
        after |= {"submission": submission.pk, "rule": submission.rule}
        journal.record(
            self.study, event, by=by, subject=self.case, before=before, after=after, reason=reason, closed=self.closed
        )

    def _store(self, submission: Submission) -> None:
        submission.save()

    def commit(self) -> None:
        clocks.refresh(self.study, self.rulebook, [self.case])


class DeskFolder(Folder):
    """The unblinded side: the regulatory reports of a case that is at the desk."""

    closed = True

    def __init__(self, case: SafetyCase, ledger: Ledger) -> None:
        super().__init__(case)
        self.ledger = ledger

    @cached_property
    def obligations(self) -> list[Obligation]:
        plain = self.case.obligations.filter(regulatory=True)
        found = self.ledger.obligations(self.case.pk) if self.case.with_desk_since else plain
        return sorted(found, key=lambda one: (one.due_at, one.rule, one.sequence))

    @cached_property
    def own(self) -> list[Submission]:
        return self.ledger.submissions(self.case.pk)

    @cached_property
    def _earlier(self) -> list[Submission]:
        return [one for one in self.case.submissions.all() if self.rulebook.rules[one.rule].regulatory]

    @property
    def submissions(self) -> list[Submission]:
        return [*self._earlier, *self.own]

    @property
    def unblinding(self) -> dict[str, Any] | None:
        return self.ledger.unblinding(self.case.pk)

    @cached_property
    def locker(self) -> Locker:
        return Locker(self.case)

    def handles(self, rule: str) -> bool:
        return not super().handles(rule)

    def check(self, rule: str) -> None:
        if rule in self.rulebook.rules and not self.handles(rule):
            if self.rulebook.rules[rule].regulatory:
                raise Refused("Unblind this case first.")
            raise Refused("Blinded staff send this report, since it goes for either arm.")
        super().check(rule)

    def keep(self, content: bytes, name: str, by: Actor) -> dict[str, str]:
        digest = hashlib.sha256(content).hexdigest()
        self.locker.files[digest] = content
        return {"name": name, "sha256": digest}

    def read(self, kept: dict[str, str]) -> bytes:
        if kept["sha256"] not in self.locker.files:
            raise sealing.Tampered(f"The desk's file {kept['name']} is missing.")
        return self.locker.files[kept["sha256"]]

    def _store(self, submission: Submission) -> None:
        self.ledger.put_submission(submission)

    def commit(self) -> None:
        # Sealed afresh after a closure as after a report, so that two backups do not show which it was.
        self.locker.save()
        clocks.refresh(self.study, self.rulebook, [self.case], self.ledger)


def folder_for(case: SafetyCase, *, by: Actor, desk: bool) -> Folder:
    """For reading. A look into the desk's folder is journaled."""
    if not desk:
        require(by, permissions.READ_REPORTS, case.study, case.participant)
        return Folder(case)
    require(by, permissions.WORK_DESK, case.study, case.participant)
    vault.admit(study=case.study, by=by, purpose=f"The desk's reports on case {case.code}")
    return DeskFolder(case, Ledger.to_read(case.study))
