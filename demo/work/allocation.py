"""Stock at the demo's sites, one shipment on its way, and two people to randomize: one ready, one not yet checked."""

from datetime import timedelta

from accounts.models import User
from biostat.allocation import smallest_shipment
from blinding import permissions
from blinding.actions import randomization, supplies
from blinding.selectors import eligibility, plan_of, randomizes_here
from trials.access import Access
from trials.actions.participants import add_participant
from trials.definition.allocation import open_ratio
from trials.models import Study
from trials.roles import Role


def seed(study: Study, users: dict[Role, list[User]]) -> None:
    if not randomizes_here(study):
        return
    [staff], [statistician] = users[Role.SITE], users[Role.UNBLINDED_STATISTICIAN]
    plan, today = plan_of(study), study.today()
    sites = list(study.sites.filter(pk__in=Access.of(staff, study).sites(permissions.RANDOMIZE) or ()))
    if plan.packs:
        size = 3 * smallest_shipment(open_ratio(study.definition, today))
        supplies.make_packs(study=study, count=8 * size, expires=today + timedelta(days=730), by=statistician)
        for site in sites:
            supplies.receive(shipment=supplies.ship(site=site, count=size, by=statistician), by=staff)
        supplies.ship(site=sites[0], count=size, by=statistician)

    facts = {"screened": today, "consented": today, "baseline": _eligible_baseline(study)}
    add_participant(site=sites[-1], code="NEW-2", by=staff, **facts)
    ready = add_participant(site=sites[0], code="NEW-1", by=staff, **facts)
    answers = {code: not one.exclusion for code, one in plan.criteria.items() if one.variable is None}
    randomization.check_eligibility(participant=ready, answers=answers, by=staff)


def _eligible_baseline(study: Study) -> dict[str, str]:
    """Borrowed from a simulated participant, so that it suits whichever study this is."""
    needed = set(plan_of(study).needed(study.definition))
    return next(
        one.baseline
        for one in study.participants.exclude(randomized=None).order_by("code").iterator()
        if needed <= one.baseline.keys()
        and all(found.passed for found in eligibility.findings(one) if found.criterion.variable)
    )
