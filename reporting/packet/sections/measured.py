"""A primary outcome that is a number, not an event, for the first page."""

from collections.abc import Iterator

import numpy as np

from biostat.descriptive import decimals_of, describe, mean_difference
from reporting import formats
from reporting.edition import Edition
from reporting.packet.document import Column, Row, Table, Text, interval, say


def primary_tables(edition: Edition) -> Iterator[Table]:
    for code in edition.study.analysis.measured_primaries if edition.shows_outcomes else ():
        yield _table(edition, code)


def _table(edition: Edition, code: str) -> Table:
    from reporting.final.outcomes import observe  # Most studies' packets never need it.

    outcome = observe(edition, code)
    known = outcome.included & ~np.isnan(outcome.values)
    form = formats.decimals(decimals_of(outcome.values[known]) + 1)
    control = edition.comparisons[0][1] if edition.comparisons else None
    key = "primary_measure", code, outcome.population, outcome.basis
    rows = []
    for group in edition.plotted:
        place, values = edition.results.at(*key, group.code), outcome.values[known & group.members]
        summary = describe(values)
        mean, sd = (place.put(name, summary[name], form) for name in ("mean", "sd"))
        cells: list[Text] = [
            group.label,
            place.count("N", known & group.members),
            place.count("missing", outcome.missing & group.members),
            say("{} ({})", mean, sd) if sd else mean,
        ]
        if control is group:
            cells.append("")
        elif control:
            versus = edition.results.at(*key, group.code, control.code)
            ends = zip(
                ("md", "md_lo", "md_hi"), mean_difference(values, outcome.values[known & control.members]), strict=True
            )
            cells.append(interval(*(versus.put(name, value, form) for name, value in ends)))
        rows.append(Row(cells))
    titles = ["", "Analysed", "Missing", "Mean (SD)", *["Difference (95% CI)"] * bool(control)]
    caption = f"{edition.study.all_populations[outcome.population].name}."
    if outcome.higher_is_better is not None:
        caption += f" {'Higher' if outcome.higher_is_better else 'Lower'} is better."
    if control:
        caption += f" Differences are from {control.label}, unadjusted, with Welch's interval."
    unit = f" ({outcome.unit})" if outcome.unit else ""
    return Table(f"Primary endpoint: {outcome.name}{unit}", [Column(title) for title in titles], rows, caption)
