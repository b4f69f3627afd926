"""Counts by arm, of participants and of packs. For the unblinded statistician alone, and each reading is journaled."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from accounts.actors import Actor
from blinding import permissions, sealed, vault
from blinding.models import Pack, Randomization
from blinding.selectors import stock
from blinding.selectors.eligibility import level_names, levels_of
from trials.access import Reader, require
from trials.definition.allocation import open_ratio
from trials.models import Site, Study

OVERALL = ("", "")


@dataclass(frozen=True)
class Margin:
    factor: str
    level: str
    counts: dict[str, int]
    # How far the furthest open arm is from its share, in participants.
    departure: float


@dataclass(frozen=True)
class Balance:
    margins: list[Margin]
    probability: float
    made_here: int
    forced: list[str]


@dataclass(frozen=True)
class Supply:
    """The packs at a site or on their way there. With no site, those at the depot."""

    site: Site | None
    counts: dict[str, int]
    lacking: list[str]


def tally(study: Study, arms: dict[int, str]) -> dict[tuple[str, str], Counter[str]]:
    """Participants by arm, overall and at each (stratum, level). Imported ones count by their baseline."""
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    definition = study.definition
    people = study.participants.values_list("pk", "site__code", "baseline", "randomization__levels")
    for pk, site, baseline, as_randomized in people:
        if pk in arms:
            for margin in (OVERALL, *(levels_of(definition, site, baseline) | (as_randomized or {})).items()):
                counts[margin][arms[pk]] += 1
    return counts


def balance(study: Study, *, by: Actor) -> Balance:
    require(by, permissions.SEE_BALANCE, study)
    counts = tally(study, vault.read_allocation(study=study, by=by, purpose="The balance of arms"))
    definition, ratio = study.definition, open_ratio(study.definition, study.today())

    def margin(names: tuple[str, str], held: Counter[str]) -> Margin:
        per_share = sum(held[arm] for arm in ratio) / (sum(ratio.values()) or 1)
        departure = max((abs(held[arm] - per_share * share) for arm, share in ratio.items()), default=0)
        return Margin(*names, {arm: held[arm] for arm in definition.arms}, round(departure, 1))

    margins = [margin(("All participants", ""), counts[OVERALL])]
    for code in definition.strata:
        levels = sorted(level for factor, level in counts if factor == code)
        margins += [margin(level_names(definition, code, level), counts[code, level]) for level in levels]
    made = Randomization.objects.filter(participant__study=study).select_related("participant").order_by("at", "pk")
    forced = [one.participant.code for one in made if sealed.was_forced(one)]
    return Balance(margins, sealed.probability(study), len(made), forced)


def pack_arms(study: Study, *, by: Reader, purpose: str) -> Callable[[Pack], str]:
    """A function that opens a pack's arm."""
    require(by, permissions.SEE_BALANCE, study)
    vault.admit(study=study, by=by, purpose=purpose)
    return lambda pack: sealed.arm_of(study, pack)


def supplies(study: Study, *, by: Reader) -> list[Supply]:
    """The depot, and then each site that has been supplied."""
    arm_of = pack_arms(study, by=by, purpose="Stock by arm")
    held: dict[int | None, Counter[str]] = defaultdict(Counter)
    for number, seal, site_id in stock.usable(study).values_list("number", "sealed", "shipment__site"):
        held[site_id][arm_of(Pack(number=number, sealed=seal))] += 1
    ratio = open_ratio(study.definition, study.today())

    def supply(site: Site | None) -> Supply:
        counts = {arm: held[site.pk if site else None][arm] for arm in study.definition.arms}
        return Supply(site, counts, [arm for arm in ratio if not counts[arm]])

    return [supply(None), *map(supply, study.sites.filter(pk__in=study.shipments.values("site")))]
