"""How news becomes a case, or joins one."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations

from accounts.actors import Actor
from adjudication.actions import steps
from adjudication.models import Case, Escalation, Exhibit, Lookalike, Origin, Report
from adjudication.rules import classes, triggers
from adjudication.rules.panel import CONFIRMED
from adjudication.rules.stages import UNCOUNTED, Stage
from adjudication.selectors import dossiers
from audit import journal
from trials.models import Participant, Study
from trials.roles import Role

PREFIX = "AJ-"


@dataclass(frozen=True)
class News:
    participant: Participant
    key: str
    origin: Origin
    type: str
    onset: date
    description: str = ""
    care: str = ""
    escalation: Escalation | None = None
    sae_case: str = ""
    criteria: Sequence[str] = ()

    @property
    def named(self) -> bool:
        """Whether a reporter chose the type. One that is guessed or found later is no suspected event yet."""
        return self.origin not in (Origin.SAFETY, Origin.COMMITTEE)


def surviving(case: Case) -> Case:
    return case.merged_into or case


def already_filed(participant: Participant, key: str) -> Case | None:
    report = Report.objects.filter(case__participant=participant, key=key).first()
    return surviving(report.case) if report else None


def same_occurrence(news: News) -> Case | None:
    """The case that the news surely belongs to. One that is only likely is offered for merging instead."""
    study = news.participant.study.definition
    cases = news.participant.cases.exclude(stage__in=UNCOUNTED)
    in_hospital = news.care in triggers.HOSPITAL_CARE or "hospitalization" in news.criteria
    told = [(case, case.working_type, case.reported_onset) for case in cases]
    confirmed = (case for case in cases if case.verdict == CONFIRMED)
    told += [(case, case.adjudicated_type, case.adjudicated_onset or case.reported_onset) for case in confirmed]
    for case, type_, onset in sorted(told, key=lambda one: (abs(one[2] - news.onset), one[0].pk)):
        if not triggers.likely_same(study, (news.type, news.onset), (type_, onset)):
            continue
        if type_ in classes.family(study, news.type):
            return case
        admitted = dossiers.care(case) & {*triggers.HOSPITAL_CARE} or "hospitalization" in dossiers.seriousness(case)
        vague = triggers.is_vague(study, news.type) or not case.working_type
        if in_hospital and admitted and vague:
            return case
    return None


def file_under(case: Case, news: News, *, by: Actor) -> None:
    facts = ("key", "origin", "type", "onset", "description", "care", "escalation", "sae_case")
    values = {name: getattr(news, name) for name in facts} | {"criteria": list(news.criteria), "author": by.name}
    steps.create(case.study, "adjudication.report_filed", Report, by=by, case=case, **values)
    if news.care in triggers.HOSPITAL_CARE:
        link, subject = case.study.url("adjudication:monitor", case.pk), f"Case {case} may be serious"
        steps.tell(case.study, Role.MEDICAL_MONITOR, subject, link, f"triage:{case.pk}")
    if news.named and news.type and not case.reported_type and case.origin != Origin.COMMITTEE:
        named = {"reported_type": news.type, "working_type": case.working_type or news.type}
        journal.update(case.study, "adjudication.case_named", case, by=by, **named)


def open_case(news: News, stage: Stage, *, by: Actor, quiet: bool = False, split_from: Case | None = None) -> Case:
    study = news.participant.study
    case = steps.create(
        study,
        "adjudication.case_opened",
        Case,
        by=by,
        study=study,
        participant=news.participant,
        code=_next_code(study),
        origin=news.origin,
        reported_type=news.type if news.named else "",
        working_type=news.type,
        reported_onset=news.onset,
        description=news.description,
        stage=stage,
        received=news.escalation.received if news.escalation else study.today(),
        split_from=split_from,
    )
    file_under(case, news, by=by)
    if split_from:
        for document in dossiers.documents(split_from):
            steps.create(study, "adjudication.document_attached", Exhibit, by=by, case=case, document=document)
    offer_lookalikes(study, [news.participant.pk])
    if stage == Stage.RECORDS and not quiet:
        ask_for_records(case)
    return case


def ask_for_records(case: Case) -> None:
    key = f"records:{case.pk}:{case.stage_since}"
    steps.tell(case.study, Role.COORDINATOR, f"Case {case} needs its records", case.get_absolute_url(), key)


def _next_code(study: Study) -> str:
    last = Case.objects.filter(study=study, source_key="").order_by("-pk").values_list("code", flat=True).first()
    number = int(last.removeprefix(PREFIX)) + 1 if last else 1
    while Case.objects.filter(study=study, code=f"{PREFIX}{number:04}").exists():
        number += 1
    return f"{PREFIX}{number:04}"


def offer_lookalikes(study: Study, participant_ids: Collection[int]) -> None:
    """Not offered: two decided cases, cases that were split on purpose, and two kinds of event in one source."""
    rows = Case.objects.filter(study=study).exclude(stage__in=UNCOUNTED).order_by("pk")
    rows = rows.filter(participant__in=participant_ids) if len(participant_ids) < 500 else rows
    by_participant = defaultdict(list)
    fields = ("pk", "participant", "working_type", "reported_onset", "verdict", "split_from", "source_key")
    for row in rows.values_list(*fields, named=True):
        by_participant[row.participant].append(row)
    offers = [
        Lookalike(earlier_id=one.pk, later_id=other.pk)
        for cases in by_participant.values()
        for one, other in combinations(cases, 2)
        if not (one.verdict and other.verdict)
        and not (
            one.source_key
            and other.source_key
            and other.working_type not in classes.family(study.definition, one.working_type)
        )
        and (other.split_from or other.pk) not in (one.pk, one.split_from)
        and triggers.likely_same(
            study.definition, (one.working_type, one.reported_onset), (other.working_type, other.reported_onset)
        )
    ]
    Lookalike.objects.bulk_create(offers, ignore_conflicts=True)
