"""Contacts that are due, escalations, and requests for records."""

from dataclasses import dataclass
from datetime import date, timedelta
from hashlib import sha256
from typing import Any

from django.db import models
from django.db.models import CharField, DateField, Exists, F, Max, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import Cast
from django.utils import timezone

from adjudication import permissions
from adjudication.models import Case, Contact, Escalation, PrivateLink, RecordsRequest
from adjudication.rules.stages import OPEN, Stage
from adjudication.rules.triggers import HOSPITAL_CARE
from adjudication.selectors.cases import of_visible_cases
from trials.access import Access
from trials.models import Participant, Study, Visit
from trials.roles import Permission

ESCALATION_TERM = timedelta(days=1)
MISSED_FOR_DAYS = 30
RELEASE_WARNING_DAYS = 21


@dataclass(frozen=True)
class Window:
    code: str
    name: str
    opens: date
    closes: date
    visit: Visit | None

    def is_open(self, today: date) -> bool:
        return self.visit is None and self.opens <= today <= self.closes


def schedule(participant: Participant) -> list[Window]:
    if not (start := participant.randomized):
        return []
    done = {visit.name: visit for visit in participant.visits.filter(completed=True)}
    return [
        Window(code, one.name, start + timedelta(one.day), start + timedelta(one.day + one.window), done.get(code))
        for code, one in participant.study.definition.contacts.items()
    ]


def contacts_due(access: Access, *, missed: bool = False) -> QuerySet[Any] | list[Any]:
    """Contacts whose window is open, or closed unmet in the last month; the first to close comes first."""
    today, parts = access.study.today(), []
    followed = access.participants(permissions.VIEW_CONTACTS).filter(withdrawn=None, died=None, discontinued=None)
    for code, contact in access.study.definition.contacts.items():
        closing = today - timedelta(contact.day + contact.window)
        span = (closing, today - timedelta(contact.day))
        if missed:
            span = (closing - timedelta(MISSED_FOR_DAYS), closing - timedelta(1))
        done = Visit.objects.filter(participant=OuterRef("pk"), name=code, completed=True)
        tries = Contact.objects.filter(participant=OuterRef("pk"), name=code).order_by("-date")
        rows = followed.filter(~Exists(done), randomized__range=span).annotate(
            contact=Value(code, CharField()),
            closes=Cast(F("randomized") + timedelta(contact.day + contact.window), DateField()),
            tried=Subquery(tries.values("date")[:1]),
        )
        fields = ("id", "code", "site__code", "limited_contact", "contact", "closes", "tried")
        parts.append(rows.values_list(*fields, named=True))
    return parts[0].union(*parts[1:], all=True).order_by("closes", "code", "contact") if parts else []


def digest(token: str) -> str:
    return sha256(token.encode()).hexdigest()


def working_link(token: str) -> PrivateLink | None:
    links = PrivateLink.objects.filter(digest=digest(token), expires_at__gt=timezone.now(), participant__withdrawn=None)
    return links.select_related("participant__study").first()


def escalations(access: Access, *, waiting: bool | None = None) -> QuerySet[Escalation]:
    """Those that wait come with hospital care first, then oldest first."""
    rows = access.scope(Escalation.objects.select_related("participant__site"), permissions.VIEW_CONTACTS)
    if not waiting:
        return (rows if waiting is None else rows.exclude(assessed_at=None)).order_by("-pk")
    gravity = models.Case(When(reported_care__in=HOSPITAL_CARE, then=0), default=1)
    return rows.filter(assessed_at=None).order_by(gravity, "received", "pk")


def open_requests(study: Study) -> QuerySet[RecordsRequest]:
    working = (*OPEN, Stage.DECIDED)
    return RecordsRequest.objects.filter(case__study=study, case__stage__in=working, state__in=RecordsRequest.OPEN)


def requests(access: Access, permission: Permission = permissions.GATHER_RECORDS) -> QuerySet[RecordsRequest]:
    rows = of_visible_cases(access, open_requests(access.study), permission)
    return rows.select_related("case__participant").order_by("due", "pk")


def expiring_releases(study: Study) -> list[tuple[int, date]]:
    """Cases that still gather records under a release that ends soon, each with its last day."""
    if (days := study.definition.adjudication.release_days) is None:
        return []
    today = study.today()
    gathering = Case.objects.filter(study=study, stage__in=(Stage.PHARMACIST, Stage.RECORDS, Stage.QUERY))
    rows = gathering.annotate(renewed=Max("participant__releases__expires"))
    ends = (
        (pk, max(start + timedelta(days), renewed or start))
        for pk, start, renewed in rows.values_list("pk", "participant__randomized", "renewed")
        if start
    )
    return [(pk, end) for pk, end in ends if 0 <= (end - today).days <= RELEASE_WARNING_DAYS]
