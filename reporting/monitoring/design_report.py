"""What the `design` command prints."""

import json
import textwrap
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from statistics import NormalDist
from typing import Any

from biostat.interim import toxicity
from biostat.interim.boundaries import Design, stopping_chances
from biostat.interim.conditional_power import trend_z
from reporting.monitoring.design import (
    design_of,
    effect_of,
    false_benefit,
    finite,
    needed_size,
    slope_design,
    toxicity_boundary,
)
from trials.definition import parse_block
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.watches import Toxicity
from trials.problems import BadInput, Problem


def summary(plan: Monitoring) -> dict[str, Any]:
    design = design_of(plan)
    under_null, under_effect = (
        stopping_chances(design.looks, 0, futility=False),
        stopping_chances(design.looks, design.drift),
    )
    found: dict[str, Any] = {
        "method": plan.kind,
        "alpha": plan.alpha,
        "power": plan.power,
        "looks": list(plan.looks),
        "efficacy": [finite(look.efficacy) for look in design.looks],
        "futility": [finite(look.futility) for look in design.looks[:-1]],
        "inflation": design.inflation,
        "alpha_spent": list(accumulate(upper for upper, _ in under_null)),
        "beta_spent": [*accumulate(lower for _, lower in under_effect[:-1]), 1 - plan.power],
        "expected_information": {
            "no_effect": design.expected_information(0),
            "planned_effect": design.expected_information(design.drift),
        },
        "size": _sizes(plan, design),
        "toxicity": {code: _toxicity(rule) for code, rule in plan.toxicity.items()},
    }
    found["slopes"] = {
        code: {
            "name": test.name,
            "two_sided_levels": [2 * NormalDist().cdf(-look.efficacy) for look in slope_design(plan, test).looks],
        }
        for code, test in plan.slopes.items()
    }
    if plan.hierarchy and (bands := plan.hierarchy.bands):
        critical = design.looks[-1].efficacy
        found["bands"] = {name: [trend_z(limit, time, critical) for time in plan.looks[:-1]] for name, limit in bands}
        found["alpha_with_bands"] = false_benefit(design.looks, bands)
    if plan.kind == "bayesian":
        # Posterior probabilities decide, so the Z of a single final test would mislead.
        found |= {
            "efficacy": [None] * len(plan.looks),
            "alpha_spent": None,
            "beta_spent": None,
            "expected_information": None,
        }
    return found


def _sizes(plan: Monitoring, design: Design) -> dict[str, Any] | None:
    effect, fixed, largest = effect_of(plan), needed_size(plan, 1), needed_size(plan, design.inflation)
    if not (plan.effect and effect and fixed and largest):
        return None
    found: dict[str, Any] = {
        name: {"control": size.control, "treatment": size.treatment, "total": size.total}
        for name, size in (("fixed", fixed), ("maximum", largest))
    }
    if plan.participants and plan.kind != "bayesian":
        fixed_power = min(effect.power(plan.participants, plan.alpha, dropout=plan.effect.dropout), 1 - 1e-15)
        drift = NormalDist().inv_cdf(fixed_power) - NormalDist().inv_cdf(plan.alpha)
        power = sum(upper for upper, _ in stopping_chances(design.looks, drift))
        found["planned"] = {"total": plan.participants, "power": power}
    return found


def _toxicity(rule: Toxicity) -> dict[str, Any]:
    boundary = toxicity_boundary(rule)
    steps = [
        {"toxicities": limit, "from": first, "to": last} for limit, first, last in toxicity.boundary_steps(boundary)
    ]
    return {
        "name": rule.name,
        "rate": rule.rate,
        "stop_at": steps,
        "false_stop": toxicity.stopping_chance(boundary, rule.rate),
    }


def _lines(plan: Monitoring, found: dict[str, Any]) -> Iterator[str]:
    def cell(number: float | None, places: int = 4) -> str:
        return f"{'-' if number is None else format(number, f'.{places}f'):>13}"

    yield f"{plan.kind.replace('_', '-').capitalize()} design: one-sided alpha {plan.alpha:g}, power {plan.power:g}"
    yield ""
    if plan.kind == "bayesian":
        settings = plan.bayesian_settings
        yield f"Superior if P(OR < {settings.superior.odds_ratio:g}) is at least {settings.superior.probability:g}"
        if settings.futile:
            yield f"Futile if P(OR > {settings.futile.odds_ratio:g}) is at least {settings.futile.probability:g}"
    else:
        titles = ("Information", "Efficacy Z", "Nominal p", "Alpha spent", "Futility Z", "Beta spent")
        yield "Look" + "".join(f"{title:>13}" for title in titles)
        for index, (upper, lower) in enumerate(zip(found["efficacy"], [*found["futility"], None], strict=True)):
            nominal = None if upper is None else NormalDist().cdf(-upper)
            row = cell(plan.looks[index], 3) + cell(upper) + cell(nominal, 5) + cell(found["alpha_spent"][index], 5)
            yield f"{index + 1:>4}{row}{cell(lower)}{cell(found['beta_spent'][index], 5)}"
        yield ""
        yield "A positive Z favours treatment." + (" Futility is non-binding." if plan.futility else "")
        yield f"Inflation: {found['inflation']:.4f}"
        if plan.kind == "group_sequential":
            null, effect = found["expected_information"].values()
            yield f"Expected share of the maximum size: {null:.1%} with no effect, {effect:.1%} with the planned one"
    if size := found["size"]:
        rows = (("fixed", "Size with no interim look"), ("maximum", "Size with these looks"))
        for key, title in rows[: 1 + (size["fixed"] != size["maximum"])]:
            yield "{}: {control:,} control + {treatment:,} treated = {total:,}".format(title, **size[key])
        if "planned" in size:
            yield "Power with {total:,} participants in two arms: {power:.1%}".format(**size["planned"])
    if "bands" in found:
        yield ""
        for number, limits in enumerate(zip(*found["bands"].values(), strict=True), start=1):
            template = "Look {}: futility below Z = {:.4f}, re-estimate up to {:.4f}, benefit above {:.4f}"
            yield template.format(number, *limits)
        yield f"Stopping in the benefit band makes the true one-sided level {found['alpha_with_bands']:.4f}"
    for test in found["slopes"].values():
        yield f"{test['name']}: two-sided levels {', '.join(f'{level:.4f}' for level in test['two_sided_levels'])}"
    for rule in found["toxicity"].values():
        yield ""
        yield "{name}: at a true rate of {rate:g}, the chance of a false stop is {false_stop:.4f}".format(**rule)
        steps = (
            ("{toxicities} of {to}" if step["from"] == step["to"] else "{toxicities} of {from} to {to}").format(**step)
            for step in rule["stop_at"]
        )
        # A step is never split between lines.
        lines = textwrap.wrap("Stop at " + ", ".join(step.replace(" ", "_") for step in steps), 90)
        yield from ("  " + line.replace("_", " ") for line in lines)


def design_text(plan: Monitoring) -> str:
    return "\n".join(_lines(plan, summary(plan)))


def describe_design(path: Path, *, as_json: bool = False) -> str:
    """Raises BadInput if the file holds no possible design."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise BadInput([Problem(str(path), f"The file cannot be read: {error.strerror}.")]) from None
    plan = parse_block(source, path.name, "monitoring", Monitoring)
    return json.dumps(summary(plan), indent=2, allow_nan=False) if as_json else design_text(plan)
