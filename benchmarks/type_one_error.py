"""How often each example study's rules claim a benefit, or stop for toxicity, when there is none. Seeded.

Trials are simulated as counts or readings, and judged by the functions that packets use.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import get_args

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from biostat.interim.boundaries import Look
from biostat.interim.conditional_power import conditional_power, decision_band, re_estimated_size
from biostat.interim.covariates import covariate_columns
from biostat.interim.posterior import adjusted_posterior, laplace, unadjusted_posterior
from biostat.interim.toxicity import first_crossing, stopping_chance
from biostat.interim.wins import Level, win_statistics
from biostat.interim.z_statistics import Variance, monitoring_z
from biostat.models.comparisons import t_test
from biostat.proportions import fisher_p
from demo.simulators import study_file
from reporting.monitoring.design import design_of, false_benefit, slope_design, toxicity_boundary
from trials.definition import parse_study
from trials.definition.monitoring import Monitoring

TRIALS = 40_000
# The plan itself asks for this statistic, which is known to run high in small trials.
KNOWN_EXCESS = "stratified unpooled Z, futility ignored"
Outcome = tuple[str, Sequence[bool] | np.ndarray, float | None]
"""What was simulated, whether each trial erred, and the rate that the design promises, if it promises one."""


def _counts(
    random: np.random.Generator, sizes: np.ndarray, risk: float | np.ndarray, trials: int = TRIALS
) -> np.ndarray:
    """Cumulative events at each look, which is the first axis of `sizes`."""
    return random.binomial(np.diff(sizes, axis=0, prepend=0), risk, (trials, *sizes.shape)).cumsum(axis=1)


def _claims(looks: Sequence[Look], z: np.ndarray, *, obey_futility: bool = False) -> np.ndarray:
    gave_up = np.maximum.accumulate(z <= [look.futility for look in looks], axis=1) & obey_futility
    return np.asarray(((z >= [look.efficacy for look in looks]) & ~gave_up).any(axis=1))


def post_discharge(plan: Monitoring, random: np.random.Generator) -> Iterator[Outcome]:
    design, each_arm, z_of = design_of(plan), 2660, cache(monitoring_z)

    def paths(sizes: np.ndarray, trials: int) -> np.ndarray:
        arms = zip(*(_counts(random, sizes, 0.04, trials).tolist() for _ in range(2)), strict=True)
        return np.array([[z_of(a, n, b, n) or 0 for a, b, n in zip(*arm, sizes.tolist(), strict=True)] for arm in arms])

    z = paths(np.round(np.array(plan.looks) * each_arm).astype(int), TRIALS)
    yield "planned looks, futility ignored", _claims(design.looks, z), plan.alpha
    yield "planned looks, futility obeyed", _claims(design.looks, z, obey_futility=True), None
    claims = []
    for _ in range(20):
        sizes = np.round((np.array(plan.looks) + random.uniform(-0.08, 0.08, len(plan.looks))) * each_arm).astype(int)
        taken: list[Look] = []
        for time in sizes[:-1] / each_arm:
            taken = design.boundaries([time, *design.remaining(time)], taken)[: len(taken) + 1]
        claims.append(_claims(design.boundaries([sizes[-1] / each_arm], taken), paths(sizes, TRIALS // 20)))
    yield "looks up to 8 points early or late", np.concatenate(claims), plan.alpha


def outpatient(plan: Monitoring, random: np.random.Generator) -> Iterator[Outcome]:
    settings, sizes = plan.bayesian_settings, np.round(np.array(plan.looks) * 1750).astype(int)

    @cache
    def most_events(size: int, control_events: int, control_size: int) -> int:
        """The most events on treatment that still meet the rule, which spares a posterior for every trial."""

        @cache
        def superior(events: int) -> bool:
            posterior = unadjusted_posterior(events, size, control_events, control_size, settings.prior_sd)
            return posterior.below(settings.superior.odds_ratio).value >= settings.superior.probability

        risk = control_events / control_size
        margin = ndtri(settings.superior.probability) * math.sqrt(0.8 * risk * (1 / size + 1 / control_size))
        events = max(round(size * (risk - margin)), 0)
        while superior(events + 1):
            events += 1
        while events >= 0 and not superior(events):
            events -= 1
        return events

    control, first, second, third = (_counts(random, sizes, 0.08) for _ in range(4))
    single, double = (
        np.array(
            [
                [most_events(arms * n, x, n) for x, n in zip(trial, sizes.tolist(), strict=True)]
                for trial in control.tolist()
            ]
        )
        for arms in (1, 2)
    )
    claims = [(events <= single).any(axis=1) for events in (first, second, third)]
    yield "one comparison, four looks, unadjusted", np.asarray(claims[0]), None
    yield "any of the four comparisons", np.any([*claims, (second + third <= double).any(axis=1)], axis=0), None
    yield "one comparison, four looks, adjusted", _adjusted_claims(plan, np.random.default_rng(2)), None


def _adjusted_claims(plan: Monitoring, random: np.random.Generator) -> list[bool]:
    """At a risk near 8% every look has over 50 events, so the model has all its covariates. Three of them matter."""
    settings, size = plan.bayesian_settings, 3500
    baseline = pd.DataFrame(random.normal(size=(size, 5)), columns=["age", "d_dimer", "crp", "weight", "crcl"])
    for name, shares in {"country": [0.9, 0.1], "sex": [0.5, 0.5], "race": [0.7, 0.15, 0.1, 0.05]}.items():
        baseline[name] = random.choice(len(shares), size, p=shares).astype(str)
    covariates, threshold = covariate_columns(baseline), ndtri(settings.superior.probability)
    risk = expit(-2.6 + baseline[["age", "d_dimer", "crp"]].to_numpy() @ [0.4, 0.4, 0.2])

    def superior(events: np.ndarray, treated: np.ndarray) -> bool:
        """Only a look near the threshold is sampled. Cheaper statistics settle those that are far from it."""
        counts = [int(count) for arm in (treated, ~treated) for count in (events[arm].sum(), arm.sum())]
        if (monitoring_z(counts[0], counts[1], counts[2], counts[3]) or 0) < threshold - 1.2:
            return False
        columns = covariates[: len(events)]
        design = np.column_stack([np.ones(len(events)), treated, columns])
        mode, scatter = laplace(design, events.astype(float), settings.prior_sd)
        z = -mode[1] / math.sqrt(scatter[1, 1])
        if abs(z - threshold) > 0.12:
            return bool(z > threshold)
        posterior = adjusted_posterior(events, treated, columns, prior_sd=settings.prior_sd, seed=plan.seed)
        return posterior.below(settings.superior.odds_ratio).value >= settings.superior.probability

    trials = ((random.random(size) < risk, random.random(size) < 0.5) for _ in range(TRIALS // 10))
    ends = [round(look * size) for look in plan.looks]
    return [any(superior(events[:end], treated[:end]) for end in ends) for events, treated in trials]


def inpatient(plan: Monitoring, random: np.random.Generator) -> Iterator[Outcome]:
    if not (plan.hierarchy and plan.hierarchy.bands and plan.hierarchy.largest and plan.participants):
        raise ValueError("The study has no decision bands to simulate.")
    design, bands, largest, planned = design_of(plan), plan.hierarchy.bands, plan.hierarchy.largest, plan.participants
    critical, halfway, fixed, adaptive = design.looks[-1].efficacy, math.ceil(planned / 2), [], []
    for _ in range(TRIALS // 4):
        death = np.where(random.random(largest) < 0.15, random.integers(0, 29, largest), np.inf)
        values = [
            death,
            -random.poisson(0.6, largest),
            -1.0 * (random.random(largest) < 0.3),
            random.normal(size=largest),
        ]

        def z_at(size: int, values: list[np.ndarray] = values) -> float:
            levels = [Level(value[:size, None], final=index == 0) for index, value in enumerate(values)]
            found = win_statistics(levels, np.zeros(size), np.arange(size) % 2, np.arange(size) // 2 % 4, resamples=0)
            return (found and found.z) or 0

        fixed.append(z_at(planned) >= critical)
        z = z_at(halfway)
        band = decision_band(conditional_power(z, halfway / planned, critical), *dict(bands).values())
        if band == "re_estimate":
            adaptive.append(z_at(re_estimated_size(z, halfway, planned, largest, critical, plan.power)) >= critical)
        else:
            adaptive.append(band == "benefit" or (band == "continue" and fixed[-1]))
    yield "stratified win proportion, final analysis alone", fixed, plan.alpha
    yield "every band obeyed, with re-estimation", adaptive, false_benefit(design.looks, bands)

    test, p_of, sizes = plan.slopes["d_dimer"], cache(fisher_p), np.array([20, 40])
    arms = zip(*(_counts(random, sizes, 0.4).tolist() for _ in range(2)), strict=True)
    p = np.array([[p_of(a, n, b, n) for a, b, n in zip(*arm, sizes.tolist(), strict=True)] for arm in arms])
    yield (
        "slopes by Fisher's test, two-sided",
        _claims(slope_design(plan, test).looks, -ndtri(p / 2)),
        test.two_sided_alpha,
    )


def sequential(plan: Monitoring, random: np.random.Generator) -> Iterator[Outcome]:
    controls = np.outer([1, 2, 3], [18, 9])
    risks = np.array([0.46, 0.28])
    treated, control = _counts(random, 2 * controls, risks), _counts(random, controls, risks)
    for variance in get_args(Variance):
        z = [
            [
                monitoring_z(a, 2 * n, b, n, variance=variance, good=True) or 0
                for a, b, n in zip(*arm, controls, strict=True)
            ]
            for arm in zip(treated, control, strict=True)
        ]
        yield f"stratified {variance} Z, futility ignored", _claims(design_of(plan).looks, np.array(z)), plan.alpha
    for rule in plan.toxicity.values():
        boundary = toxicity_boundary(rule)
        stops = [bool(first_crossing(boundary, row)) for row in random.random((TRIALS, len(boundary))) < rule.rate]
        yield f"{rule.name.lower()}: false stop", stops, stopping_chance(boundary, rule.rate)


def emergency_pain(plan: Monitoring, random: np.random.Generator) -> Iterator[Outcome]:
    tests = (t_test(*random.normal(30, 31, (2, 104)).clip(-30, 100)) for _ in range(TRIALS))
    yield "t-test, no interim look", [test.value > 0 and test.p / 2 <= plan.alpha for test in tests], plan.alpha


def main() -> None:
    studies: list[Callable[[Monitoring, np.random.Generator], Iterator[Outcome]]]
    studies = [post_discharge, outpatient, inpatient, sequential, emergency_pain]
    print("| Study | Rule | Trials | Error rate (SE) | Design's level |\n|---|---|---|---|---|")
    excesses = []
    for simulate in studies:
        name = simulate.__name__.replace("_", "-")
        plan = parse_study(study_file(name).read_bytes()).monitoring
        assert plan
        for rule, errors, level in simulate(plan, np.random.default_rng(1)):
            rate = float(np.mean(errors))
            error = math.sqrt(rate * (1 - rate) / len(errors))
            figure = f"{rate:.4f} ({error:.4f})"
            if level and rate > level + 3 * error:
                excesses.append(rule)
            print(f"| {name} | {rule} | {len(errors):,} | {figure} | {f'{level:.4f}' if level else '-'} |", flush=True)
    print(f"\nMore than three standard errors above the design's level: {'; '.join(excesses) or 'none'}")
    sys.exit(bool(set(excesses) - {KNOWN_EXCESS}))


if __name__ == "__main__":
    main()
