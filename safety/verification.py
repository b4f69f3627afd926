"""What `verify` checks of safety's records, beyond the journal."""

import hashlib
from collections.abc import Iterator

from audit import events, signatures
from audit.models import Entry
from audit.sealing import Tampered
from safety.desk import Ledger, Locker
from safety.models import CaseVersion, SafetyCase
from trials.models import Study


def faults() -> Iterator[str]:
    for version in CaseVersion.objects.exclude(signature=None).select_related("case__study", "signature").iterator():
        case = version.case
        if version.signature and not signatures.covers(version.signature, version.signed_content(case.code)):
            yield f"Version {version.number} of safety case {case.code} in {case.study} is not what was signed."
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
