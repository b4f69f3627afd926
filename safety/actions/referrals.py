"""What adjudication tells safety. A serious event is filed at once, and never waits for a verdict or for records."""

from collections.abc import Collection
from datetime import datetime
from typing import Any

from accounts.actors import SYSTEM
from audit import journal
from safety.actions import cases, telling
from safety.facts import Facts
from safety.models import SafetyCase
from safety.review.duplicates import same_occurrence
from safety.review.expectedness import outgrown
from safety.review.mismatches import SuspectedEvent, loses_exemption
from trials.models import Participant
from trials.notices import notify


def take_serious_event(
    *,
    participant: Participant,
    suspected_event: int,
    sae_cases: Collection[str],
    term: str,
    onset: str,
    criteria: Collection[str],
    related: bool | None,
    received: datetime,
) -> None:
    """The caller holds the study's lock. Hearing the same thing twice changes nothing."""
    study = participant.study
    named = Facts(term=term[:2000], onset=onset, criteria=tuple(criteria), sponsor_related=related)
    own = list(SafetyCase.objects.filter(participant=participant).order_by("nullified", "pk"))
    case = next((one for one in own if suspected_event in one.suspected_events or one.code in sae_cases), None)
    case = case or next((one for one in own if not one.nullified and same_occurrence(named, one.current().facts)), None)
    reason = "The medical monitor named this event as serious."
    if case is None:
        case = SafetyCase(study=study, participant=participant, suspected_events=[suspected_event])
        return cases.add_unsigned(case, named, received, reason)
    if suspected_event not in case.suspected_events:
        linked = [*case.suspected_events, suspected_event]
        journal.update(study, "safety.case_linked", case, by=SYSTEM, suspected_events=linked)
        if not named.names & case.current().facts.names:
            _ask_for_a_look(case, f"linked:{suspected_event}")
    # Only what could start a clock is taken over. A downgrade is for a person to sign in the case itself.
    facts = case.current().facts
    changes: dict[str, Any] = {}
    if not facts.seriousness >= named.seriousness:
        changes["criteria"] = [*facts.criteria, *named.criteria]
    if related and facts.sponsor_related is False:
        changes |= {"sponsor_related": True, "sponsor_causality": ""}
    if changes and not case.nullified:
        graver = Facts.model_validate(facts.stored() | changes | {"site_aware": None})
        if outgrown(facts, graver, study.definition.safety, study.today()):
            graver = graver.model_copy(update={"expected": None, "reference_version": ""})
        cases.add_unsigned(case, graver, received, reason)
    elif changes:
        _ask_for_a_look(case, f"named:{case.pk}:{sorted(criteria)}")
    return None


def take_verdict(
    *, participant: Participant, suspected_event: int, judged: SuspectedEvent, received: datetime, key: str
) -> None:
    """The committee's view may be news for the regulators. A person decides, but a lost exemption starts its clocks."""
    for case in SafetyCase.objects.filter(participant=participant, nullified=False):
        if case.code in judged.sae_cases or suspected_event in case.suspected_events:
            facts = case.current().facts
            if loses_exemption(participant.study.definition, facts, judged):
                lifted = facts.model_copy(update={"endpoint": False, "not_endpoint": True, "site_aware": None})
                cases.add_unsigned(case, lifted, received, "Adjudication did not confirm an exempt endpoint event.")
            _ask_for_a_look(case, f"verdict:{key}:{case.pk}")


def _ask_for_a_look(case: SafetyCase, key: str) -> None:
    subject = f"Adjudication has news of safety case {case.code}: see whether it needs a follow-up"
    notify(case.study, telling.officers(case.study), subject=subject, link=case.get_absolute_url(), key=key)
