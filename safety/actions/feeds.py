import secrets

from django.db import transaction
from django.utils import timezone

from accounts.models import User
from audit import journal
from safety import permissions
from safety.models import CalendarFeed
from safety.selectors.feeds import hashed
from trials.access import authorize
from trials.models import Study


@transaction.atomic
def renew_feed(*, study: Study, by: User) -> str:
    """A new secret for the person's calendar address, which ends the old one. Only its hash is kept."""
    authorize(by, permissions.VIEW_DEADLINES, study)
    token = secrets.token_urlsafe(32)
    values = {"token_hash": hashed(token), "made": timezone.now()}
    feed, _ = CalendarFeed.objects.update_or_create(study=study, user=by, defaults=values)
    journal.record(study, "safety.feed_made", by=by, subject=feed)
    return token


@transaction.atomic
def end_feed(*, study: Study, by: User) -> None:
    authorize(by, permissions.VIEW_DEADLINES, study)
    if feed := CalendarFeed.objects.filter(study=study, user=by).first():
        journal.record(study, "safety.feed_ended", by=by, subject=feed)
        feed.delete()
