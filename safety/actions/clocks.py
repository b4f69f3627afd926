"""Keeps the stored obligations equal to the replay. Every action that touches a case ends here, in its transaction."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from accounts.actors import SYSTEM
from audit import journal
from audit.encoding import canonical, reference
from audit.locking import lock_study
from safety.actions import telling
from safety.clocks import Closed, Lacking, Rejected, Rulebook, Sent, replay
from safety.clocks.events import Happening
from safety.desk import Ledger
from safety.facts import exempt_terms
from safety.models import CaseVersion, ClockBasis, Obligation, ReconciliationLine, SafetyCase, Submission
from safety.models.cases import receipts
from safety.selectors import reconciliation, rules
from trials.models import Study

CHANGED = "safety.deadlines_changed"
BATCH = 900
_WORKED_OUT = ("regulatory", "version", "day_zero", "due", "due_at", "why", "status", "settled_at", "rejected")

T = TypeVar("T")


@transaction.atomic
def follow_amendments(study: Study) -> Rulebook:
    """The rules in force. If the study file changed them, every case's clocks are worked out again first."""
    lock_study(study.code)
    study.refresh_from_db()
    definition = study.definition
    current = {code: rule.model_dump(mode="json") for code, rule in definition.safety.all_rules.items()}
    inputs = [current, definition.timezone, definition.holidays, exempt_terms(definition)]
    fingerprint = hashlib.sha256(canonical(inputs).encode()).hexdigest()
    basis = ClockBasis.objects.filter(study=study).first() or ClockBasis(study=study)
    if basis.fingerprint == fingerprint:
        return rules.rulebook(study)
    now = timezone.now().isoformat()
    basis.retired = {code: basis.retired.get(code, now) for code in basis.rules if code not in current}
    basis.rules, basis.fingerprint = basis.rules | current, fingerprint
    basis.save()
    rulebook = rules.rulebook(study)
    before = _running(study)
    refresh(study, rulebook, list(SafetyCase.objects.filter(study=study).order_by("pk")))
    after = _running(study)
    if eased := sum(key not in after or after[key] > due_at for key, due_at in before.items()):
        telling.deadlines_eased(study, eased, key=f"{fingerprint}:{now}")
    return rulebook


def _running(study: Study) -> dict[tuple[int, str, int], datetime]:
    """The deadlines that may still run, as blinded staff know them: the same for either arm."""
    rows = Obligation.objects.filter(study=study, status__in=(Obligation.Status.OPEN, Obligation.Status.DESK))
    return {
        (case, rule, place): due for case, rule, place, due in rows.values_list("case", "rule", "sequence", "due_at")
    }


