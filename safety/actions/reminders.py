"""Whatever reminder is due and not yet given. All of it is read from the database, so downtime loses nothing."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone

from accounts.actors import SYSTEM
from audit import journal
from audit.locking import lock_study
from safety import permissions
from safety.actions import clocks, telling
from safety.clocks.urgency import Stage, stage
from safety.desk import Ledger, revive_obligation
from safety.models import Obligation, SafetyCase
from safety.selectors import cases, rules
from trials.models import Study
from trials.notices import notify
from trials.roles import Role
from trials.selectors import holders

# News this old when it was imported as history has no deadline left to run.
_HISTORY = timedelta(days=30)


def _stages(study: Study, now: datetime) -> Callable[[date, datetime], Stage]:
    calendar, reminders = rules.calendar(study), study.definition.safety.reminders
    return cache(lambda due, due_at: stage(calendar, reminders, due, due_at, now))


def _summary(pressing: list[Obligation], now: datetime) -> str:
    count, soonest = len(pressing), min(pressing, key=lambda one: one.due_at)
    reports = f"{count} safety report{'s' * (count != 1)} to send"
    state = "OVERDUE since" if soonest.due_at <= now else "due"
    return f"{reports},{' the first' * (count > 1)} {state} {soonest.due:%d %b %Y}"


def remind_of_deadlines(study: Study) -> None:
    """One notice a person for all the reports that have reached a new stage."""
    now = timezone.now()
    stage_of = _stages(study, now)
    live = Q(case__historical_until=None) | Q(due_at__gt=F("case__historical_until")) | Q(rejected=True)
    unsent = Obligation.objects.filter(live, study=study, status=Obligation.Status.OPEN).order_by("pk")

    def pressing() -> list[Obligation]:
        rows = unsent.only("due", "due_at", "reminded", "regulatory")
        return [one for one in rows if one.reminded != stage_of(one.due, one.due_at).name]

    if not pressing():
        return
    with transaction.atomic():
        lock_study(study.code)
        found, people = pressing(), telling.officers(study)
        if not people:
            return  # Left unmarked, so that whoever is first given the role hears of them.
        for_desk = [] if study.definition.safety.open_label else [one for one in found if one.regulatory]
        urgent = [one for one in found if stage_of(one.due, one.due_at).escalated]
        for obligation in found:
            obligation.reminded = stage_of(obligation.due, obligation.due_at).name
        Obligation.objects.bulk_update(found, ["reminded"], batch_size=200)
        backup = [user for user in telling.first_staffed(study, telling.backup_roles(study)) if user not in people]
        for some, to, route, prefix in (
            (found, people, "safety:deadlines", ""),
            (urgent, backup, "safety:deadlines", "You are the backup: "),
            (for_desk, holders(study, Role.UNBLINDED_SAFETY_OFFICER), "safety:desk", ""),
        ):
            if some:
                key = f"deadlines:{[(one.pk, one.reminded) for one in some]}:{now}"
                notify(study, to, subject=prefix + _summary(some, now), link=study.url(route), key=key)


def remind_the_desk(study: Study) -> None:
    """By mail alone: a notice is a plain row, and one that says 'the desk still owes a report' says 'not placebo'."""
    now = timezone.now()
    stage_of = _stages(study, now)
    unsent = [revive_obligation(row) for row in Ledger.to_read(study).open_rows]
    if not unsent:
        return
    imported = SafetyCase.objects.filter(study=study).exclude(historical_until=None).exclude(with_desk_since=None)
    history = dict(imported.values_list("pk", "historical_until"))
    found = [
        one
        for one in unsent
        if one.reminded != stage_of(one.due, one.due_at).name
        and ((until := history.get(one.case_id)) is None or one.due_at > until or one.rejected)
    ]
    if not found:
        return
    officers = holders(study, Role.UNBLINDED_SAFETY_OFFICER)
    escalated = any(stage_of(one.due, one.due_at).escalated for one in found)
    people = list(holders(study, *permissions.DESK) if escalated or not officers else officers)
    subject = "The unblinded desk has work that is due"
    body = f"{subject}.\n\nSign in to see it:\n{settings.SITE_URL}{study.url('safety:desk')}\n"
    reached = []
    for user in people:
        # Not raised or logged, since blinded operators see failures. It is tried again at the next run.
        with suppress(OSError, ValueError):
            if EmailMessage(f"[{study.code}] {subject}", body, to=[user.email]).send():
                reached.append(user.username)
    if reached:
        _mark_at_desk(study, {(one.case_id, one.name): stage_of(one.due, one.due_at).name for one in found}, reached)


@transaction.atomic
def _mark_at_desk(study: Study, stages: dict[tuple[int, str], str], reached: list[str]) -> None:
    lock_study(study.code)
    ledger = Ledger.to_change(study)
    for case_id in {case_id for case_id, _ in stages}:
        obligations = ledger.obligations(case_id)
        for obligation in obligations:
            obligation.reminded = stages.get((case_id, obligation.name), obligation.reminded)
        ledger.put_obligations(case_id, obligations)
    ledger.save(study)
    journal.record(study, "safety.desk_reminded", by=SYSTEM, after={"to": reached, "reports": len(stages)}, closed=True)


def warn_of_an_empty_desk(study: Study) -> None:
    """Daily, whether or not the desk still owes anything: blinded people must not learn which."""
    live = Q(historical_until=None) | Q(last_received__gt=F("historical_until") - _HISTORY)
    if cases.desk_is_unstaffed(study) and cases.needing_a_desk(study).filter(live).exists():
        notify(
            study,
            [*telling.officers(study), *telling.first_staffed(study), *holders(study, Role.UNBLINDED_STATISTICIAN)],
            subject="Nobody is the unblinded safety officer, so regulatory deadlines may be missed",
            link=study.url("safety:deadlines"),
            key=f"empty desk:{study.today()}",
        )


def ask_for_follow_ups(study: Study) -> None:
    """Until a case resolves or stabilizes."""
    now = timezone.now()
    since = now - timedelta(days=study.definition.safety.reminders.follow_up_days)
    quiet = cases.without_news(SafetyCase.objects.filter(study=study), study)
    due = quiet.exclude(follow_up_asked__gt=since).exclude(historical_until__gt=since)
    by_site: dict[int, list[SafetyCase]] = {}
    for case in due.select_related("participant", "study").order_by("pk"):
        by_site.setdefault(case.participant.site_id, []).append(case)
    for site_id, found in by_site.items():
        with transaction.atomic():
            notify(
                study,
                telling.site_staff(found[0]),
                subject=f"A follow-up is due on {len(found)} safety case{'s' * (len(found) != 1)}",
                link=f"{study.url('safety:cases')}?show=follow_up",
                key=f"follow-up:{site_id}:{found[0].pk}:{study.today()}",
            )
            for batch in clocks.batches(found):
                SafetyCase.objects.filter(pk__in=[case.pk for case in batch]).update(follow_up_asked=now)
