"""Contacts that are due, escalations, and requests for records."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from hashlib import sha256
from typing import NamedTuple

from django.db import models
from django.db.models import Exists, Max, OuterRef, QuerySet, Value, When
from django.utils import timezone

from adjudication import permissions
from adjudication.models import Case, Contact, Escalation, PrivateLink, RecordsRequest
from adjudication.rules.stages import OPEN, Stage
from adjudication.rules.triggers import HOSPITAL_CARE
from adjudication.selectors.cases import of_visible_cases
from trials.access import Access
from trials.lazy_rows import LazyRows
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


class DueContact(NamedTuple):
    participant_id: int
    code: str
    site: str
    limited_contact: bool
    contact: str
    closes: date
    tried: date | None


def schedule(participant: Participant) -> list[Window]:
    if not (start := participant.randomized):
        return []
    done = {visit.name: visit for visit in participant.visits.filter(completed=True)}
    return [
        Window(code, one.name, start + timedelta(one.day), start + timedelta(one.day + one.window), done.get(code))
        for code, one in participant.study.definition.contacts.items()
    ]


def contacts_due(access: Access, *, missed: bool = False) -> Sequence[DueContact]:
    """Contacts whose window is open, or closed unmet in the last month; the first to close comes first."""
    today, terms, parts = access.study.today(), {}, []
    followed = access.participants(permissions.VIEW_CONTACTS).filter(withdrawn=None, died=None, discontinued=None)
    completed = Visit.objects.filter(participant=OuterRef("pk"), completed=True)
    for name, contact in access.study.definition.contacts.items():
        terms[name] = timedelta(contact.day + contact.window)
        closing = today - terms[name]
        span = (closing, today - timedelta(contact.day))
        if missed:
            span = (closing - timedelta(MISSED_FOR_DAYS), closing - timedelta(1))
        rows = followed.filter(~Exists(completed.filter(name=name)), randomized__range=span)
        parts.append(rows.values_list("randomized", "code", Value(name), "pk"))
    found = parts[0].union(*parts[1:], all=True) if parts else ()
    due = sorted((start + terms[name], code, name, pk) for start, code, name, pk in found)
    return LazyRows(len(due), lambda start, stop: _with_details(due[start:stop]))


def _with_details(due: list[tuple[date, str, str, int]]) -> list[DueContact]:
    ids = {pk for *_, pk in due}
    people = Participant.objects.filter(pk__in=ids).values_list("pk", "site__code", "limited_contact")
    facts = {pk: (site, limited) for pk, site, limited in people}
    tries = Contact.objects.filter(participant__in=ids).order_by("date").values_list("participant", "name", "date")
    tried = {(pk, name): day for pk, name, day in tries}
    return [DueContact(pk, code, *facts[pk], name, closes, tried.get((pk, name))) for closes, code, name, pk in due]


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
