"""What `verify` checks of safety's records: what was signed, what the journal says of each, and the desk."""

import hashlib
from collections.abc import Iterator

from django.db.models import F

from audit import events
from audit.events import Event
from audit.mirrors import Mirror, Values, Witness
from audit.models import Entry
from audit.sealing import Tampered
from audit.signatures import Signed
from safety import models
from safety.actions import clocks, reconciliation
from safety.desk import Ledger, Locker
from safety.models import CaseVersion, SafetyCase
from trials.models import Study

CASE = f"{SafetyCase._meta.label_lower}:"


def signed() -> Iterator[Signed]:
    for version in CaseVersion.objects.exclude(signature=None).select_related("case", "signature").iterator():
        yield Signed(version.case, version.signature, version.signed_content(version.case.code))
    for report in models.IncomingReport.objects.exclude(review=None).select_related("file", "review"):
        yield Signed(report, report.review, report.signed_content())
    for one in models.Reconciliation.objects.exclude(signature=None).select_related("signature"):
        yield Signed(one, one.signature, reconciliation.signed_content(one))
    for record in models.EmergencyUnblinding.objects.select_related("signature"):
        told = {"participant_id": record.participant_id, "user_id": record.signature.signer_id, "reason": record.reason}
        yield Signed(record, record.signature, told)
    for submission in models.Submission.objects.iterator():
        # `Submissions` compares these, and the hashes of the files that they sign, with the journal.
        yield from (Signed(submission, signature, None) for signature in submission.signed)


def witnesses() -> list[Witness]:
    incoming = Mirror(models.IncomingReport, "safety.incoming_logged", untold=["review_id"])
    return [Versions(), Obligations(), Submissions(), incoming]


class Versions(Mirror):
    """Imported ones too, which nobody signed."""

    def __init__(self) -> None:
        lookups = {"case": "case__code", "participant_id": "case__participant_id"}
        untold = ["signature_id", "source_key", "source_digest"]
        super().__init__(CaseVersion, untold=untold, lookups=lookups, key=("case_id", "number"))
        self.prefix = CASE

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        if event.name in ("safety.case_filed", "safety.case_updated", "safety.case_imported"):
            self.note((*key, str(event.after["number"])), event.after)

    def title(self, key: tuple[str, ...]) -> str:
        return f"Version {key[1]} of {CASE}{key[0]}"

    def faults(self) -> Iterator[str]:
        found = list(super().faults())
        # A summary is worked out from its version, so that must be sound first.
        yield from found or _summary_faults()


def _summary_faults() -> Iterator[str]:
    names = ("kind", "term", "onset", "outcome", "resolved", "assessed", "nullified")
    for version in CaseVersion.objects.filter(number=F("case__version")).select_related("case").iterator():
        due = SafetyCase()
        due.summarize(version)
        if differing := [name for name in names if getattr(due, name) != getattr(version.case, name)]:
            yield f"The record {CASE}{version.case_id} is not as its version says: {', '.join(differing)}."


class Obligations(Mirror):
    def __init__(self) -> None:
        super().__init__(models.Obligation, untold=["reminded"], key=("case_id", "rule", "sequence"))
        self.prefix = CASE

    def follow(self, key: tuple[str, ...], event: Event) -> None:
        if event.name == clocks.CHANGED:
            for name in event.before | event.after:
                rule, _, sequence = name.rpartition(" #")
                if name in event.after:
                    self.note((*key, rule, sequence), event.after[name])
                else:
                    self.told.pop((*key, rule, sequence), None)

    def title(self, key: tuple[str, ...]) -> str:
        return f"The deadline {key[1]} #{key[2]} of {CASE}{key[0]}"


class Submissions(Mirror):
    def __init__(self) -> None:
        super().__init__(models.Submission, untold=["source_key"])

    def hear(self, event: Event) -> None:
        if not event.closed and event.subject.startswith(CASE) and {"submission", "rule"} <= event.after.keys():
            self.note((event.after["submission"],), event.after | {"case_id": event.subject_id})

    def differing(self, told: Values, row: Values) -> list[str]:
        # An import's entry does not say these.
        unsaid = ("method", "day_only") if row["method"] == models.Submission.Method.FILE else ()
        return [name for name in super().differing(told, row) if name not in unsaid]


def faults() -> Iterator[str]:
    for study in Study.objects.all():
        try:
            yield from _desk_faults(study)
        except Tampered:
            yield f"The sealed records of the unblinded desk of {study} were changed."


def _journaled(study: Study) -> dict[str, str]:
    """Each of the desk's submissions in its last state, by the closed chain. It finds a wound-back ledger."""
    states = {}
    if SafetyCase.objects.filter(study=study).exclude(with_desk_since=None).exists():
        for entry in Entry.objects.filter(study=study.code, closed=True).order_by("sequence").iterator():
            event = events.read(entry)
            if event.name.startswith("safety.") and {"submission", "state"} <= event.after.keys():
                states[event.after["submission"]] = event.after["state"]
    return states


def _desk_faults(study: Study) -> Iterator[str]:
    ledger = Ledger.to_change(study)
    states = {row["id"]: row["state"] for row in ledger.submission_rows()}
    if _journaled(study) != states:
        yield f"The records of the unblinded desk of {study} are not as they were journaled."
    for case in SafetyCase.objects.filter(study=study).exclude(with_desk_since=None).select_related("study"):
        kept = {file["sha256"] for one in ledger.submissions(case.pk) for file in one.files.values()}
        held = {hashlib.sha256(content).hexdigest() for content in Locker(case).files.values()} if kept else set()
        if str(case.pk) not in ledger.cases or not kept <= held:
            yield f"Records of the unblinded desk of {study} are missing."
            return
