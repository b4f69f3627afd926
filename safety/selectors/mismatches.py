"""SAEs against adjudication cases. The apps share no tables, so the other side is read from its journaled events."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from audit import events
from audit.models import Entry
from safety.facts import Facts
from safety.models import MismatchNote, SafetyCase
from safety.review.mismatches import SuspectedEvent, mismatches
from safety.selectors.reconciliation import standing_versions
from trials.models import Study

# These events give a case's fields as they were set or changed. None holds a reviewer's opinion.
_FIELDS = ("opened", "imported", "moved", "named", "corrected", "merged", "source_changed")
FIELD_EVENTS = (*(f"adjudication.case_{name}" for name in _FIELDS), "adjudication.verdict_imported")
REPORT_FILED = "adjudication.report_filed"
MONITOR_REVIEWED = "adjudication.monitor_reviewed"


@dataclass(frozen=True)
class Finding:
    key: str
    participant: str
    case: SafetyCase | None
    adjudication_case: str
    text: str
    note: MismatchNote | None


def suspected_events(study: Study) -> dict[int, SuspectedEvent]:
    """The cases that count, by their ids. A merged case's reports go to the case that stays."""
    fields: dict[int, dict[str, Any]] = defaultdict(dict)
    reports: dict[int, list[dict[str, Any]]] = defaultdict(list)
    names = (*FIELD_EVENTS, REPORT_FILED, MONITOR_REVIEWED)
    entries = Entry.objects.filter(study=study.code, closed=False, name__in=names).order_by("sequence")
    for event in map(events.read, entries.iterator()):
        if event.name == REPORT_FILED:
            reports[event.after["case_id"]].append(event.after)
        elif event.name == MONITOR_REVIEWED:
            fields[int(event.subject_id)]["monitor_criteria"] = event.after["criteria"]
        else:
            fields[int(event.subject_id)] |= event.after
    found = {pk: _event(case) for pk, case in fields.items() if case.get("stage") not in ("merged", "void")}
    for pk, case in fields.items():
        if suspected := found.get(case.get("merged_into_id") or pk):
            suspected.sae_cases |= {report["sae_case"] for report in reports[pk] if report["sae_case"]}
            # What an SAE itself told adjudication is left out: it would outlive the SAE's nullification.
            own = [report for report in reports[pk] if not report["sae_case"]]
            admitted = any(report["care"] == "admission" or report["criteria"] for report in own)
            suspected.serious |= admitted or bool(case.get("monitor_criteria"))
    return found


def _event(case: dict[str, Any]) -> SuspectedEvent:
    verdict = case.get("verdict", "")
    onset = (verdict and case.get("adjudicated_onset")) or case["reported_onset"]
    return SuspectedEvent(
        code=case["code"],
        participant_id=case["participant_id"],
        type=(verdict and case.get("adjudicated_type")) or case.get("working_type") or case["reported_type"],
        onset=date.fromisoformat(onset),
        verdict=verdict,
    )


def findings(study: Study) -> list[Finding]:
    """As things stand now, the unexplained first."""
    suspected, cases = suspected_events(study), {}
    saes: dict[int, dict[str, Facts]] = defaultdict(dict)
    for version in standing_versions(study).filter(case__nullified=False):
        if version.facts.seriousness:
            case = cases[version.case.code] = version.case
            saes[case.participant_id][case.code] = version.facts
            for pk in suspected.keys() & case.suspected_events:
                suspected[pk].sae_cases.add(case.code)
    theirs = defaultdict(list)
    for event in suspected.values():
        theirs[event.participant_id].append(event)
    notes = {note.key: note for note in MismatchNote.objects.filter(study=study)}
    found, definition = [], study.definition
    for pk, participant in study.participants.order_by("code").values_list("pk", "code"):
        for each in mismatches(definition, saes[pk], theirs[pk]) if pk in saes or pk in theirs else ():
            key = hashlib.sha256(repr((pk, *each)).encode()).hexdigest()
            case_found = cases.get(each.safety_case)
            found.append(Finding(key, participant, case_found, each.adjudication_case, each.finding, notes.get(key)))
    return sorted(found, key=lambda finding: finding.note is not None)
