"""What a `monitoring:` block implies before there are any data: boundaries, sizes and error rates."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from biostat.interim import sizes, toxicity
from biostat.interim.boundaries import Design, Look, stopping_chances
from biostat.interim.conditional_power import trend_z
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.methods import Bands, SlopeTest
from trials.definition.monitoring.watches import Toxicity


def design_of(plan: Monitoring) -> Design:
    efficacy, futility = (rule.function if rule else None for rule in (plan.efficacy, plan.futility))
    return Design(plan.alpha, plan.power, plan.looks, efficacy, futility)


def effect_of(plan: Monitoring) -> sizes.Effect | None:
    given = plan.effect
    if given and given.control_rate and given.treatment_rate:
        pooled = plan.variance == "pooled"
        return sizes.two_proportions(given.control_rate, given.treatment_rate, ratio=given.ratio, pooled=pooled)
    if given and given.difference and given.sd:
        return sizes.two_means(given.difference, given.sd, ratio=given.ratio)
    return sizes.win_proportion(given.win_proportion, ratio=given.ratio) if given and given.win_proportion else None


def needed_size(plan: Monitoring, inflation: float) -> sizes.Size | None:
    effect, dropout = effect_of(plan), plan.effect.dropout if plan.effect else 0
    return effect.size(plan.alpha, plan.power, inflation=inflation, dropout=dropout) if effect else None


def toxicity_boundary(rule: Toxicity) -> np.ndarray:
    if rule.table:
        return toxicity.table_boundary(rule.table)
    return toxicity.pocock_boundary(rule.participants or 0, rule.rate, rule.level or 0)


def slope_design(plan: Monitoring, test: SlopeTest) -> Design:
    """One side of the two-sided test."""
    return Design(test.two_sided_alpha / 2, plan.power, plan.looks, test.efficacy.function)


def false_benefit(looks: Sequence[Look], bands: Bands) -> float:
    """The true one-sided level if the trial also stops in the benefit band, which no spending function pays for."""
    *interim, final = looks
    lowered = [
        replace(look, efficacy=min(look.efficacy, trend_z(bands.benefit, min(look.information, 1), final.efficacy)))
        for look in interim
    ]
    return sum(upper for upper, _ in stopping_chances([*lowered, final], 0, futility=False))


def finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
