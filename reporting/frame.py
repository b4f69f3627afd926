from collections.abc import Iterator
from datetime import timedelta

from django.utils import timezone

from reporting import permissions
from reporting.models import BoardMeeting, Packet
from reporting.selectors import monitoring
from reporting.selectors import packets as selectors
from trials.access import Access
from trials.navigation import ITEMS_SHOWN, Link, WorkItem, Worklist

LINKS = [
    Link("Board", "Live outcomes", "reporting:live", permissions.READ_CLOSED),
    Link("Board", "Packets", "reporting:packets", permissions.READ_OPEN),
    Link("Board", "Interim monitoring", "reporting:monitoring", permissions.READ_CLOSED),
    Link("Board", "Board meetings", "reporting:meetings", permissions.READ_OPEN),
    Link("Board", "Readiness", "reporting:readiness", permissions.LOCK),
    Link("Board", "Database lock", "reporting:lock", permissions.LOCK),
]
RELEASE_DAYS = 5


def worklists(access: Access) -> Iterator[Worklist]:
    if not access.may(permissions.READ_OPEN):
        return
    study, packets = access.study, selectors.packets(access).filter(set_aside="")
    url = study.url("reporting:packets")
    if access.may(permissions.NOTE_ALERT) and (alerts := monitoring.alerts(access, waiting=True)):
        page = study.url("reporting:monitoring")
        items = [
            WorkItem(one.title, page, one.detail, timezone.localdate(one.raised_at)) for one in alerts[:ITEMS_SHOWN]
        ]
        yield Worklist("Monitoring alerts", items, len(alerts), page, "", rank=5)
    if access.may(permissions.MAKE_PACKETS):

        def packet(one: Packet) -> WorkItem:
            due = timezone.localdate(one.asked_at) + timedelta(RELEASE_DAYS)
            return WorkItem(str(one), one.get_absolute_url(), one.state[0], due)

        waiting, empty = packets.filter(release=None).order_by("number"), "The schedule makes the next one."
        yield Worklist.of("Packets to review", waiting, packet, url=url, empty=empty, rank=10)
    if access.may(permissions.KEEP_MINUTES):

        def meeting(one: BoardMeeting) -> WorkItem:
            step = "Read the agenda" if one.date > study.today() else "Minutes and recommendation to sign"
            return WorkItem(str(one), one.get_absolute_url(), step, one.date)

        unsigned = selectors.meetings(access).select_related(None).filter(signature=None).order_by("date")
        page, empty = study.url("reporting:meetings"), "None is planned. Plan one under Board meetings."
        yield Worklist.of("Board meetings", unsigned, meeting, url=page, empty=empty, rank=30)
    latest = packets.exclude(release=None)[:3]
    items = [
        WorkItem(str(one), one.get_absolute_url(), f"Released by {one.release.name}") for one in latest if one.release
    ]
    yield Worklist(
        "Latest packets",
        items,
        0,
        url,
        "You are told when the statistician releases one.",
        20 if access.unblinded else 90,
    )
