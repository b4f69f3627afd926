"""An outcome against a marker: a LOESS line for each arm, beside ROC curves or through the scatter."""

from collections.abc import Iterator

import numpy as np

from biostat.models.comparisons import probability_higher
from biostat.models.fit import FitFailed
from biostat.models.markers import loess, roc_curve
from reporting import formats
from reporting.edition import Edition, Group
from reporting.final.displays.wording import caption
from reporting.final.outcomes import Observed
from reporting.final.samples import term_name, terms
from reporting.packet.document import Block, Column, Figure, Row, Table, Text, interval
from reporting.results import Place
from trials.definition.analyses import Analysis
from typeset.charts import Axis, Chart, Curves, Panels, Series

# The smoothed line is drawn between the outer two of these quantiles, and tabled at each.
TABLED = (0.05, 0.25, 0.5, 0.75, 0.95)
FEWEST_VALUES = 5


def blocks(edition: Edition, code: str, analysis: Analysis, observed: Observed) -> Iterator[Block]:
    assert analysis.marker
    name, variable = term_name(edition.study, analysis.marker), edition.study.variables.get(analysis.marker)
    marker = terms(edition, [analysis.marker], observed)[analysis.marker].to_numpy()
    y = observed.scaled(observed.values) if observed.happened is None else observed.happened.astype(float)
    known = observed.included & ~np.isnan(marker) & ~np.isnan(y)
    if len(np.unique(marker[known])) < FEWEST_VALUES:
        raise FitFailed("the marker has too few distinct values")
    tabled = np.unique(np.quantile(marker[known], TABLED, method="inverted_cdf"))
    grid = np.union1d(tabled, np.linspace(tabled[0], tabled[-1], 40))
    scale = f"{name}, {variable.unit}" if variable and variable.unit else name
    stem, form = ("risk_at", formats.percent) if observed.binary else ("mean_at", formats.estimate)

    rows, behind, smooths = [], [], []
    for group in edition.groups:
        place = edition.results.at("analysis_markers", code, observed.population, observed.basis, group.code)
        own = known & group.members
        cells: list[Text] = [group.label, place.count("N", own)]
        if observed.binary:
            area, series = _roc(place, marker[own], y[own], group)
            cells += [place.count("n", own & (y == 1)), area]
        else:
            series = Series("", marker[own], y[own], group.style, "scatter")
        smooth = np.full(len(grid), np.nan)
        if len(np.unique(marker[own])) >= FEWEST_VALUES:
            smooth = loess(marker[own], y[own], grid, analysis.span)
            smooth = smooth.clip(0, 1) if observed.binary else smooth
        cells += [place.put(f"{stem}_{float(at)!r}", smooth[grid == at][0], form) for at in tabled]
        rows.append(Row(cells, strong=group is edition.pooled))
        if group in edition.plotted:
            behind.append(series)
            smooths.append(Series(group.label, grid, smooth, group.style))

    columns = [Column("", words=True), Column("Analysed")]
    notes = [f"LOESS is locally linear with span {analysis.span:g}, drawn from the 5th to the 95th percentile."]
    chart: Chart = Curves([*behind, *smooths], Axis(scale), Axis(observed.name + " (logarithm)" * observed.log))
    if observed.binary:
        shares = [Axis(label, 0, 1, percent=True) for label in ("False positives", "True positives")]
        roc = Curves([Series("", [0, 1], [0, 1], thin=True), *behind], shares[0], shares[1])
        risk = Curves(smooths, Axis(scale), Axis("With the outcome", low=0, percent=True))
        chart = Panels([("ROC curve", roc), ("LOESS", risk)])
        columns += [Column("With the outcome"), Column("ROC area (95% CI)")]
        notes.append("The ROC curve takes a higher value as the warning sign. Its area has DeLong's interval.")
    columns += [Column(f"{at:.4g}", f"Smoothed {'risk' if observed.binary else 'mean'} at {scale}") for at in tabled]
    title = f"{observed.name}, by {name}"
    yield Figure(title, chart, caption(edition, observed))
    yield Table(title, columns, rows, caption(edition, observed), notes)


def _roc(place: Place, marker: np.ndarray, y: np.ndarray, group: Group) -> tuple[Text, Series]:
    cases, others = marker[y == 1], marker[y == 0]
    if min(len(cases), len(others)) < 2:
        return formats.MISSING, Series("", [], [])
    area = probability_higher(cases, others)
    limits = zip(("auc", "auc_lo", "auc_hi"), np.clip([area.value, *area.interval()], 0, 1), strict=True)
    _, sensitivity, specificity = roc_curve(cases, others)
    curve = Series(group.label, np.r_[0, 1 - specificity], np.r_[0, sensitivity], group.style)
    return interval(*(place.put(key, value, formats.estimate) for key, value in limits)), curve
