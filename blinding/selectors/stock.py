"""Packs and shipments as blinded people know them: by number and in total. Nothing here opens an arm."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from django.db.models import Count, Q, QuerySet

from blinding import permissions
from blinding.models import Pack, Shipment
from blinding.selectors import pack_rules
from trials.access import Access
from trials.models import Participant, Site, Study


@dataclass(frozen=True)
class Stock:
    site: Site
    usable: int
    coming: int
    low: bool


def course_end(study: Study, start: date | None = None) -> date:
    """The last day of a course, and so the day through which its pack must be in date."""
    return max(study.today(), (start or study.today()) + timedelta(days=pack_rules(study).course - 1))


def usable(study: Study, through: date | None = None) -> QuerySet[Pack]:
    """In good order, unused and in date, wherever they are."""
    return study.packs.filter(damage="", participant=None, expires__gte=through or course_end(study)).order_by("pk")


def on_shelf(site: Site, study: Study, through: date | None = None) -> QuerySet[Pack]:
    return usable(study, through).filter(shipment__site=site, shipment__received__isnull=False)


def at_depot(study: Study, through: date | None = None) -> QuerySet[Pack]:
    return usable(study, through).filter(shipment=None)


def packs_of(participant: Participant) -> list[Pack]:
    """The first pack, and then each replacement."""
    successor = {pack.replaces_id: pack for pack in participant.packs.all()}
    packs: list[Pack] = []
    while pack := successor.get(packs[-1].pk if packs else None):
        packs.append(pack)
    return packs


def levels(study: Study, sites: Iterable[Site]) -> list[Stock]:
    """A site that was never supplied is not low: it has not started."""
    counted = usable(study).exclude(shipment=None).order_by().values_list("shipment__site")
    totals = counted.annotate(all=Count("pk"), coming=Count("pk", filter=Q(shipment__received=None)))
    held = {site: (total - coming, coming) for site, total, coming in totals}
    supplied, low = set(study.shipments.values_list("site", flat=True)), pack_rules(study).low
    counts = [(site, *held.get(site.pk, (0, 0))) for site in sites]
    return [Stock(site, here, coming, site.pk in supplied and here + coming <= low) for site, here, coming in counts]


def sites(access: Access) -> QuerySet[Site]:
    limit = access.sites(permissions.VIEW_RANDOMIZATION)
    return access.study.sites.all() if limit is None else access.study.sites.filter(pk__in=limit)


def shipments(access: Access) -> QuerySet[Shipment]:
    rows = access.scope(access.study.shipments.all(), permissions.VIEW_RANDOMIZATION, via="")
    return rows.select_related("site").annotate(size=Count("packs")).order_by("-pk")


def packs_in_reach(access: Access) -> QuerySet[Pack]:
    """The depot's packs are the unblinded statistician's alone."""
    if access.may(permissions.SEE_BALANCE):
        return access.study.packs.all()
    return access.study.packs.filter(shipment__site__in=sites(access))
