"""Filing a case, and each later version of it."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from pydantic import ValidationError

from accounts.actors import SYSTEM, Actor, Signer
from audit import journal, signatures
from safety import permissions
from safety.actions import clocks, telling
from safety.clocks import Rulebook
from safety.facts import SPONSOR_FACTS, Facts, exempt_terms, title
from safety.models import AdverseEvent, CaseVersion, LiverAlert, SafetyCase
from safety.models.cases import receipts
from safety.review.contradictions import Contradiction, contradictions, unknown_codes
from safety.review.expectedness import outgrown, propose
from trials.access import authorize, require
from trials.definition.safety import SafetyPlan
from trials.models import Participant
from trials.problems import Refused
from trials.roles import Permission

MEANING = "This version of the case is accurate to the best of my knowledge."
NULLIFYING = "This case should not have been filed, and I withdraw it."


class Contradictory(Refused):
    """A refusal whose parts belong beside particular facts."""

    def __init__(self, found: list[Contradiction]) -> None:
        self.found = found
        super().__init__("\n".join(f"{title(one.fact)}: {one.message}" for one in found))


def announcement(version: CaseVersion) -> dict[str, Any]:
    """What the journal holds of a version, which is also what other apps hear."""
    case, facts = version.case, version.facts
    return version.signed_content(case.code) | {
        "participant_id": case.participant_id,
        "kind": facts.kind,
        "term": facts.term,
        "onset": facts.onset,
        "criteria": [] if version.nullified else sorted(facts.seriousness),
    }


@transaction.atomic
def file_case(
    *,
    participant: Participant,
    facts: Mapping[str, Any],
    signer: Signer,
    received: datetime | None = None,
    adverse_event: AdverseEvent | None = None,
    liver_alert: LiverAlert | None = None,
) -> SafetyCase:
    """Only the term is needed, and for an SAE a criterion. `received` is when the sponsor's side first heard."""
    study, user = participant.study, signer.user
    authorize(user, permissions.FILE_CASES, study, participant)
    if any(source and source.participant_id != participant.pk for source in (adverse_event, liver_alert)):
        raise Refused("That record belongs to another participant.")
    case = SafetyCase(study=study, participant=participant, adverse_event=adverse_event)
    version = _checked(case, {}, facts, received, user)
    if version.facts.kind == "sae" and not version.facts.criteria:
        advice = "Tick what makes the event serious. If nothing does, record it as an adverse event instead."
        raise Contradictory([Contradiction("criteria", advice)])
    if twin := _filed_a_moment_ago(participant, version):
        return twin
    _add(case, version, signer)
    if adverse_event and not adverse_event.source_key and version.facts.criteria:
        serious = {"serious": True, "criteria": list(version.facts.criteria)}
        journal.update(study, "safety.adverse_event_changed", adverse_event, by=user, reason=case.code, **serious)
    if liver_alert:
        journal.update(study, "safety.liver_alert_filed", liver_alert, by=user, case_id=case.pk)
    return case


def _filed_a_moment_ago(participant: Participant, version: CaseVersion) -> SafetyCase | None:
    """A form that is sent twice files one case."""
    since = timezone.now() - timedelta(minutes=1)
    recent = CaseVersion.objects.filter(case__participant=participant, case__versions_made=1, recorded__gte=since)
    return next((one.case for one in recent if one.content == version.content), None)


@transaction.atomic
def follow_up(
    *,
    case: SafetyCase,
    changes: Mapping[str, Any],
    signer: Signer,
    seen: int | None = None,
    received: datetime | None = None,
    reason: str = "",
    correction: bool = False,
) -> CaseVersion:
    """A new version: news, an assessment, or the correction of a typing error.

    `seen` is the number of versions when the editor began. A correction's `received` restates that of the last news.
    """
    user = signer.user
    rulebook = _open_for_change(case, user, permissions.FILE_CASES, seen)
    current = case.current()
    versions = list(case.versions.all())
    last_news = next(one.number for one in reversed(versions) if not one.correction)
    last_receipt = receipts(versions)[last_news]
    # When the site learned of the last news says nothing about this news.
    base = {name: value for name, value in current.content.items() if correction or name != "site_aware"}
    version = _checked(case, base, changes, received or (last_receipt if correction else None), user)
    version.reason, version.correction = reason.strip(), correction
    before, after = Facts(**base), version.facts
    restated = correction and version.received != last_receipt
    if before == after and not restated:
        raise Refused("Nothing has changed, so there is no new version to sign.")
    if not correction and after.term != before.term:
        advice = "A follow-up keeps the first report's term. Give the new one as the later diagnosis."
        raise Contradictory([Contradiction("term", advice)])
    if correction:
        _check_correction(case, rulebook, before, version)
    if restated:
        require(user, permissions.MANAGE_CASES, case.study, case.participant)
        version.corrects = last_news
    _add(case, version, signer, current)
    return version


def _check_correction(case: SafetyCase, rulebook: Rulebook, before: Facts, version: CaseVersion) -> None:
    if not version.reason:
        raise Refused("A correction needs a reason.")
    exempt = exempt_terms(case.study.definition)
    old, new = (rulebook.applying(facts.news(0, timezone.now(), exempt)) for facts in (before, version.facts))
    if new - old:
        names = ", ".join(rulebook.rules[code].name for code in sorted(new - old))
        raise Refused(f"A correction starts no clock, but this change calls for: {names}. Sign it as a follow-up.")


