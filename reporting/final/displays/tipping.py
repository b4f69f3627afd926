"""The grid of conclusions over all the ways in which unknown outcomes could have fallen."""

from collections.abc import Iterator

import numpy as np

from biostat.models.fit import FitFailed
from biostat.models.tipping import Outcomes, tipping_grid
from reporting import formats
from reporting.edition import Edition
from reporting.final.displays.wording import caption, outcome_place
from reporting.final.effects import place_of
from reporting.final.gates import untested
from reporting.final.outcomes import Observed
from reporting.final.plan import Pair, pair_label
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, say
from trials.definition.analyses import Analysis
from typeset.charts import HeatGrid

AXIS = "number assumed to have had the outcome, of those unknown"
STEPS = 8
MOST_CELLS = 4_000_000
SHADES = {-1: 0.85, 0: 0.0, 1: 0.35}


def _shown(missing: int, expected: int, marked: list[int]) -> list[int]:
    """Counts from none to all, closest together near the expected one."""
    roots = np.linspace(-np.sqrt(expected), np.sqrt(missing - expected), STEPS + 1)
    return sorted({*(expected + roots * np.abs(roots)).round().astype(int).tolist(), *marked})


def blocks(edition: Edition, code: str, analysis: Analysis, observed: Observed, pair: Pair) -> Iterator[Block]:
    values = [observed.values[observed.included & group.members] for group in pair]
    arm, control = (Outcomes(int(np.nansum(y)), int((~np.isnan(y)).sum()), int(np.isnan(y).sum())) for y in values)
    title, alpha = f"{observed.name}: tipping points", edition.study.analysis.alpha
    if observed.code in untested(edition):
        yield Paragraph("The tipping-point analysis is a set of tests, and this outcome is not tested.", "note")
        return
    if not (arm.missing or control.missing):
        yield Paragraph(f"{pair_label(pair)}: every outcome is known, so there is no tipping point.", "note")
        return
    if not (arm.known and control.known) or (arm.missing + 1) * (control.missing + 1) > MOST_CELLS:
        raise FitFailed("too many outcomes are still unknown")
    grid = tipping_grid(arm, control, alpha)
    words = {-1: f"Fewer on {pair[0].label}", 0: "No significant difference", 1: f"More on {pair[0].label}"}

    scenarios = {
        "none": ("None had the outcome", (0, 0)),
        "expected": ("The same risk as the rest of their arm", grid.expected),
    }
    if tipped := grid.nearest_change:
        scenarios["tipping"] = "The nearest case that changes the conclusion", tipped
    rows = []
    for key, (label, cell) in scenarios.items():
        place = place_of(edition, "analysis_tipping", (code, key), observed, pair)
        assumed = [
            say(
                "{} of {}",
                place.put(name, count),
                outcome_place(edition, observed, group.code).put("missing", one.missing),
            )
            for name, count, group, one in zip(
                ("arm_events", "comparator_events"), cell, pair, (arm, control), strict=True
            )
        ]
        rows.append(Row([label, *assumed, place.put("p", grid.p[cell], formats.p_value), words[grid.conclusion[cell]]]))

    down, across = (
        _shown(one.missing, grid.expected[side], [cell[side] for _, cell in scenarios.values()])
        for side, one in enumerate((arm, control))
    )
    down.reverse()
    texts = [
        [
            place_of(edition, "analysis_tipping", (code, str(i), str(j)), observed, pair).put(
                "p", grid.p[i, j], formats.p_value
            )
            for j in across
        ]
        for i in down
    ]
    chart = HeatGrid(
        down,
        across,
        [[SHADES[grid.conclusion[i, j]] for j in across] for i in down],
        texts,
        row_label=f"{pair[0].label}: {AXIS}",
        column_label=f"{pair[1].label}: {AXIS}",
        legend=[(words[key], shade) for key, shade in SHADES.items()],
    )
    lead = say("{}. {}", pair_label(pair), caption(edition, observed))
    method = f"Each cell is the p-value of a pooled Z test of the completed data, judged at a two-sided {alpha:g}."
    uneven = any(len(set(np.diff(counts))) > 1 for counts in (down, across))
    yield Figure(title, chart, lead, [method + " The steps along the axes are uneven." * uneven], closed_only=True)
    columns = [
        Column("Of those whose outcome is unknown", words=True),
        *(Column(g.label, "Assumed events") for g in pair),
    ]
    notes = [] if tipped else ["No assumption about the unknown outcomes changes the conclusion."]
    yield Table(title, [*columns, Column("p"), Column("Conclusion", words=True)], rows, lead, notes, closed_only=True)
