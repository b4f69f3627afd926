"""The routes by which a suspected event arrives."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from accounts.actors import SYSTEM, Actor
from adjudication import permissions
from adjudication.actions import escalations, opening, readings, steps
from adjudication.actions.opening import News
from adjudication.models import Case, Origin
from adjudication.rules import triggers
from adjudication.rules.stages import Stage
from adjudication.selectors import dossiers
from trials.access import authorize
from trials.models import Participant
from trials.problems import Refused


@transaction.atomic
def report_event(
    *, participant: Participant, type: str, onset: date, description: str, by: Actor, key: str, care: str = ""
) -> Case:
    """Open a case. The same `key` again, as from a double click, gives the same case."""
    study = participant.study
    authorize(by, permissions.REPORT, study, participant)
    if case := opening.already_filed(participant, f"staff:{key}"):
        return case
    steps.check_types(study, type)
    steps.check_past(study, onset)
    steps.check_consent(participant, onset)
    if care and care not in triggers.CARE:
        raise Refused(f"'{care}' is not a kind of care.")
    description, escalation = steps.stated(description, "a description"), None
    if care in study.definition.adjudication.triggers.escalate:
        escalation = escalations.escalate(participant, care, onset, description, received=study.today(), by=by)
        stage = Stage.PHARMACIST
    elif not type or care in triggers.HOSPITAL_CARE or triggers.refers(study.definition, types=[type], care=care):
        stage = Stage.RECORDS
    else:
        stage = Stage.CLOSED
    news = News(participant, f"staff:{key}", Origin.STAFF, type, onset, description, care, escalation)
    return opening.open_case(news, stage, by=by)


@transaction.atomic
def raise_suspected_event(
    *,
    participant: Participant,
    key: str,
    type: str,
    onset: date,
    description: str,
    by: Actor | None = None,
    historical: bool = False,
) -> Case | None:
    """For a study rule that has found something. Returns the case if it is a new one.

    Nothing happens for a `key` that was raised before, or after a withdrawal of consent. A finding that an existing
    case explains is filed under that case.
    """
    by = by or SYSTEM
    authorize(by, permissions.IMPORT, participant.study)
    steps.check_types(participant.study, type)
    if opening.already_filed(participant, f"rule:{key}") or (participant.withdrawn and onset > participant.withdrawn):
        return None
    news = News(participant, f"rule:{key}", Origin.RULE, type, onset, description)
    if case := opening.same_occurrence(news):
        opening.file_under(case, news, by=by)
        return None
    return opening.open_case(news, Stage.RECORDS, by=by, quiet=historical)


@transaction.atomic
def note_serious_event(
    *,
    participant: Participant,
    sae_case: str,
    term: str,
    onset: date,
    criteria: Sequence[str],
    came_from: Sequence[int] = (),
    historical: bool = False,
) -> None:
    """Tie a safety case to the case that it tells of, or open one if the charter's triggers call for it.

    `came_from` are the cases in which the medical monitor named it. A trial's imported past opens no case.
    """
    definition = participant.study.definition
    authorize(SYSTEM, permissions.REPORT, participant.study)
    named, death = triggers.type_for_term(definition, term), triggers.death_type(definition)
    admission = definition.adjudication.triggers.admission_type if "hospitalization" in criteria else ""
    parts = {"event": (named or admission or "", onset, f"Serious adverse event: {term}.")}
    if "death" in criteria and death not in ("", named):
        parts["death"] = death, participant.died or onset, f"Death, in a serious adverse event: {term}."
    for part, (type_, day, text) in parts.items():
        stem = f"sae:{sae_case}:{part}:"
        key = stem + ",".join(sorted(criteria))
        if opening.already_filed(participant, key):
            continue
        news = News(participant, key, Origin.SAFETY, type_, day, text, sae_case=sae_case, criteria=criteria)
        known = participant.cases.filter(reports__key__startswith=stem).first()
        known = known or participant.cases.filter(pk__in=came_from if part == "event" else ()).first()
        if case := opening.surviving(known) if known else opening.same_occurrence(news):
            _tie(case, news, quiet=historical)
        elif not historical and (type_ or "death" not in parts or "hospitalization" in criteria) and _wanted(news):
            opening.open_case(news, Stage.RECORDS, by=SYSTEM)


def _tie(case: Case, news: News, *, quiet: bool) -> None:
    untold = news.sae_case not in dossiers.sae_cases(case)
    opening.file_under(case, news, by=SYSTEM)
    if not quiet:
        readings.reconsider(case, by=SYSTEM)
        if untold:
            readings.restate_if_serious(case, by=SYSTEM)


def _wanted(news: News) -> bool:
    definition, withdrawn = news.participant.study.definition, news.participant.withdrawn
    collected = bool(definition.event_types) and not (withdrawn and news.onset > withdrawn)
    return collected and triggers.refers(definition, types=[news.type], criteria=news.criteria)
