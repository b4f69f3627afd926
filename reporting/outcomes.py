"""The `outcomes` rows of the results: every endpoint on every basis."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from biostat import proportions
from biostat.proportions import Estimate
from biostat.survival import KaplanMeier, kaplan_meier, logrank_p
from reporting import formats
from reporting.edition import Edition, Group
from reporting.followup import bases_of, basis_for
from reporting.formats import Format
from reporting.results import ALL, Place, Value

Places = Callable[..., Place]
"""Gives the place of an arm's results, or of an arm's against a comparator."""


def put_estimate(place: Place, name: str, estimate: Estimate, form: Format) -> tuple[Value, Value, Value]:
    value, low, high = estimate
    return place.put(name, value, form), place.put(f"{name}_lo", low, form), place.put(f"{name}_hi", high, form)


def estimate_at(place: Place, name: str) -> tuple[Value, Value, Value]:
    return place[name], place[f"{name}_lo"], place[f"{name}_hi"]


def put_risks(
    edition: Edition,
    at: Places,
    among: np.ndarray,
    event: np.ndarray,
    cases: Callable[[np.ndarray], list[str]],
    good: bool = False,
) -> None:
    """Each group's risk, and each comparison of risks."""
    counts = {}
    for group in edition.groups:
        place, members = at(group.code), among & group.members
        affected = event & members
        n, total = place.count("n", affected, partial(cases, affected)), place.count("N", members)
        counts[group.code] = int(n.number), int(total.number)
        put_estimate(place, "risk", proportions.clopper_pearson(*counts[group.code]), formats.percent)
    for arm, other in edition.comparisons:
        place, table = at(arm.code, other.code), (*counts[arm.code], *counts[other.code])
        put_estimate(place, "rd", proportions.risk_difference(*table), formats.points)
        put_estimate(place, "rr", proportions.risk_ratio(*table), formats.estimate)
        place.put("z", proportions.pooled_z(*table) * (-1 if good else 1), formats.decimals(2))
        place.put("fisher_p", proportions.fisher_p(*table), formats.p_value)


def places(edition: Edition, table: str, code: str, basis: str, detail: str = "") -> Places:
    """An endpoint's places in a table. A breakdown's `detail` follows the endpoint's code in the `row` column."""
    endpoint = edition.study.endpoints[code]
    row = f"{code} / {detail}" if detail else code
    return partial(edition.results.at, table, row, endpoint.population, basis_for(endpoint, basis))


def curve(edition: Edition, code: str, basis: str, group: Group) -> KaplanMeier:
    outcome = edition.follow_up(code, basis)
    members = outcome.included & group.members
    return edition.once(("curve", outcome, group), lambda: kaplan_meier(outcome.time[members], outcome.event[members]))


def record_outcomes(edition: Edition) -> None:
    for code, endpoint in edition.study.endpoints.items():
        for basis in bases_of(endpoint):
            outcome, at = edition.follow_up(code, basis), places(edition, "outcomes", code, basis)
            put_risks(edition, at, outcome.included, outcome.event, outcome.cases, endpoint.good)
            for group in edition.groups:
                estimate = curve(edition, code, basis, group)
                put_estimate(at(group.code), "km_risk", estimate.at(np.inf), formats.percent)
                at(group.code).put("km_median", estimate.median)
            samples = [outcome.included & arm.members for arm in edition.arms]
            p = logrank_p([(outcome.time[members], outcome.event[members]) for members in samples])
            at(ALL).put("logrank_p", p, formats.p_value)


def untested_note(edition: Edition, codes: Iterable[str]) -> list[str]:
    """Says why a table of these endpoints has dashes for tests, if it has."""
    note = (
        "An endpoint with dashes for its tests is one that the plan does not allow to be tested: see the formal tests."
    )
    return [note] if edition.results.untested.intersection(codes) else []


def headline_endpoints(edition: Edition) -> tuple[str | None, str | None]:
    """The primary endpoint, or failing that the first that is not about safety; and the main harm."""
    roles = {code: endpoint.role for code, endpoint in edition.study.endpoints.items()}
    efficacy = sorted((code for code in roles if roles[code] != "safety"), key=lambda code: roles[code] != "primary")
    harm = edition.study.packets.main_harm or next((code for code in roles if roles[code] == "safety"), None)
    return next(iter(efficacy), None), harm
