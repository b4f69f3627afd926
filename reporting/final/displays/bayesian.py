"""The posterior risk ratio under a vague, a sceptical and an enthusiastic prior."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from biostat.models.design import design
from biostat.models.posterior import SITE_SD_SCALE, VAGUE_SD, bayesian_log_binomial, standard_priors
from reporting import formats
from reporting.edition import Edition
from reporting.final.displays.wording import caption, specification
from reporting.final.effects import place_of
from reporting.final.measures import RISK_RATIO, sides
from reporting.final.outcomes import Observed
from reporting.final.plan import Pair, pair_label, seed_of
from reporting.final.samples import ARM, samples
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text, interval, say
from trials.definition.analyses import Analysis
from typeset.charts import Forest, ForestRow, Mark

QUANTILES = {"rr": 0.5, "rr_lo": 0.025, "rr_hi": 0.975}


def _probability(value: float) -> str:
    return ">0.999" if value > 0.999 else formats.p_value(value)


def blocks(edition: Edition, code: str, analysis: Analysis, observed: Observed, pair: Pair) -> Iterator[Block]:
    if edition.lettered:
        yield Paragraph("The Bayesian model's priors would identify the arms. It waits for the database lock.", "note")
        return
    assert analysis.ratio
    (sample,) = samples(edition, code, analysis, observed, pair)
    matrix = design(pd.concat([sample.rows["group"].rename(ARM), sample.covariates], axis="columns")).matrix
    # The vague prior of the other coefficients is vague only on a standard scale.
    matrix[:, 2:] = (matrix[:, 2:] - matrix[:, 2:].mean(axis=0)) / matrix[:, 2:].std(axis=0)
    priors = standard_priors(analysis.ratio)
    posteriors = bayesian_log_binomial(sample["y"], matrix, sample["site"], priors, seed=seed_of(edition.study, code))

    side, sign = ("below", "<") if analysis.ratio < 1 else ("above", ">")
    limits = {"1": 1.0, "design": analysis.ratio}
    rows, forest = [], []
    for name, posterior in posteriors.items():
        place = place_of(edition, "analysis_bayesian", (code, name), observed, pair)
        ratio = [
            place.put(key, np.exp(posterior.quantile(share)), formats.estimate) for key, share in QUANTILES.items()
        ]
        prior = [
            place.put("prior_rr", math.exp(priors[name].mean), formats.estimate),
            place.put("prior_log_sd", priors[name].sd, formats.estimate),
        ]
        chances: list[Text] = []
        for key, limit in limits.items():
            below, error = posterior.below(math.log(limit))
            chance = place.put(f"probability_{side}_{key}", below if side == "below" else 1 - below, _probability)
            spread = place.put(f"probability_{side}_{key}_se", error, formats.decimals(4))
            chances.append(say("{} ± {}", chance, spread) if 0.001 <= chance.number <= 0.999 else chance)
        place.put("effective_draws", round(posterior.effective_draws))
        rows.append(Row([name.capitalize(), *prior, interval(*ratio), *chances]))
        mark = Mark(ratio[0].number, ratio[1].number, ratio[2].number, pair[0].style)
        forest.append(ForestRow(f"{name.capitalize()} prior", [mark], [interval(*ratio)]))

    title, heading = f"{observed.name}: Bayesian analysis", "Median (95% credible interval)"
    lead = say("{}. {}", pair_label(pair), caption(edition, observed))
    axis = RISK_RATIO.axis(forest)
    chart = Forest(
        forest, [axis], ["Median (95%\ncredible interval)"], sides=sides(observed, pair[0].label, pair[1].label)
    )
    yield Figure(title, chart, lead, closed_only=True)
    columns = [
        Column("Prior", words=True),
        Column("Centre", "Prior risk ratio"),
        Column("SD of log", "Prior risk ratio"),
    ]
    posterior_columns = [heading, *(f"P(RR {sign} {limit:g})" for limit in limits.values())]
    notes = [
        f"Log-binomial model with a normal effect for each site, whose SD is half-normal with scale {SITE_SD_SCALE:g}. "
        f"Other coefficients are normal with SD {VAGUE_SD:g}. {specification(edition, analysis, observed)}",
        "After ± is the standard error of the numerical integration, not of the trial.",
    ]
    columns += [Column(text, "Posterior risk ratio") for text in posterior_columns]
    yield Table(title, columns, rows, lead, notes, closed_only=True)
