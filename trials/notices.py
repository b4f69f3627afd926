"""Telling people that something needs them, in their inbox and by mail."""

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.actors import SYSTEM
from accounts.models import User
from audit import journal
from audit.locking import lock_study
from trials.access import Access
from trials.models import Notice, Study

RAISED = "notice.raised"


@transaction.atomic
def notify(
    study: Study | None, people: Iterable[User], *, subject: str, link: str, key: str, closed: bool = False
) -> list[Notice]:
    """Tell each person once for each `key`, however often this is called. Returns the notices that are new.

    Subject and link are mailed and stored in the clear: put no health data in them. A notice is `closed` if its being
    sent depends on an arm. It then reaches unblinded people only, and should link to a list and name no case.
    """
    lock_study(journal.code_of(study))
    digest = salted_hmac("notice", f"{journal.code_of(study)}:{key}", algorithm="sha256").hexdigest()
    told = set(Notice.objects.filter(key=digest).values_list("recipient", flat=True))
    recipients = [
        user
        for user in dict.fromkeys(people)
        if user.pk not in told and (not closed or (study and Access.of(user, study).unblinded))
    ]
    subject = " ".join(subject.split())[:300]
    notices = Notice.objects.bulk_create(
        Notice(study=study, recipient=user, key=digest, subject=subject, link=link) for user in recipients
    )
    changes = [
        journal.Change(RAISED, notice, after={"subject": subject, "to": notice.recipient.username})
        for notice in notices
    ]
    if changes:
        journal.record_many(study, changes, by=SYSTEM, closed=closed)
    return notices


def mail(notice: Notice) -> None:
    if notice.mailed_at or not notice.recipient.email:
        return
    prefix = f"[{notice.study.code}] " if notice.study else ""
    body = f"{notice.subject}\n\nSign in to see it:\n{settings.SITE_URL}{notice.link}\n"
    EmailMessage(prefix + notice.subject, body, to=[notice.recipient.email]).send()
    Notice.objects.filter(pk=notice.pk).update(mailed_at=timezone.now())
