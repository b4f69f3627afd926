"""Reminders. Each has a key for its period, so that a run that is repeated or late sends it once."""

from datetime import timedelta

from adjudication.models import Escalation, RecordsRequest, Review
from adjudication.selectors import intake
from trials.models import Study
from trials.notices import notify
from trials.roles import Role
from trials.selectors import holders


def remind_reviewers(*, study: Study) -> None:
    """One notice a person for each period, however many reviews it is about."""
    today, days = study.today(), study.definition.adjudication.remind_days
    waiting = Review.objects.filter(
        study=study, state=Review.State.ASSIGNED, reading__paused_on=None, assigned__lt=today
    )
    link = study.url("adjudication:reviews")
    for reviewer in holders(study, Role.ADJUDICATOR):
        first = waiting.filter(reviewer=reviewer, due__lte=today + timedelta(days)).order_by("due").first()
        if first:
            subject = "A review is overdue" if first.due < today else "A review is due soon"
            key = f"adjudication:remind:{first.due}:{(today - first.due).days // days}"
            notify(study, [reviewer], subject=subject, link=link, key=key)


def remind_pharmacists(*, study: Study) -> None:
    """Unplanned care may be a serious event whose clock is already running, so this comes daily, to the monitor too."""
    today = study.today()
    if Escalation.objects.filter(
        participant__study=study, assessed_at=None, received__lt=today - intake.ESCALATION_TERM
    ).exists():
        people, link = holders(study, Role.PHARMACIST, Role.MEDICAL_MONITOR), study.url("adjudication:escalations")
        notify(study, people, subject="An escalation is overdue", link=link, key=f"adjudication:escalations:{today}")


def remind_coordinators(*, study: Study) -> None:
    today, days = study.today(), study.definition.adjudication.chase_days
    coordinators, link = holders(study, Role.COORDINATOR), study.url("adjudication:requests")
    due = intake.open_requests(study).filter(state=RecordsRequest.State.SENT, due__lte=today)
    if oldest := due.order_by("due").values_list("due", flat=True).first():
        key = f"adjudication:chase:{oldest}:{(today - oldest).days // days}"
        notify(study, coordinators, subject="Requests for records are due to be chased", link=link, key=key)
    for case_id, expiry in intake.expiring_releases(study):
        subject, key = (
            "A release of records expires soon, and a case still needs them",
            f"adjudication:release:{case_id}:{expiry}",
        )
        notify(study, coordinators, subject=subject, link=study.url("adjudication:case", case_id), key=key)