@transaction.atomic
def nullify(*, case: SafetyCase, signer: Signer, reason: str, seen: int | None = None) -> CaseVersion:
    """Withdraw a duplicate or a case filed in error. Whoever had a report is owed word of it."""
    _open_for_change(case, signer.user, permissions.MANAGE_CASES, seen)
    if not reason.strip():
        raise Refused("Nullifying a case needs a reason.")
    current = case.current()
    version = CaseVersion(received=timezone.now(), content=current.content, reason=reason.strip(), nullified=True)
    _add(case, version, signer, current)
    return version


def add_unsigned(case: SafetyCase, facts: Facts, received: datetime, reason: str) -> None:
    """News from another part of the system, which waits for nobody. The caller holds the study's lock."""
    version = CaseVersion(received=received, content=facts.stored(), reason=reason)
    _add(case, version, None, case.current() if case.pk else None)


def _open_for_change(case: SafetyCase, by: Actor, permission: Permission, seen: int | None) -> Rulebook:
    authorize(by, permission, case.study, case.participant)
    case.refresh_from_db()
    if case.nullified:
        raise Refused("This case was nullified. If the event did happen, file a new case.")
    if seen is not None and seen != case.versions_made:
        raise Refused("Somebody added a version while you were writing. Open the case again to see it.")
    return clocks.follow_amendments(case.study)


def _checked(
    case: SafetyCase, base: dict[str, Any], changes: Mapping[str, Any], received: datetime | None, by: Actor
) -> CaseVersion:
    study, now = case.study, timezone.now()
    plan, received = study.definition.safety, received or now
    if received > now:
        raise Refused("The time of receipt is in the future.")
    try:
        facts = Facts(**base | dict(changes))
    except ValidationError as invalid:
        unknown = [str(error["loc"][0]) for error in invalid.errors() if error["type"] == "extra_forbidden"]
        if unknown:
            raise Refused(f"A case has no such fact: {', '.join(unknown)}.") from None
        raise Contradictory([Contradiction(str(e["loc"][0]), f"{e['msg']}.") for e in invalid.errors()]) from None
    content = facts.stored()
    changed = {name for name in base | content if base.get(name) != content.get(name)}
    # A code that the study has since dropped may stay as it is.
    found = [wrong for wrong in unknown_codes(facts, plan) if wrong.fact in changed]
    received_on = received.astimezone(study.zone).date()
    found += contradictions(facts, received_on)
    if facts.site_aware and facts.site_aware > received and "site_aware" in changed:
        found.append(Contradiction("site_aware", "This is later than the receipt of the report."))
    if found:
        raise Contradictory(found)
    if changed & SPONSOR_FACTS:
        require(by, permissions.ASSESS, study, case.participant)
    if changed & {"investigator_causality", "investigator_related"}:
        require(by, permissions.JUDGE_CAUSALITY, study, case.participant)
    facts = graded(facts, plan, changed)
    if "expected" in changed:
        edition = "" if facts.expected is None else propose(facts, plan, received_on).version
        facts = facts.model_copy(update={"reference_version": edition})
    elif base and outgrown(Facts(**base), facts, plan, received_on):
        facts = facts.model_copy(update={"expected": None, "reference_version": ""})
    return CaseVersion(received=received, content=facts.stored())


def graded(facts: Facts, plan: SafetyPlan, changed: set[str]) -> Facts:
    """With each causality grade reduced to related or not."""
    answers = {}
    for side in ("investigator", "sponsor"):
        grade = plan.causality.get(getattr(facts, f"{side}_causality"))
        if changed & {f"{side}_causality", f"{side}_related"} and (grade or f"{side}_causality" in changed):
            answers[f"{side}_related"] = grade.related if grade else None
    return facts.model_copy(update=answers)


def _add(case: SafetyCase, version: CaseVersion, signer: Signer | None, previous: CaseVersion | None = None) -> None:
    study, by = case.study, signer.user if signer else SYSTEM
    rulebook = clocks.follow_amendments(study)
    version.number = case.versions_made = case.versions_made + 1
    version.recorded, version.author = timezone.now(), by.name
    versions = [*(case.versions.all() if case.pk else ()), version]
    received = receipts(versions)
    times = [received[one.number] for one in versions if not one.correction]
    case.code, case.first_received, case.last_received = case.code or _next_code(case), min(times), max(times)
    case.summarize(version)
    case.save()
    version.case = case
    if signer:
        meaning = NULLIFYING if version.nullified else MEANING
        content = version.signed_content(case.code)
        version.signature = signatures.sign(study, signer=signer, meaning=meaning, subject=case, content=content)
    version.save()
    journal.record(
        study,
        "safety.case_updated" if previous else "safety.case_filed",
        by=by,
        subject=case,
        before={"content": previous.content} if previous else None,
        after=announcement(version) | {"suspected_events": case.suspected_events},
        reason=version.reason,
    )
    clocks.refresh(study, rulebook, [case])
    telling.new_version(version, by)


def _next_code(case: SafetyCase) -> str:
    cases = SafetyCase.objects.filter(study=case.study)
    number = cases.filter(source_key="").count() + 1
    while cases.filter(code=f"SR-{number:04}").exists():
        number += 1
    return f"SR-{number:04}"
