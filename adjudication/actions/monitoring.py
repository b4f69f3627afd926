"""The medical monitor's review."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction

from accounts.actors import SYSTEM
from accounts.models import User
from adjudication import events, permissions
from adjudication.actions import opening, readings, steps
from adjudication.models import Case, MonitorReview, Origin
from adjudication.rules.stages import PREPARING, Stage
from adjudication.rules.triggers import seriousness_criteria
from adjudication.selectors import dossiers
from audit import journal
from trials.problems import Refused


@transaction.atomic
def review_as_monitor(
    *,
    case: Case,
    by: User,
    term: str,
    type: str,
    onset: date,
    related: bool,
    criteria: Sequence[str] = (),
    refer: bool = False,
    comment: str = "",
    seen: int | None = None,
) -> MonitorReview:
    """Possible at any stage, so that a serious event never waits for records. `seen` counts the earlier reviews."""
    steps.begin(by, permissions.MONITOR, case)
    study, last = case.study, dossiers.monitor_review(case)
    if seen not in (None, case.monitor_reviews.count()):
        raise Refused("A review of this case was recorded meanwhile. Open the case again to see it.")
    steps.check_types(study, type)
    steps.check_past(study, onset)
    if not set(criteria) <= set(seriousness_criteria(study.definition)):
        raise Refused("Choose the seriousness criteria from the list.")
    named = {
        "term": steps.stated(term, "the event's name"),
        "onset": onset,
        "criteria": sorted(set(criteria)),
        "related": related,
    }
    review = MonitorReview.objects.create(case=case, type=type, refer=refer, comment=comment, by=by, **named)
    after = named | {"type": type, "refer": refer, "comment": comment}
    journal.record(study, events.MONITOR_REVIEWED, by=by, subject=case, after=after)
    if type and case.stage in (*PREPARING, Stage.CLOSED):
        reported = case.reported_type or ("" if case.origin == Origin.COMMITTEE else type)
        if journal.update(study, "adjudication.case_named", case, by=by, working_type=type, reported_type=reported):
            opening.offer_lookalikes(study, [case.participant_id])
    if criteria and not (last and all(getattr(last, name) == value for name, value in named.items())):
        # When in doubt the clock starts early: day 0 of the first serious finding is the day that the news came.
        received = study.today() if last else case.received
        news = {"case_id": case.pk, "number": case.code, "participant_id": case.participant_id, "received": received}
        journal.record(
            study,
            events.SERIOUS_EVENT_NAMED,
            by=by,
            subject=case,
            after=news | named | {"sae_cases": dossiers.sae_cases(case)},
        )
        readings.restate_if_serious(case, by=by)
    return review


@transaction.atomic
def follow_monitor(*, case: Case) -> None:
    """Apply the charter's triggers. Only a review made with the whole dossier in hand sends a case on."""
    steps.begin(SYSTEM, permissions.PREPARE, case, *Stage)
    if case.stage == Stage.MONITOR and case.monitor_reviews.filter(at__gte=case.stage_since).exists():
        readings.refer_or_dismiss(case, by=SYSTEM)
    elif case.stage == Stage.CLOSED:
        readings.reconsider(case, by=SYSTEM)