def batches(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch


def by_case(rows: QuerySet[Any], cases: Collection[SafetyCase]) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for batch in batches(cases):
        for row in rows.filter(case__in=[case.pk for case in batch]):
            grouped[row.case_id].append(row)
    return grouped


def refresh(study: Study, rulebook: Rulebook, cases: Collection[SafetyCase], ledger: Ledger | None = None) -> None:
    """Replay each case twice: without the desk's acts for the plain rows, and with them for its sealed ledger.

    The plain rows therefore cannot depend on anything that the desk did. Pass a `ledger` that holds unsaved changes.
    """
    if ledger is None and any(case.with_desk_since for case in cases):
        ledger = Ledger.to_change(study)
    exempt = exempt_terms(study.definition)
    lines = ReconciliationLine.objects.filter(result=ReconciliationLine.Result.PARTNER_LACKS)
    closed_changes = []
    for batch in batches(cases):
        versions = by_case(CaseVersion.objects.all(), batch)
        submissions = by_case(Submission.objects.all(), batch)
        stored = by_case(Obligation.objects.order_by("pk"), batch)
        lacked = by_case(lines.select_related("reconciliation"), batch)
        plain: list[Obligation] = []
        changes = []
        for case in batch:
            story = [*_news(versions[case.pk], exempt), *_answers(submissions[case.pk])]
            story += _lacks(study, rulebook, lacked[case.pk], submissions[case.pk])
            found = _obligations(case, rulebook, story)
            if ledger and case.with_desk_since:
                desk_story = [*story, *_answers(ledger.submissions(case.pk))]
                sealed = [one for one in _obligations(case, rulebook, desk_story) if one.regulatory]
                closed_changes += _carry_over(case, ledger.obligations(case.pk), sealed)
                ledger.put_obligations(case.pk, sealed)
                for obligation in found:
                    if obligation.regulatory and obligation.is_open:
                        obligation.status = Obligation.Status.DESK
            if change := _carry_over(case, stored[case.pk], found):
                changes += change
                plain += found
            else:
                del stored[case.pk]
        kept = {obligation.pk for obligation in plain}
        Obligation.objects.filter(pk__in=[o.pk for old in stored.values() for o in old if o.pk not in kept]).delete()
        Obligation.objects.bulk_update([one for one in plain if one.pk], [*_WORKED_OUT, "reminded"], batch_size=100)
        Obligation.objects.bulk_create([one for one in plain if not one.pk])
        if changes:
            journal.record_many(study, changes, by=SYSTEM)
    if ledger:
        ledger.save(study)
    if closed_changes:
        journal.record_many(study, closed_changes, by=SYSTEM, closed=True)


def _news(versions: list[CaseVersion], exempt: frozenset[str]) -> Iterator[Happening]:
    received = receipts(versions)
    for one in versions:
        marks = {"correction": one.correction, "nullified": one.nullified, "recorded": one.recorded}
        yield one.facts.news(one.number, received[one.number], exempt, **marks)


def _answers(submissions: list[Submission]) -> Iterator[Happening]:
    for one in submissions:
        if one.at and one.state == Submission.State.WAIVED:
            yield Closed(rule=one.rule, at=one.at, key=str(one.pk))
        elif one.at and one.state == Submission.State.SENT:
            yield Sent(rule=one.rule, at=one.at, key=str(one.pk), through=one.through, day_only=one.day_only)
            if one.answered_at and one.accepted is False:
                yield Rejected(key=str(one.pk), at=one.answered_at)


def _lacks(
    study: Study, rulebook: Rulebook, lines: list[ReconciliationLine], submissions: list[Submission]
) -> Iterator[Happening]:
    """Each time that the partner's list lacked the case, unless a report had gone since the list was drawn up."""
    for line in lines:
        partner, found = reconciliation.partner_rules(study, rulebook.rules), line.reconciliation.made
        since = reconciliation.too_late_for_the_list(study, line.reconciliation)
        went = [one.at for one in submissions if one.at and one.state == Submission.State.SENT and one.rule in partner]
        if partner and not any(since <= at <= found for at in went):
            yield Lacking(rule=partner[0], at=found)


def _obligations(case: SafetyCase, rulebook: Rulebook, story: list[Happening]) -> list[Obligation]:
    return [
        Obligation(
            study_id=case.study_id,
            case_id=case.pk,
            rule=clock.rule,
            sequence=clock.sequence,
            regulatory=rulebook.rules[clock.rule].regulatory,
            **{name: getattr(clock, name) for name in _WORKED_OUT[1:]},
        )
        for clock in replay(rulebook, story)
    ]


def _carry_over(case: SafetyCase, old: list[Obligation], new: list[Obligation]) -> list[journal.Change]:
    """Give the new obligations the old ones' ids and reminders, and return the journal entry if anything differs."""
    known = {obligation.name: obligation for obligation in old}
    for obligation in new:
        if former := known.get(obligation.name):
            obligation.pk = former.pk
            if (former.due_at, former.is_open) == (obligation.due_at, obligation.is_open):
                obligation.reminded = former.reminded
    before, after = ({one.name: {key: getattr(one, key) for key in _WORKED_OUT} for one in side} for side in (old, new))
    if before == after:
        return []
    differing = [name for name in before | after if before.get(name) != after.get(name)]
    before, after = ({name: side[name] for name in differing if name in side} for side in (before, after))
    return [journal.Change(CHANGED, reference(case), before, after)]
