"""Deadlines and on-time figures. Only functions that ask for the desk's permission open its ledger."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from django.db.models import Count, F, Q, QuerySet
from django.utils import timezone

from accounts.actors import Actor
from blinding import vault
from safety import permissions
from safety.desk import Ledger, plain, revive_obligation
from safety.models import Obligation, SafetyCase
from trials.access import Access, Reader, require
from trials.lazy_rows import LazyRows
from trials.models import Study

Status = Obligation.Status
SOONEST = ("due_at", "case_id", "rule", "sequence")


def obligations(access: Access) -> QuerySet[Obligation]:
    """What blinded staff may see, soonest due first. It is the same for either arm."""
    rows = Obligation.objects.filter(study=access.study).order_by(*SOONEST)
    return rows if access.may(permissions.VIEW_DEADLINES) else rows.none()


def unsent(access: Access) -> QuerySet[Obligation]:
    return obligations(access).filter(status=Status.OPEN)


def awaiting_unblinding(study: Study) -> QuerySet[Obligation]:
    rows = Obligation.objects.filter(study=study, status=Status.OPEN, regulatory=True).order_by(*SOONEST)
    return rows.none() if study.definition.safety.open_label else rows


def _ledger(study: Study, by: Reader, purpose: str) -> Ledger:
    require(by, permissions.WORK_DESK, study)
    vault.admit(study=study, by=by, purpose=purpose)
    return Ledger.to_read(study)


def _with_cases(study: Study, found: list[Obligation]) -> list[Obligation]:
    cases = SafetyCase.objects.filter(study=study).in_bulk({one.case_id for one in found})
    for obligation in found:
        obligation.case = cases[obligation.case_id]
    return found


def listed(study: Study, rows: QuerySet[Obligation]) -> Sequence[Obligation]:
    """Each with its case. A join would read the cases of every earlier page too."""
    return LazyRows(rows.count(), lambda start, stop: _with_cases(study, list(rows[start:stop])))


def every_obligation(study: Study, *, by: Actor) -> list[Obligation]:
    """With what really became of each, by case and rule."""
    sealed = map(revive_obligation, _ledger(study, by, "Every reporting obligation").obligation_rows())
    rows = Obligation.objects.filter(Q(regulatory=False) | Q(case__with_desk_since=None), study=study)
    return sorted(_with_cases(study, [*rows, *sealed]), key=lambda one: (one.case.code, one.rule, one.sequence))


def desk_board(access: Access) -> Sequence[Obligation]:
    """The unsent regulatory reports, soonest due first: the desk's own, and those whose case is not yet unblinded."""
    own = _ledger(access.study, access, "The desk's deadlines").open_rows
    waiting = awaiting_unblinding(access.study)

    def fetch(start: int, stop: int) -> list[Obligation]:
        others = ([due_at.isoformat(), *rest] for due_at, *rest in waiting.values_list(*SOONEST, "pk")[:stop])
        rows = list(islice(heapq.merge(own, others, key=lambda row: row[:4]), start, stop))
        stored = Obligation.objects.in_bulk([row[4] for row in rows if isinstance(row[4], int)])
        return _with_cases(access.study, [stored.get(row[4]) or revive_obligation(row) for row in rows])

    return LazyRows(len(own) + waiting.count(), fetch)


@dataclass(frozen=True)
class Punctuality:
    rule: str
    on_time: int = 0
    late: int = 0
    overdue: int = 0
    waiting: int = 0
    closed: int = 0

    @property
    def share(self) -> float | None:
        """Of the reports that went or should have gone."""
        owed = self.on_time + self.late + self.overdue
        return self.on_time / owed if owed else None


def _counted(rows: QuerySet[Obligation]) -> dict[str, Counter[str]]:
    sent, waiting, now = Q(status=Status.SENT), Q(status=Status.OPEN), timezone.now()
    conditions = {
        "on_time": sent & Q(settled_at__lt=F("due_at")),
        "late": sent & Q(settled_at__gte=F("due_at")),
        "overdue": waiting & Q(due_at__lte=now),
        "waiting": waiting & Q(due_at__gt=now),
        "closed": Q(status=Status.CLOSED),
    }
    counts = rows.order_by().values("rule").annotate(**{key: Count("pk", filter=q) for key, q in conditions.items()})
    return {row.pop("rule"): Counter(row) for row in counts}


def punctuality(access: Access) -> list[Punctuality]:
    """For blinded staff: without anything that is with the desk."""
    counts = _counted(obligations(access).exclude(status=Status.DESK))
    return [Punctuality(rule, **counts[rule]) for rule in sorted(counts)]


def desk_punctuality(access: Access) -> list[Punctuality]:
    ledger, now = _ledger(access.study, access, "The desk's on-time figures"), plain(timezone.now())
    counts = _counted(Obligation.objects.filter(study=access.study, regulatory=True, case__with_desk_since=None))
    for due_at, _, rule, _, status, settled_at, *_ in ledger.obligation_rows():
        if status == Status.SENT:
            fate = "on_time" if settled_at < due_at else "late"
        elif status == Status.OPEN:
            fate = "waiting" if now < due_at else "overdue"
        else:
            fate = "closed"
        counts.setdefault(rule, Counter())[fate] += 1
    return [Punctuality(rule, **counts[rule]) for rule in sorted(counts)]
