from collections.abc import Iterator
from urllib.parse import urlencode

from blinding import permissions
from blinding.selectors import balance, eligibility, fixed_facts, randomizes_here, stock, uses_packs
from trials.access import Access
from trials.models import Participant
from trials.navigation import ITEMS_SHOWN, Link, Panel, WorkItem, Worklist
from trials.roles import Role

LINKS = [
    Link("Allocation", "Randomization", "blinding:randomization", permissions.VIEW_RANDOMIZATION, randomizes_here),
    Link("Allocation", "Stock", "blinding:stock", permissions.VIEW_RANDOMIZATION, uses_packs),
    Link("Allocation", "Packs by arm", "blinding:supplies", permissions.SEE_BALANCE, uses_packs),
    Link("Allocation", "Balance", "blinding:balance", permissions.SEE_BALANCE, randomizes_here),
]


def worklists(access: Access) -> Iterator[Worklist]:
    if Role.SITE in access.roles and randomizes_here(access.study):
        yield _to_randomize(access)
        if uses_packs(access.study) and (arriving := _to_receive(access)).items:
            yield arriving
    if access.may(permissions.SEE_BALANCE) and uses_packs(access.study):
        yield _to_supply(access)


def _to_randomize(access: Access) -> Worklist:
    study = access.study
    return Worklist.of(
        "To randomize",
        eligibility.waiting(access),
        lambda one: WorkItem(f"Participant {one.code}", study.url("blinding:randomize", one.pk), f"Site {one.site}"),
        reads="code site__code site__name",
        url=study.url("blinding:randomization"),
        empty="Somebody who is screened and not excluded appears here.",
        rank=30,
    )


def _to_receive(access: Access) -> Worklist:
    items = [
        WorkItem(f"Shipment {one.pk}", one.get_absolute_url(), f"For site {one.site}")
        for one in stock.shipments(access).filter(received=None)
    ]
    return Worklist("Shipments to receive", items[:ITEMS_SHOWN], len(items), access.study.url("blinding:stock"), "")


def _to_supply(access: Access) -> Worklist:
    """Worked out afresh and stored nowhere, since whether an arm is out depends on the allocation."""
    study = access.study
    depot, *sites = balance.supplies(study, by=access)
    reasons = {one.site: "An arm is out" for one in sites if one.site and one.lacking}
    for level in stock.levels(study, [one.site for one in sites if one.site]):
        if level.low:
            reasons.setdefault(level.site, "Low on packs")
    items = [WorkItem("The depot", study.url("blinding:make_packs"), "An arm is out")] if depot.lacking else []
    items += [
        WorkItem(f"Replacement for site {one.site}", one.get_absolute_url(), "Not yet received")
        for one in stock.shipments(access).filter(received=None, packs__replaces__isnull=False)
    ]
    items += [
        WorkItem(f"Site {site}", f"{study.url('blinding:ship')}?{urlencode({'site': site.code})}", reason)
        for site, reason in reasons.items()
    ]
    empty = "A site that is low on packs, or out of an arm, appears here."
    return Worklist("Packs to send", items[:ITEMS_SHOWN], len(items), study.url("blinding:supplies"), empty, rank=30)


def participant_panels(access: Access, participant: Participant) -> Iterator[Panel]:
    if not (randomizes_here(access.study) and access.may(permissions.VIEW_RANDOMIZATION, participant)):
        return
    if not participant.randomized or fixed_facts(participant):
        acts = not participant.randomized and access.may(permissions.RANDOMIZE, participant)
        button = ("Check and randomize" if acts else "Details", access.study.url("blinding:randomize", participant.pk))
        yield Panel("Randomization", "blinding/panel.html", {"packs": stock.packs_of(participant)}, [button])
