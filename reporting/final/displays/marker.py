"""How well a baseline marker foretells an outcome: ROC curves, and the smoothed risk."""

from collections.abc import Iterator

import numpy as np

from biostat.models.comparisons import probability_higher
from biostat.models.fit import FitFailed
from biostat.models.markers import loess, roc_curve
from reporting import formats
from reporting.edition import Edition
from reporting.final.displays.wording import caption
from reporting.final.outcomes import Observed
from reporting.final.samples import term_name, terms
from reporting.packet.document import Block, Column, Figure, Row, Table, Text, interval
from trials.definition.analyses import Analysis
from typeset.charts import Axis, Curves, Panels, Series

# The smoothed risk is drawn between the outer two of these quantiles, and tabled at each.
TABLED = (0.05, 0.25, 0.5, 0.75, 0.95)


def blocks(edition: Edition, code: str, analysis: Analysis, observed: Observed) -> Iterator[Block]:
    assert analysis.marker
    name, variable = term_name(edition.study, analysis.marker), edition.study.variables.get(analysis.marker)
    marker = terms(edition, [analysis.marker], observed)[analysis.marker].to_numpy()
    y = observed.values if observed.happened is None else observed.happened.astype(float)
    known = observed.included & ~np.isnan(marker) & ~np.isnan(y)
    if len(np.unique(marker[known])) < 5:
        raise FitFailed("the marker has too few distinct values")
    tabled = np.unique(np.quantile(marker[known], TABLED, method="inverted_cdf"))
    grid = np.union1d(tabled, np.linspace(tabled[0], tabled[-1], 40))

    rows, curves, smooths = [], [Series("", [0, 1], [0, 1], thin=True)], []
    for group in edition.groups:
        place = edition.results.at("analysis_markers", code, observed.population, observed.basis, group.code)
        own = known & group.members
        cases, others = marker[own & (y == 1)], marker[own & (y == 0)]
        cells: list[Text] = [group.label, place.count("N", own), place.count("n", own & (y == 1))]
        if min(len(cases), len(others)) < 2 or len(np.unique(marker[own])) < 5:
            rows.append(Row(cells + [formats.MISSING] * (1 + len(tabled))))
            continue
        area = probability_higher(cases, others)
        limits = zip(("auc", "auc_lo", "auc_hi"), np.clip([area.value, *area.interval()], 0, 1), strict=True)
        cells.append(interval(*(place.put(key, value, formats.estimate) for key, value in limits)))
        risk = loess(marker[own], y[own], grid, analysis.span).clip(0, 1)
        cells += [place.put(f"risk_at_{float(at)!r}", risk[grid == at][0], formats.percent) for at in tabled]
        rows.append(Row(cells, strong=group is edition.pooled))
        if group in edition.plotted:
            _, sensitivity, specificity = roc_curve(cases, others)
            curves.append(Series(group.label, np.r_[0, 1 - specificity], np.r_[0, sensitivity], group.style))
            smooths.append(Series(group.label, grid, risk, group.style))

    scale = f"{name}, {variable.unit}" if variable and variable.unit else name
    roc = Curves(curves, Axis("False positives", 0, 1, percent=True), Axis("True positives", 0, 1, percent=True))
    smooth = Curves(smooths, Axis(scale), Axis("With the outcome", low=0, percent=True))
    title = f"{observed.name}, by {name}"
    yield Figure(title, Panels([("ROC curve", roc), ("LOESS", smooth)]), caption(edition, observed))
    columns = [Column("", words=True), Column("Analysed"), Column("With the outcome"), Column("Area (95% interval)")]
    columns += [Column(f"{at:.4g}", f"Smoothed risk at {scale}") for at in tabled]
    note = (
        "The area under the ROC curve takes a higher value as the warning sign, with DeLong's interval. LOESS is "
        f"locally linear with span {analysis.span:g}, from the 5th to the 95th percentile. "
        "Those without a value are left out."
    )
    yield Table(title, columns, rows, caption(edition, observed), [note])
