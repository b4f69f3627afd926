from typing import Any

from reporting.edition import Edition
from reporting.monitoring import hierarchy, proportions, slopes
from reporting.monitoring.stages import Finding
from trials.definition.monitoring import Monitoring


def main_findings(edition: Edition, plan: Monitoring) -> list[Finding]:
    """What the main endpoint's rule says of each comparison."""
    if plan.kind == "fixed":
        return []
    return [*(hierarchy if plan.kind == "hierarchical" else proportions).findings(edition, plan)]


def all_findings(edition: Edition, plan: Monitoring) -> list[Finding]:
    """Everything that a formal look covers."""
    return [
        *main_findings(edition, plan),
        *(one for code in plan.slopes for one in slopes.findings(edition, plan, code)),
    ]


def efficacy_crossed(edition: Edition) -> bool:
    """Whether the main endpoint showed benefit, in any comparison, at a recorded look or in this final analysis."""
    plan = edition.study.monitoring
    return plan is not None and any(
        (finding.stage.ledger["advice"] == "efficacy").any()
        or (edition.cut.kind == "final" and finding.advice == "efficacy")
        for finding in main_findings(edition, plan)
    )


def planned_benefit(plan: Monitoring) -> float | None:
    """The effect that the trial was sized for, on the scale of `Finding.conditional_power`."""
    effect = plan.effect
    if plan.kind == "hierarchical":
        return effect.win_proportion - 0.5 if effect and effect.win_proportion else None
    return (
        abs(effect.control_rate - effect.treatment_rate)
        if effect and effect.control_rate and effect.treatment_rate
        else None
    )


def power_under_assumptions(findings: list[Finding], benefit: float | None) -> list[dict[str, Any]]:
    """Conditional power of each comparison: at the trend, the planned effect, none, and a benefit that is asked for."""
    rows = []
    for finding in findings:
        plan = finding.stage.contrast.edition.study.monitoring
        if plan is None or finding.conditional_power() is None:
            continue
        known = {"Your assumption": benefit, "The planned effect": planned_benefit(plan), "No effect": 0.0}
        assumptions = {"The trend so far": None} | {name: one for name, one in known.items() if one is not None}
        about = {"label": finding.label, "information": finding.stage.information, "z": finding.z}
        rows += [
            about | {"assumption": name, "power": finding.conditional_power(one)} for name, one in assumptions.items()
        ]
    return rows
