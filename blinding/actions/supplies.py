"""Packs on their way from the list to the shelf. Only their numbers reach the open chain."""

from collections.abc import Collection
from datetime import date
from secrets import SystemRandom

from django.db import transaction
from django.db.models import Max

from accounts.actors import Actor, SystemActor
from audit import journal, sealing
from biostat import allocation
from blinding import permissions, sealed
from blinding.models import Pack, Shipment
from blinding.pack_lists import LONGEST, SHORTEST, Listed, read_pack_list
from blinding.selectors import pack_rules, stock
from trials.access import Access, authorize, denial
from trials.definition.allocation import open_ratio
from trials.models import Site, Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders

NUMBERS = range(1_000_000, 10_000_000)


def _manage(study: Study, by: Actor) -> dict[str, int]:
    authorize(by, permissions.MANAGE_ALLOCATION, study)
    study.refresh_from_db()
    pack_rules(study)
    if not (ratio := open_ratio(study.definition, study.today())):
        raise Refused("Every arm is dropped, so no packs are needed.")
    return ratio


@transaction.atomic
def make_packs(*, study: Study, count: int, expires: date, by: Actor) -> int:
    """A list for the packer, with random numbers. Returns how many it holds: `count`, rounded up to the ratio."""
    ratio = _manage(study, by)
    if not SHORTEST <= count <= LONGEST:
        raise Refused(f"A list holds {SHORTEST} to {LONGEST:,} packs.")
    if expires < stock.course_end(study):
        raise Refused("These packs would expire before a course that starts today has ended.")
    arms = allocation.arms_of_lot(count, ratio, SystemRandom())
    taken = set(study.packs.values_list("number", flat=True))
    drawn = map(str, SystemRandom().sample(NUMBERS, len(arms) + len(taken)))
    numbers = (number for number in drawn if number not in taken)
    return _add(study, [Listed(number, arm, expires) for arm, number in zip(arms, numbers, strict=False)], by)


@transaction.atomic
def load_packs(*, study: Study, file: str, content: bytes, by: Actor) -> int:
    """The file itself is not kept, since its name and its order may tell arms."""
    _manage(study, by)
    return _add(study, read_pack_list(study, file, content), by)


def _add(study: Study, listed: list[Listed], by: Actor) -> int:
    listed, sealer = sorted(listed), sealing.Sealer()
    rows = [
        Pack(study=study, number=number, expires=expires, sealed=sealed.seal_pack(sealer, study, number, arm))
        for number, arm, expires in listed
    ]
    Pack.objects.bulk_create(rows, batch_size=2000)
    journal.record(study, "pack.listed", by=by, after={"packs": len(listed)})
    # Padded to one width, or the entry's length would tell how many packs each arm has.
    width = max(map(len, study.definition.arms))
    contents = {number: f"{arm:{width}} {expires}" for number, arm, expires in listed}
    journal.record(study, "pack.filled", by=by, after=contents, closed=True)
    return len(listed)


@transaction.atomic
def ship(*, site: Site, count: int, by: Actor) -> Shipment:
    """Choose packs at the depot for a site, those that expire first going first."""
    study = site.study
    ratio = _manage(study, by)
    if count < (least := allocation.smallest_shipment(ratio)):
        raise Refused(f"Send at least {least} packs, or the site could work out which of them are alike.")
    depot = list(stock.at_depot(study))
    SystemRandom().shuffle(depot)
    depot.sort(key=lambda pack: pack.expires)
    picked = allocation.pick_shipment([sealed.arm_of(study, pack) for pack in depot], count, ratio)
    if picked is None:
        raise Refused("The depot has too few packs in date for this shipment. Make or load a list first.")
    shipment = Shipment.objects.create(study=study, site=site, ordered=study.today())
    packs = [depot[place] for place in picked]
    for pack in packs:
        pack.shipment = shipment
    # In the order of their ids, so that not even the database's own order of rows follows the picking.
    Pack.objects.bulk_update(sorted(packs, key=lambda pack: pack.pk), ["shipment"], batch_size=500)
    after = {"site": site.code, "packs": sorted(pack.number for pack in packs)}
    journal.record(study, "shipment.ordered", by=by, subject=shipment, after=after)
    return shipment


def _handle(study: Study, shipment: Shipment | None, by: Actor) -> None:
    """Site staff reach their own sites, and only the unblinded statistician reaches the depot."""
    authorize(by, permissions.HANDLE_STOCK if shipment else permissions.SEE_BALANCE, study)
    if shipment and not isinstance(by, SystemActor):
        limit = Access.of(by, study).sites(permissions.HANDLE_STOCK)
        if limit is not None and shipment.site_id not in limit:
            raise denial(permissions.HANDLE_STOCK)


@transaction.atomic
def receive(*, shipment: Shipment, by: Actor, damaged: Collection[str] = ()) -> None:
    """`damaged` has the numbers of the packs that were missing or not in good order."""
    study = shipment.study
    _handle(study, shipment, by)
    shipment.refresh_from_db()
    spoilt = shipment.packs.filter(number__in=damaged).order_by("pk")
    if len(spoilt) < len(set(damaged)):
        raise Refused("One of these packs is not in this shipment.")
    journal.update(study, "shipment.received", shipment, by=by, received=shipment.received or study.today())
    for pack in spoilt:
        take_out_of_use(pack=pack, by=by, reason="Damaged or missing on arrival")


@transaction.atomic
def take_out_of_use(*, pack: Pack, by: Actor, reason: str) -> None:
    """For good. It is allowed under the database lock, since a bad pack must never be given."""
    study = pack.study
    journal.lock_study(study.code)
    pack.refresh_from_db()
    _handle(study, pack.shipment, by)
    if not reason.strip():
        raise Refused("Say what is wrong with the pack.")
    journal.update(study, "pack.taken_out_of_use", pack, by=by, reason=reason, damage=pack.damage or reason)
    if pack.shipment:
        warn_of_low_stock(study, pack.shipment.site)


def tell_statistician(study: Study, subject: str, link: str, key: str) -> None:
    notify(study, holders(study, Role.UNBLINDED_STATISTICIAN), subject=subject, link=link, key=key)


def warn_of_low_stock(study: Study, site: Site | None = None) -> None:
    """Once for each site between shipments. It goes by the total, so that no notice exists because of an arm."""
    sites = study.sites.filter(pk=site.pk) if site else study.sites.all()
    if low := [level.site for level in stock.levels(study, sites) if level.low]:
        last = dict(study.shipments.values_list("site").annotate(Max("pk")))
        for one in low:
            link = study.url("blinding:supplies")
            tell_statistician(study, f"Site {one.code} is low on packs", link, f"low-stock:{last[one.pk]}")
