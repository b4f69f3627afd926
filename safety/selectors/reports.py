"""Gathers what a report is made from. Nothing here reads the vault: an unblinded caller passes the arm's name."""

from collections.abc import Sequence
from datetime import timedelta
from math import isfinite
from typing import Any

from django.utils import timezone

from safety.facts import Facts, in_words, title
from safety.models import CaseVersion, SafetyCase, Submission
from safety.reports import facts as paper
from safety.review.course import Course
from safety.selectors import rules
from trials.definition.reporting_rules import ReportingRule
from trials.models import Participant, Study
from trials.partial_dates import PartialDate

TESTS_SHOWN = 40
_TEST_WINDOW = timedelta(days=14)


def _baseline(participant: Participant, name: str) -> str:
    values = {key.lower(): value for key, value in participant.baseline.items()}
    return "" if values.get(name) is None else str(values[name])


def _number(text: str) -> float | None:
    try:
        return float(text) if isfinite(float(text)) else None
    except ValueError:
        return None


def course(participant: Participant) -> Course:
    days = ("consented", "randomized", "first_dose", "last_dose", "last_contact", "died")
    return Course(
        code=participant.code,
        age=_number(_baseline(participant, "age")),
        sex=_baseline(participant, "sex"),
        **{name: getattr(participant, name) for name in days},
    )


def trial(study: Study) -> paper.Trial:
    definition = study.definition
    regulatory = definition.safety.regulatory
    # The study file's own sponsor and protocol number serve until the safety block gives others.
    sender = regulatory.sender.model_copy(
        update={"organization": regulatory.sender.organization or definition.sponsor or None}
    )
    identifiers = regulatory.identifiers.model_copy(
        update={"protocol": regulatory.identifiers.protocol or definition.protocol_number or None}
    )
    regulatory = regulatory.model_copy(update={"sender": sender, "identifiers": identifiers})
    return paper.Trial(code=study.code, title=study.title, regulatory=regulatory, simulated=definition.simulated)


def patient(participant: Participant, facts: Facts) -> paper.Patient:
    history = facts.history or "; ".join(item.term for item in participant.history.all())
    race = _baseline(participant, "race")
    return paper.Patient(
        code=participant.code,
        site=participant.site.code,
        age=_number(_baseline(participant, "age")),
        sex=_baseline(participant, "sex"),
        weight_kg=_number(_baseline(participant, "weight")),
        races=(race,) if race else (),
        ethnicity=_baseline(participant, "ethnicity") or _baseline(participant, "ethnic"),
        history=history,
        died=facts.day("died") or PartialDate.parse_optional(participant.died),
        cause_of_death=facts.cause_of_death,
        autopsy=facts.autopsy,
    )


def coding(facts: Facts) -> paper.Coding | None:
    if not facts.meddra_code:
        return None
    return paper.Coding(
        code=facts.meddra_code,
        version=facts.meddra_version,
        term=facts.meddra_term,
        preferred_term=facts.preferred_term,
        organ_class=facts.body_system,
    )


def event(study: Study, participant: Participant, facts: Facts) -> paper.Event:
    own = study.definition.safety.criteria
    return paper.Event(
        term=facts.term,
        coding=coding(facts),
        onset=facts.day("onset"),
        ended=facts.day("ended"),
        criteria=tuple(own.get(code, code) for code in sorted(facts.seriousness)),
        outcome=facts.outcome,
        severity=facts.severity.replace("_", "-"),
        country=participant.site.country,
        investigator_related=facts.investigator_related,
        sponsor_related=facts.sponsor_related,
        expected=facts.expected,
    )


def treatment(participant: Participant, facts: Facts, arm_name: str = "", **product: str) -> paper.Treatment:
    return paper.Treatment(
        unblinded_name=arm_name,
        dose=product.get("dose", ""),
        lot=product.get("lot", ""),
        first_dose=PartialDate.parse_optional(participant.first_dose),
        last_dose=PartialDate.parse_optional(participant.last_dose),
        never_given=not participant.randomized and not participant.first_dose,
        action=facts.action,
        abated=facts.abated,
        reappeared=facts.reappeared,
    )


