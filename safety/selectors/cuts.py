"""Flat rows for a data cut, with the columns of its frames. Dates are days in the study's zone."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

from accounts.actors import Actor
from safety import permissions
from safety.desk import Ledger, revive_obligation
from safety.models import AdverseEvent, CaseVersion, EmergencyUnblinding, Obligation, SafetyCase
from safety.models.cases import receipts
from safety.selectors import rules
from trials.access import require
from trials.models import Study

Rows = list[dict[str, Any]]
_ANSWERS = {True: "yes", False: "no", None: ""}


def adverse_events(study: Study) -> Rows:
    columns = ("pk", "participant__code", "term", "verbatim", "body_system", "onset", "end", "severity", "serious")
    events = AdverseEvent.objects.filter(participant__study=study)
    return [
        {
            "participant": event.participant__code,
            "event": f"AE{event.pk}",
            "term": event.term or event.verbatim,
            "body_system": event.body_system,
            "start": event.onset,
            "end": event.end,
            "severity": event.severity,
            "serious": event.serious,
            "criteria": ";".join(event.criteria),
            "related": _ANSWERS[event.related],
            "stopped_drug": event.action == "withdrawn",
            "outcome": event.outcome,
        }
        for event in events.values_list(*columns, "criteria", "related", "action", "outcome", named=True)
    ]


def sae_cases(study: Study, cutoff: date | None = None) -> Rows:
    """Each case as it stood at the end of the cutoff day, without those that were nullified at any time."""
    calendar = rules.calendar(study)
    history: dict[int, list[CaseVersion]] = {}
    for version in CaseVersion.objects.filter(case__study=study):
        history.setdefault(version.case_id, []).append(version)
    rows = []
    for case in SafetyCase.objects.filter(study=study, nullified=False).select_related("participant").order_by("code"):
        received = receipts(history[case.pk])
        known = [one for one in history[case.pk] if not cutoff or calendar.day_of(received[one.number]) <= cutoff]
        if not known:
            continue
        standing = [one for one in known if one.number == case.version]
        facts = max(standing or known, key=lambda one: (received[one.number], one.number)).facts
        first = calendar.day_of(case.first_received)
        rows.append(
            {
                "case": case.code,
                "participant": case.participant.code,
                "kind": facts.kind,
                "adverse_event": f"AE{case.adverse_event_id}" if case.adverse_event_id else "",
                "term": facts.preferred_term or facts.term,
                "body_system": facts.body_system,
                "onset": facts.onset,
                "received": first,
                "version": len(known),
                "criteria": ";".join(sorted(facts.seriousness)),
                "severity": facts.severity,
                **{
                    key: _ANSWERS[getattr(facts, key)]
                    for key in ("investigator_related", "sponsor_related", "expected")
                },
                "action": facts.action,
                "outcome": facts.outcome,
                "narrative": facts.narrative,
            }
        )
    return rows


def reports(study: Study) -> Rows:
    """Obligations whose fate cannot depend on the arm. Letters accompany another report, and are not counted."""
    letters = [code for code, rule in rules.rulebook(study).rules.items() if rule.letter]
    return _report_rows(study, Obligation.objects.filter(study=study, regulatory=False).exclude(rule__in=letters))


def emergency_unblindings(study: Study) -> Rows:
    rows = EmergencyUnblinding.objects.filter(participant__study=study).select_related("participant", "signature")
    return [_unblinding(study, one.signature.at, one.participant.code, "emergency", one.reason) for one in rows]


def regulatory_reports(study: Study, *, by: Actor) -> Rows:
    """For the closed part of a cut. The caller journals the reading, since a snapshot cannot write."""
    require(by, permissions.WORK_DESK, study)
    plain = Obligation.objects.filter(study=study, regulatory=True, case__with_desk_since=None)
    return _report_rows(study, [*plain, *map(revive_obligation, Ledger.to_read(study).obligation_rows())])


def desk_unblindings(study: Study, *, by: Actor) -> Rows:
    """For the closed part of a cut."""
    require(by, permissions.WORK_DESK, study)
    ledger = Ledger.to_read(study)
    cases = SafetyCase.objects.filter(study=study).exclude(with_desk_since=None).values_list("pk", "participant__code")
    return [
        _unblinding(study, datetime.fromisoformat(record["signature"]["at"]), code, "safety report", record["reason"])
        for pk, code in cases
        if (record := ledger.unblinding(pk))
    ]


def _unblinding(study: Study, at: datetime, participant: str, kind: str, reason: str) -> dict[str, Any]:
    return {"date": at.astimezone(study.zone).date(), "participant": participant, "kind": kind, "reason": reason}


def _report_rows(study: Study, obligations: Iterable[Obligation]) -> Rows:
    codes, calendar = dict(SafetyCase.objects.filter(study=study).values_list("pk", "code")), rules.calendar(study)
    return [
        {
            "case": codes[one.case_id],
            "rule": one.rule,
            "day_zero": one.day_zero,
            "due": one.due,
            "sent": calendar.day_of(one.settled_at) if one.settled_at and one.status == one.Status.SENT else None,
            "waived": one.status == one.Status.CLOSED,
        }
        for one in obligations
    ]
