"""Whether each family of hypotheses may be tested, and whose p-values are withheld because it may not."""

from reporting.edition import Edition
from reporting.final.effects import effects_of
from reporting.monitoring.findings import efficacy_crossed
from trials.definition.analyses import BOUNDARY, Family
from trials.definition.analyses.standard import definition_of


def is_open(edition: Edition, family: Family) -> bool:
    if family.only_if is None:
        return True
    if edition.lettered:  # Success has a direction, which would say which letter is the control.
        return False
    if family.only_if == BOUNDARY:
        return efficacy_crossed(edition)
    return any(
        effect.finding and effect.finding.p <= edition.study.analysis.alpha and effect.favours_arm
        for effect in effects_of(edition, family.only_if)
    )


def untested(edition: Edition) -> frozenset[str]:
    """The endpoints and outcomes that get estimates and no p-values.

    They are those of a family whose gate stayed shut, and with them every secondary one that no open family tests.
    """

    def find() -> frozenset[str]:
        study, plan = edition.study, edition.study.analysis
        tested: dict[bool, set[str]] = {True: set(), False: set()}
        for family in plan.testing.values():
            tested[is_open(edition, family)] |= {plan.analyses[code].endpoint for code in family.analyses}
        if not tested[False]:
            return frozenset()
        roles = {code: definition_of(study, code).role for code in (*study.endpoints, *plan.outcomes)}
        secondary = {code for code, role in roles.items() if role == "secondary"}
        return frozenset(code for code in (tested[False] | secondary) - tested[True] if roles[code] != "primary")

    return edition.once("untested", find)
