from collections.abc import Iterator

from exchange import permissions
from exchange.models import Load
from trials.access import Access
from trials.navigation import ITEMS_SHOWN, Link, WorkItem, Worklist

LINKS = [
    Link("Study", "Webhooks", "exchange:webhooks", permissions.VIEW_WEBHOOKS),
    Link("Data", "Imports", "exchange:loads", permissions.VIEW_IMPORTS),
    Link("Data", "Exports", "exchange:exports", permissions.EXPORT),
]


def worklists(access: Access) -> Iterator[Worklist]:
    if not access.may(permissions.CONNECT_REDCAP):
        return
    loads = access.study.loads.only("study", "state")
    waiting = loads.filter(user=access.user, state=Load.State.READY)
    items = [
        WorkItem("Your upload is checked", load.get_absolute_url(), "Confirm it, or discard it") for load in waiting
    ]
    pulls = loads.filter(source=Load.Source.REDCAP).exclude(finished=None)
    last = pulls.first() if access.study.definition.redcap else None
    if last and last.state == Load.State.REFUSED:
        items.insert(
            0, WorkItem("The pull from REDCap failed", last.get_absolute_url(), "New records are not arriving")
        )
    if items:
        yield Worklist("Imports", items[:ITEMS_SHOWN], len(items), access.study.url("exchange:loads"), "", rank=20)
