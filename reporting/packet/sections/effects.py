"""Differences between arms, overall and in subgroups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from biostat.homogeneity import interaction_p
from reporting import formats
from reporting.edition import Edition, Group
from reporting.followup import bases_of
from reporting.outcomes import Places, estimate_at, headline_endpoints, places, put_risks, untested_note
from reporting.packet.cells import Tally, versus
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text, interval, say
from reporting.packet.sections.outcomes import (
    NO_ENDPOINTS,
    basis_caption,
    basis_name,
    endpoint_label,
    endpoints_on,
    mark,
    population_name,
)
from reporting.packet.sections.pending import settled
from reporting.records import BASES
from reporting.results import Place
from reporting.variables import MOST_LEVELS, subgroup_levels
from typeset.charts import Axis, Curves, Forest, ForestRow, Series

DIFFERENCE = "Risk difference, percentage points"


def main_basis(edition: Edition) -> str:
    return "adjudicated" if edition.cut.kind == "final" else "best_available"


def blocks(edition: Edition) -> Iterator[Block]:
    codes = endpoints_on(edition, "suspected")
    if not codes or not edition.comparisons:
        yield Paragraph("A single arm has no comparison." if codes else NO_ENDPOINTS, "note")
        return
    if not any(edition.follow_up(code, basis).event.any() for code in codes for basis in BASES[1:]):
        yield Paragraph("No event counts towards an endpoint yet, so there is nothing to compare.", "note")
        return
    primary, harm = headline_endpoints(edition)
    if primary and harm and primary != harm:
        yield from _benefit_and_harm(edition, primary, harm)
    yield _differences(edition, codes)
    same = ["best_available"] if settled(edition, codes) else []
    yield comparison_table(edition, codes, [basis for basis in BASES[1:] if basis not in same])
    code = primary or codes[0]
    if not edition.study.subgroups:
        yield Paragraph("The study file names no subgroups.", "note")
    for arm, other in edition.comparisons if edition.study.subgroups else ():
        yield _subgroups(edition, code, arm, other)


def _fraction(place: Place) -> Text:
    return say("{}/{}", place["n"], place["N"])


def _differences(edition: Edition, codes: list[str]) -> Figure:
    basis, rows = main_basis(edition), []
    several = len(edition.comparisons) > 1
    for code in codes:
        at = places(edition, "outcomes", code, basis)
        rows += [ForestRow(endpoint_label(edition, code), strong=True)] * several
        for arm, other in edition.comparisons:
            place = at(arm.code, other.code)
            cells = [_fraction(at(arm.code)), _fraction(at(other.code)), interval(*estimate_at(place, "rd"))]
            label = versus(arm, other) if several else endpoint_label(edition, code)
            rows.append(ForestRow(label, [mark(place, "rd", arm.style, scale=100)], cells, indent=several))
    names = ["Arm", "Comparator"] if several else [group.label for group in edition.comparisons[0]]
    chart = Forest(rows, [Axis(DIFFERENCE, reference=0)], [*names, "Difference\n(95% CI)"], sides=("Fewer", "More"))
    caption = f"{basis_caption(edition, codes, basis)}, in each endpoint's population. With an event / analysed."
    return Figure("Risk differences", chart, caption, closed_only=True)


def comparison_table(edition: Edition, codes: Sequence[str], bases: Sequence[str]) -> Table:
    rows = []
    for code in codes:
        for arm, other in edition.comparisons:
            title = f"{endpoint_label(edition, code)} · {population_name(edition, code)}"
            rows.append(Row([title + f" · {versus(arm, other)}" * (len(edition.comparisons) > 1)], strong=True))
            for basis in bases if edition.study.endpoints[code].events else bases_of(edition.study.endpoints[code]):
                at = places(edition, "outcomes", code, basis)
                place = at(arm.code, other.code)
                effects = [interval(*estimate_at(place, name)) for name in ("rd", "rr")]
                counts = [_fraction(at(group.code)) for group in (arm, other)]
                rows.append(
                    Row([basis_name(edition, code, basis), *counts, *effects, place["z"], place["fisher_p"]], indent=1)
                )
    names = ["Arm", "Comparator"] if len(edition.comparisons) > 1 else [group.label for group in edition.comparisons[0]]
    columns = [
        Column(title)
        for title in ("Basis", *names, "Difference, points\n(95% CI)", "Risk ratio\n(95% CI)", "Z", "Fisher p")
    ]
    notes = [
        "Unadjusted, with Newcombe's interval for the difference. "
        "A positive Z favours the arm named first. A ratio needs an event in each arm."
    ]
    notes += untested_note(edition, codes)
    caption = "Participants with an event / analysed."
    return Table("Risk differences and ratios", columns, rows, caption, notes, closed_only=True)


def _benefit_and_harm(edition: Edition, primary: str, harm: str) -> Iterator[Block]:
    basis, series = main_basis(edition), []
    for arm, other in edition.comparisons:
        x, y = (
            mark(places(edition, "outcomes", code, basis)(arm.code, other.code), "rd", None, scale=100)
            for code in (primary, harm)
        )
        if np.isfinite([x.value, y.value]).all():
            point = Series(versus(arm, other), [x.value], [y.value], arm.style, "points", [y.low], [y.high])
            series.append(replace(point, x_low=[x.low], x_high=[x.high]))
    if not series:
        return
    endpoints = [edition.study.endpoints[code] for code in (primary, harm)]
    reaches = np.abs(np.array([[[one.x_low, one.x_high], [one.low, one.high]] for one in series])).max(axis=(0, 2, 3))
    across, up = (
        Axis(f"{endpoint.name}: {DIFFERENCE.lower()}", reference=0).fitted([-reach, reach])
        for endpoint, reach in zip(endpoints, reaches, strict=True)
    )
    better = f"{'Right' if endpoints[0].good else 'Left'} of the upright line is benefit"
    worse = f"{'below' if endpoints[1].good else 'above'} the level line is harm"
    sizes = [places(edition, "outcomes", code, basis)()["N"] for code in (primary, harm)]
    caption = say(
        "{}, with {} analysed for benefit and {} for harm. {}; {}. Bars are 95% confidence intervals.",
        basis_caption(edition, [primary, harm], basis),
        *sizes,
        better,
        worse,
    )
    yield Figure("Benefit against harm", Curves(series, across, up, height=150), caption, closed_only=True)


def _subgroups(edition: Edition, code: str, arm: Group, other: Group) -> Figure:
    basis, endpoint = main_basis(edition), edition.study.endpoints[code]
    outcome = edition.follow_up(code, basis)

    def row(label: str, at: Places, indent: bool = True) -> ForestRow:
        place = at(arm.code, other.code)
        cells = [_fraction(at(arm.code)), _fraction(at(other.code)), interval(*estimate_at(place, "rr")), ""]
        return ForestRow(label, [mark(place, "rr", arm.style)], cells, not indent, indent)

    rows = [row("Everyone", places(edition, "outcomes", code, basis), indent=False)]
    notes = ["The interaction p is a likelihood-ratio test in a logistic model. Some subgroups will differ by chance."]
    planned = edition.study.analysis.analyses.values() if edition.cut.kind == "final" else ()
    if any(analysis.subgroups and analysis.endpoint == code for analysis in planned):
        notes.append(
            "This is the board's unadjusted view. The plan's own model of subgroups, under the final analysis, "
            "can give other values."
        )
    for key, subgroup in edition.study.subgroups.items():
        levels = subgroup_levels(edition.records, subgroup)
        if len(levels) > MOST_LEVELS:
            notes.append(f"{subgroup.name} has too many levels to plot: its results are in the results file.")
        found = {label: places(edition, "subgroups", code, basis, f"{key} / {label}") for label in levels}
        for label, members in levels.items():
            put_risks(edition, found[label], outcome.included & members, outcome.event, outcome.cases, endpoint.good)
        counts = [
            [[at(group.code)[name].number for group in (arm, other)] for at in found.values()] for name in ("n", "N")
        ]
        p = interaction_p(*np.reshape(counts, (2, -1, 2)))
        test = places(edition, "subgroups", code, basis, key)(arm.code, other.code).put(
            "interaction_p", p, formats.p_value
        )
        rows.append(ForestRow(subgroup.name, cells=["", "", "", test], strong=True))
        rows += [row(label, at) for label, at in found.items() if len(levels) <= MOST_LEVELS]

    ends = [end for one in rows for point in one.marks for end in (point.low, point.high) if np.isfinite(end)]
    axis = Axis(
        "Risk ratio",
        0.1 if min(ends, default=1) < 0.1 else None,
        10 if max(ends, default=1) > 10 else None,
        log=True,
        reference=1,
    )
    sides = ("Worse", "Better") if endpoint.good else ("Better", "Worse")
    chart = Forest(rows, [axis], [arm.label, other.label, "Risk ratio\n(95% CI)", "Interaction\np"], sides=sides)
    caption = Tally(edition, "subgroups", endpoint.population).caption(
        f"{basis_caption(edition, [code], basis)}. Participants with an event / analysed."
    )
    return Figure(f"Subgroups: {endpoint.name}, {versus(arm, other)}", chart, caption, notes, closed_only=True)
