"""The page frame. An app adds to it from its `frame` module, with any of:

LINKS: list[Link]
def worklists(access) -> Iterable[Worklist]
def participant_panels(access, participant) -> Iterable[Panel]
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from audit import pulse, rooms
from trials.access import Access
from trials.models import Participant, Study
from trials.roles import Permission, Role
from trials.selectors import studies_of

GROUPS = ("", "Allocation", "Intake", "Adjudication", "Safety", "Board", "Data", "Study")
# A role's own work heads its menu.
OWN_GROUPS = {
    Role.PHARMACIST: ("Intake",),
    Role.COORDINATOR: ("Intake", "Adjudication", "Safety"),
    Role.MEDICAL_MONITOR: ("Adjudication", "Safety"),
    Role.SAFETY_OFFICER: ("Safety",),
    Role.UNBLINDED_SAFETY_OFFICER: ("Safety",),
    Role.UNBLINDED_STATISTICIAN: ("Board", "Allocation", "Data"),
    Role.SPONSOR: ("Board",),
    Role.AUDITOR: ("Study", "Data"),
    Role.ADMINISTRATOR: ("Study", "Data"),
}
ITEMS_SHOWN = 8


@dataclass(frozen=True)
class Link:
    group: str
    label: str
    route: str
    permission: Permission
    # For a page that only some studies have.
    applies: Callable[[Study], bool] | None = None


@dataclass(frozen=True)
class WorkItem:
    title: str
    url: str
    detail: str = ""
    due: date | None = None


@dataclass(frozen=True)
class Worklist:
    """One kind of work: its first ITEMS_SHOWN items, most urgent first, and how many there are in all."""

    title: str
    items: Sequence[WorkItem]
    total: int
    url: str
    # What will bring work here.
    empty: str
    # Lower comes first among lists that are equally overdue. Legal deadlines are 0.
    rank: int = 50

    @classmethod
    def of(
        cls,
        title: str,
        rows: QuerySet[Any] | Sequence[Any],
        item: Callable[[Any], WorkItem],
        reads: str = "",
        **rest: Any,
    ) -> "Worklist":
        """`reads` names the fields that `item` uses. Whole rows and their joins would be a page's main cost."""
        total = rows.count() if isinstance(rows, QuerySet) else len(rows)
        if total and reads and isinstance(rows, QuerySet):
            joins = {path for name in reads.split() if (path := name.rpartition("__")[0])}
            rows = rows.select_related(None).only(*reads.split())
            rows = rows.select_related(*joins) if joins else rows
        return cls(title, [item(row) for row in rows[:ITEMS_SHOWN]] if total else [], total, **rest)


@dataclass(frozen=True)
class Panel:
    """A part of a participant's page: buttons, as (label, address), and a template to include below them."""

    title: str
    template: str = ""
    context: dict[str, Any] = field(default_factory=dict)
    buttons: Sequence[tuple[str, str]] = ()


def worklists(access: Access) -> list[Worklist]:
    today = access.study.today()

    def urgency(work: Worklist) -> tuple[bool, bool, int]:
        overdue = any(item.due and item.due <= today for item in work.items)
        return not work.items, not overdue, work.rank

    return sorted((work for offer in rooms.offered("frame", "worklists") for work in offer(access)), key=urgency)


def participant_panels(access: Access, participant: Participant) -> list[Panel]:
    offers = reversed(rooms.offered("frame", "participant_panels"))
    return [panel for offer in offers for panel in offer(access, participant)]


def _menu(access: Access, path: str) -> list[tuple[str, list[tuple[str, str, bool]]]]:
    links = [link for offered in rooms.offered("frame", "LINKS") for link in offered if access.may(link.permission)]
    urls = {link: access.study.url(link.route) for link in links if not link.applies or link.applies(access.study)}
    home = access.study.get_absolute_url()
    within = [url for url in urls.values() if path == url or (url != home and path.startswith(url))]
    current = max(within, key=len, default=None)
    own = [group for role, groups in OWN_GROUPS.items() if role in access.roles for group in groups]
    return [
        (group, members)
        for group in dict.fromkeys(["", *own, *GROUPS])
        if (members := [(link.label, url, url == current) for link, url in urls.items() if link.group == group])
    ]


def page_frame(request: HttpRequest) -> dict[str, Any]:
    user = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return {}
    frame: dict[str, Any] = {
        "unread": SimpleLazyObject(user.notices.filter(read_at=None).count),
        "my_studies": studies_of(user),
    }
    frame["stalled"] = pulse.stalled
    if access := getattr(request, "access", None):
        frame |= {"access": access, "study": access.study, "menu": lambda: _menu(access, request.path)}
    return frame
