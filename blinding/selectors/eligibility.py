"""Who may be randomized, and in which stratum. Nothing here depends on an arm."""

from dataclasses import dataclass
from math import isfinite
from typing import Any

from django.db.models import QuerySet

from blinding import permissions
from blinding.models import Pack, Randomization
from blinding.selectors import fixed_facts, is_allocated, plan_of, stock
from trials.access import Access
from trials.definition import StudyDefinition
from trials.definition.allocation import Criterion
from trials.definition.protocol import Variable
from trials.models import Participant


@dataclass(frozen=True)
class Finding:
    criterion: Criterion
    # Whether the statement is true of the participant, or None while that is not known.
    holds: bool | None

    @property
    def passed(self) -> bool:
        return self.holds is not None and self.holds != self.criterion.exclusion


def value_of(variable: Variable, recorded: Any) -> str | float | None:
    """A number, or a level's code whether a file gave the code or the label. None if it is neither."""
    text = "" if recorded is None else str(recorded).strip()
    if variable.kind == "number":
        try:
            return float(text) if isfinite(float(text)) else None
        except ValueError:
            return None
    if not variable.levels or text in variable.levels:
        return text or None
    spelt = {name.casefold(): code for code, label in variable.levels.items() for name in (label, code)}
    return spelt.get(text.casefold())


def levels_of(study: StudyDefinition, site: str, baseline: dict[str, Any]) -> dict[str, str]:
    """The level of each stratum. One that is not known is empty."""
    return {
        code: site if code == "site" else str(value_of(study.variables[code], baseline.get(code)) or "")
        for code in study.strata
    }


def level_names(study: StudyDefinition, code: str, level: str) -> tuple[str, str]:
    variable = study.variables.get(code)
    return (variable.name, variable.levels.get(level, level or "Not recorded")) if variable else ("Site", level)


def latest_answers(participant: Participant) -> dict[str, bool]:
    check = participant.eligibility_checks.order_by("pk").last()
    return check.answers if check else {}


def findings(participant: Participant) -> list[Finding]:
    variables, answers = participant.study.definition.variables, latest_answers(participant)

    def holds(criterion: Criterion) -> bool | None:
        if criterion.variable is None:
            return answers.get(criterion.text)
        value = value_of(variables[criterion.variable], participant.baseline.get(criterion.variable))
        if isinstance(value, float):
            low, high = criterion.min, criterion.max
            return (low is None or value >= low) and (high is None or value <= high)
        return None if value is None else value in criterion.levels

    return [Finding(criterion, holds(criterion)) for criterion in plan_of(participant.study).criteria.values()]


def treatment_obstacles(participant: Participant) -> list[str]:
    """Why the participant must be given no pack."""
    reasons = {
        "Consent is withdrawn.": participant.withdrawn,
        "The participant has died.": participant.died,
        "The participant has left the study.": participant.discontinued or participant.completed,
        "The study drug was stopped for good.": participant.drug_stopped,
    }
    return [reason for reason, applies in reasons.items() if applies]


def replacement_obstacles(participant: Participant) -> list[str]:
    rules, first_dose = plan_of(participant.study).packs, participant.first_dose
    over = rules and first_dose and (participant.study.today() - first_dose).days >= rules.course
    return treatment_obstacles(participant) + (["The course of treatment is over."] if over else [])


def _pack_obstacles(participant: Participant, pack: Pack) -> list[str]:
    found = [f"It is out of use: {pack.damage}"] if pack.damage else []
    found += ["It is past its last day of use."] if pack.expires < participant.study.today() else []
    return replacement_obstacles(participant) + found


def obstacles(participant: Participant) -> list[str]:
    """Every reason why the participant cannot be randomized now, stock aside."""
    study, definition = participant.study, participant.study.definition
    if participant.randomized or is_allocated(participant):
        return ["This participant is already randomized."]
    found = treatment_obstacles(participant)
    if not participant.consented or participant.consented > study.today():
        found.append("No consent is recorded.")
    if participant.exclusion_reason:
        found.append("The participant was excluded at screening.")
    needed = {code: definition.variables[code] for code in plan_of(study).needed(definition)}
    if lacking := [one.name for code, one in needed.items() if value_of(one, participant.baseline.get(code)) is None]:
        found.append(f"The baseline form is incomplete: {', '.join(lacking)}.")
    results = findings(participant)
    if any(one.holds is None and one.criterion.variable is None for one in results):
        found.append("The eligibility questions are not all answered.")
    for one in results:
        if one.holds is not None and not one.passed:
            said = "An exclusion criterion applies" if one.criterion.exclusion else "An inclusion criterion is not met"
            found.append(f"{said}: {one.criterion.text}")
    return found


def present_obstacles(participant: Participant) -> list[str]:
    """What stands in the way of the next step: randomizing, and after that giving the latest pack."""
    if not fixed_facts(participant):
        return obstacles(participant)
    packs = stock.packs_of(participant)
    return _pack_obstacles(participant, packs[-1]) if packs else []


def waiting(access: Access) -> QuerySet[Participant]:
    """Those who were screened and may still be randomized, the latest first."""
    still = dict.fromkeys(("randomized", "withdrawn", "died", "discontinued", "completed"))
    rows = access.participants(permissions.VIEW_RANDOMIZATION).filter(exclusion_reason="", **still)
    return rows.select_related("site", "study").order_by("-pk")


def randomizations(access: Access) -> QuerySet[Randomization]:
    rows = access.scope(Randomization.objects.all(), permissions.VIEW_RANDOMIZATION)
    return rows.select_related("participant__site").prefetch_related("participant__packs").order_by("-at", "-pk")
