"""Adverse events that are typed in here, and are not serious."""

from typing import Any

from django.db import transaction

from accounts.actors import Actor
from audit import journal
from safety import permissions
from safety.facts import Facts
from safety.models import AdverseEvent
from safety.review.contradictions import contradictions, unknown_codes
from trials.access import authorize, require
from trials.models import Participant
from trials.problems import Refused

TYPED_IN = ("verbatim", "term", "body_system", "onset", "end", "severity", "related", "action", "outcome")


def _check(event: AdverseEvent, changed: dict[str, Any], by: Actor) -> None:
    study = event.participant.study
    if unknown := changed.keys() - set(TYPED_IN):
        raise Refused(f"These cannot be set here: {', '.join(sorted(unknown))}.")
    if not event.verbatim.strip():
        raise Refused("Say what the event was.")
    if not event.serious and {event.severity, event.outcome} & {"fatal", "life_threatening"}:
        raise Refused("A fatal or life-threatening event is serious. File it as an SAE.")
    if "related" in changed:
        require(by, permissions.JUDGE_CAUSALITY, study, event.participant)
    try:
        shared = {name: getattr(event, name) for name in ("onset", "severity", "action", "outcome", "criteria")}
        facts = Facts(term=event.verbatim, ended=event.end, **shared)
    except ValueError:
        raise Refused(
            "Write dates as 2025-03-04, 2025-03 or 2025, and the event in at most 2,000 characters."
        ) from None
    withdrawn, onset = event.participant.withdrawn, facts.day("onset")
    if withdrawn and onset and onset.earliest > withdrawn and not event.serious:
        raise Refused("This began after consent was withdrawn, so it is not collected. An SAE can still be filed.")
    if found := [*unknown_codes(facts, study.definition.safety), *contradictions(facts, study.today())]:
        raise Refused("\n".join(one.message for one in found))


@transaction.atomic
def record_event(*, participant: Participant, by: Actor, **facts: Any) -> AdverseEvent:
    authorize(by, permissions.RECORD_EVENTS, participant.study, participant)
    event = AdverseEvent(participant=participant)
    _, given = journal.assign(event, **facts)
    _check(event, given, by)
    event.save()
    after = {"participant_id": participant.pk, **given}
    journal.record(participant.study, "safety.adverse_event_recorded", by=by, subject=event, after=after)
    return event


@transaction.atomic
def update_event(*, event: AdverseEvent, by: Actor, reason: str, **facts: Any) -> None:
    study = event.participant.study
    authorize(by, permissions.RECORD_EVENTS, study, event.participant)
    event.refresh_from_db()
    if event.source_key:
        raise Refused("This event comes from a file. Change it at its source, or the next import would undo that.")
    if not reason.strip():
        raise Refused("A change needs a reason.")
    before, after = journal.assign(event, **facts)
    _check(event, after, by)
    if after:
        event.save()
        journal.record(
            study, "safety.adverse_event_changed", by=by, subject=event, before=before, after=after, reason=reason
        )