def _tests(study: Study, participant: Participant, facts: Facts) -> tuple[paper.LabResult, ...]:
    """The recorded values that were out of range within two weeks of onset."""
    if not (onset := facts.day("onset")):
        return ()
    calendar, names = rules.calendar(study), study.definition.measurements
    start, end = calendar.start_of(onset.earliest) - _TEST_WINDOW, calendar.end_of(onset.latest) + _TEST_WINDOW
    results = []
    for one in participant.measurements.filter(taken__gte=start, taken__lt=end).order_by("taken", "code"):
        kind = names.get(one.code)
        low = one.low if one.low is not None or not kind else kind.low
        high = one.high if one.high is not None or not kind else kind.high
        if (low is not None and one.value < low) or (high is not None and one.value > high):
            result = paper.LabResult(
                name=kind.name if kind else one.code,
                taken=PartialDate.parse(calendar.day_of(one.taken)),
                value=f"{one.value:.10g}",
                unit=one.unit or (kind.unit if kind else ""),
                low="" if low is None else f"{low:.10g}",
                high="" if high is None else f"{high:.10g}",
            )
            results.append(result)
    return tuple(results[:TESTS_SHOWN])


def _narrative(study: Study, facts: Facts) -> str:
    """The narrative, followed by the facts for which the forms have no box."""
    words = in_words(facts, study.definition)
    names = ("diagnosis", "admitted", "discharged", "pregnancy_due", "pregnancy_outcome", "child")
    extra = "\n".join(f"{title(name)}: {words[name]}" for name in names if name in words)
    return "\n\n".join(filter(None, (facts.narrative, extra)))


def _purpose(versions: list[CaseVersion], current: CaseVersion, earlier: Sequence[Submission]) -> dict[str, Any]:
    if current.nullified:
        return {"purpose": "nullification", "reason": current.reason}
    if not earlier:
        return {"purpose": "initial"}
    last = max(earlier, key=lambda one: one.at or one.made)
    unsent = [one for one in versions if last.through is not None and one.number > last.through]
    if unsent and all(one.correction for one in unsent):
        return {"purpose": "amendment", "reason": " ".join(one.reason for one in unsent)}
    return {"purpose": "follow_up", "follow_up_number": len(earlier)}


def case_report(
    case: SafetyCase,
    *,
    rule: ReportingRule | None = None,
    submissions: Sequence[Submission] = (),
    arm_name: str = "",
    comment: str = "",
    draft: bool = False,
    **product: str,
) -> paper.CaseReport:
    """The case as it stands. `submissions` are those that the reader may know of: they make this a follow-up."""
    study, participant, rulebook = case.study, case.participant, rules.rulebook(case.study)
    versions = list(case.versions.select_related("signature"))
    current = next(one for one in versions if one.number == case.version)
    facts = current.facts
    earlier = [
        one for one in submissions if one.stands and rule and rulebook.rules[one.rule].recipient == rule.recipient
    ]
    expedited = None
    if rule and rule.regulatory and rule.days is not None:
        expedited = 7 if rule.days <= 7 else 15
    signed = [one for one in (current.signature,) if one]
    return paper.CaseReport(
        trial=trial(study),
        case=case.code,
        patient=patient(participant, facts),
        event=event(study, participant, facts),
        first_received=rulebook.calendar.day_of(case.first_received),
        last_received=rulebook.calendar.day_of(case.last_received),
        created=timezone.now().astimezone(study.zone).replace(microsecond=0),
        version=current.number,
        kind=facts.kind,
        expedited_days=expedited,
        destination=rules.recipient(study, rule).e2b if rule else "fda",
        worldwide_id=next((one.worldwide_id for one in submissions if one.stands and one.worldwide_id), ""),
        treatment=treatment(participant, facts, arm_name, **product),
        reporter=paper.Reporter(
            family_name=facts.reporter,
            qualification=facts.reporter_qualification,
            email=facts.reporter_email,
            organization=participant.site.name,
            country=participant.site.country,
        ),
        narrative=_narrative(study, facts),
        sender_comment="\n\n".join(filter(None, (facts.sponsor_comment, comment))),
        tests=_tests(study, participant, facts),
        tests_text=facts.tests,
        concomitants=tuple(
            paper.Concomitant(
                name=one.name, start=PartialDate.parse_optional(one.start), end=PartialDate.parse_optional(one.end)
            )
            for one in participant.medications.order_by("start", "name")
        ),
        concomitants_text=facts.concomitants,
        signatures=tuple(
            paper.Signature(name=one.name, meaning=one.meaning, signed=one.at.astimezone(study.zone)) for one in signed
        ),
        draft=draft,
        **_purpose(versions, current, earlier),
    )
