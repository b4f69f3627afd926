"""An outcome as observed, before any model: by arm in the closed report, and pooled in the open one."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from biostat.descriptive import decimals_of
from biostat.proportions import clopper_pearson
from biostat.survival import Z95, kaplan_meier
from reporting import formats
from reporting.edition import Edition, Group
from reporting.final.displays.wording import caption, outcome_place
from reporting.final.outcomes import Observed
from reporting.packet.cells import mean_sd, put_summary, quartiles, with_share
from reporting.packet.document import Block, Column, Figure, Row, Table, Text, say
from reporting.packet.sections.survival import day_axis
from reporting.results import Place, Value
from typeset.charts import Axis, Bars, BarSeries, Box, Boxes, BoxSeries, Chart, Curves, Panels, Series

HEIGHT = 84
MOST_TIMES = 14
Cells = dict[str, Text]


def blocks(edition: Edition, observed: Observed) -> Iterator[Block]:
    if observed.readings is not None:
        yield from _series(edition, observed)
        return
    summary = _risk if observed.binary else _ranks if observed.labels else _distribution
    columns = [summary(edition, observed, group) for group in edition.groups]
    chart = _risk_chart if observed.binary else _rank_chart if observed.labels else _distribution_chart
    notes: list[Text] = []
    if observed.pending is not None and (waiting := observed.pending & observed.included).any():
        count = outcome_place(edition, observed).count("pending", waiting)
        notes.append(
            say("Participants with a suspected event that has no verdict yet, and so is not counted: {}.", count)
        )
    if observed.kind == "endpoint" and observed.missing.any():
        notes.append(
            "Unknown: no event, and follow-up ended before the window did. They count as having none, "
            "unless an analysis says otherwise."
        )
    if observed.labels:
        notes.append("Each participant has the worst rank reached while followed.")
    if observed.log:
        notes.append("The logarithm is analysed, so a value of zero or less counts as missing.")
    if observed.kind == "ordinal" and not observed.labels:
        notes.append("The figure and the summaries are of the living. The analyses rank the dead below them all.")
    title = observed.name + f", {observed.unit}" * bool(observed.unit and not observed.binary)
    yield Figure(observed.name, chart(edition, observed), caption(edition, observed))
    yield Table(
        title,
        [Column("", words=True), *(Column(group.label) for group in edition.groups)],
        [Row([label, *(column[label] for column in columns)]) for label in columns[0]],
        caption(edition, observed),
        notes,
    )


def _share(place: Place, count: str, share: str, chosen: np.ndarray, among: np.ndarray) -> Text:
    number, total = place.count(count, chosen & among), np.count_nonzero(among)
    return with_share(number, place.put(share, number.number / total if total else None, formats.percent))


def _span(low: Value, high: Value) -> Text:
    return say("{} to {}", low, high) if low and high else formats.MISSING


def _risk(edition: Edition, observed: Observed, group: Group) -> Cells:
    place, members = outcome_place(edition, observed, group.code), observed.included & group.members
    counted = members if observed.kind == "endpoint" else members & ~observed.missing
    events, total = int((observed.values[counted] == 1).sum()), int(counted.sum())
    risk, low, high = clopper_pearson(events, total)
    margin = Z95 * math.sqrt(risk * (1 - risk) / total) if total else math.nan
    limits = {"risk": (low, high), "wald": tuple(np.clip([risk - margin, risk + margin], 0, 1))}
    exact, wald = (
        _span(place.put(f"{name}_lo", lo, formats.percent), place.put(f"{name}_hi", hi, formats.percent))
        for name, (lo, hi) in limits.items()
    )
    cells: Cells = {
        "Participants": place.count("N", members),
        "With the outcome": _share(place, "n", "risk", observed.values == 1, counted),
        "Exact 95% CI": exact,
        "Wald 95% CI": wald,
        "Unknown": _share(place, "missing", "missing_share", observed.missing, members),
    }
    outcome = edition.study.analysis.outcomes.get(observed.code)
    if outcome and outcome.unknown:  # Being unknown is the outcome itself.
        del cells["Unknown"]
    return cells


def _risk_chart(edition: Edition, observed: Observed) -> Chart:
    risks = [(group, outcome_place(edition, observed, group.code)["risk"]) for group in edition.plotted]
    series = [BarSeries(group.label, [risk.number], group.style, [risk]) for group, risk in risks]
    share = Axis("With the outcome", percent=True)
    if observed.time is None or observed.happened is None or len(np.unique(observed.time[observed.happened])) < 3:
        return Bars([""], series, share, horizontal=True)
    bars = Bars([""], series, share, height=HEIGHT)
    curves = []
    for group in edition.plotted:
        members = observed.included & group.members
        curve = kaplan_meier(observed.time[members], observed.happened[members])
        x, y = np.r_[0, curve.times, curve.last], np.r_[0, curve.risk, curve.at(curve.last).value]
        curves.append(Series(group.label, x, y, group.style, "step"))
    longest = observed.time[observed.included].max(initial=1)
    risk = Axis("Kaplan-Meier estimate", low=0, percent=True)
    return Panels([("", bars), ("", Curves(curves, day_axis(edition, observed.code, longest), risk, height=HEIGHT))])


def _ranks(edition: Edition, observed: Observed, group: Group) -> Cells:
    members = observed.included & group.members
    cells: Cells = {"Participants": outcome_place(edition, observed, group.code).count("N", members)}
    for rank, label in enumerate(observed.labels, start=1):
        place = outcome_place(edition, observed, group.code, str(rank))
        cells[f"{rank}. {label}"] = _share(place, "n", "share", observed.values == rank, members)
    return cells


def _rank_chart(edition: Edition, observed: Observed) -> Chart:
    """The first rank is left out: it usually holds nearly everyone, and would flatten the rest."""
    series = []
    for rank, label in list(enumerate(observed.labels, start=1))[1:]:
        shares = [outcome_place(edition, observed, group.code, str(rank))["share"] for group in edition.plotted]
        series.append(
            BarSeries(f"{rank}. {label}", [share.number for share in shares], texts=[str(rank)] * len(shares))
        )
    labels, axis = [group.label for group in edition.plotted], Axis("Participants above the first rank", percent=True)
    return Bars(labels, series, axis, horizontal=True, stacked=True, graded=True)


def _box(place: Place) -> Box:
    return Box(*(place[name].number for name in ("p05", "q1", "median", "q3", "p95")))


def _distribution(edition: Edition, observed: Observed, group: Group) -> Cells:
    place, members = outcome_place(edition, observed, group.code), observed.included & group.members
    known = members & np.isfinite(observed.values)
    cells: Cells = {"Participants": place.count("N", members), "With a value": place.count("n", known)}
    if observed.kind == "ordinal":
        cells["Died"] = _share(place, "died", "died_share", np.isinf(observed.values), members)
    cells["Missing"] = _share(place, "missing", "missing_share", observed.missing, members)
    put_summary(place, observed.values[known], decimals_of(observed.values[observed.included]))
    cells["Mean (SD)"], cells["Median (quartiles)"] = mean_sd(place), quartiles(place)
    cells["Range"] = _span(place["min"], place["max"])
    if observed.kind == "count" and observed.time is not None:
        events, days = observed.values[known].sum(), observed.time[known].sum()
        cells["Events"] = place.put("events", events)
        cells["Days of follow-up"] = place.put("days", days)
        cells["Events per 100 days"] = place.put(
            "per_100_days", 100 * events / days if days else None, formats.estimate
        )
    return cells


def _distribution_chart(edition: Edition, observed: Observed) -> Chart:
    known = observed.included & np.isfinite(observed.values)
    values = observed.values[known]
    distinct = np.unique(values)
    if len(distinct) <= 8:
        labels, bins = [f"{value:g}" for value in distinct], np.searchsorted(distinct, values)
    else:
        edges = np.array(list(Axis(whole=not (values % 1).any()).fitted([values], 7).ticks or ()))
        # A bin holds its lower edge, and the last one its upper edge too.
        spans = [f"{low:g} to {'<' if high < edges[-1] else ''}{high:g}" for low, high in pairwise(edges)]
        labels = [span.replace("-", "−") for span in spans]
        bins = np.searchsorted(edges[1:-1], values, side="right")
    shares = []
    for group in edition.plotted:
        counts = np.bincount(bins[group.members[known]], minlength=len(labels))
        shares.append(BarSeries(group.label, counts / max(counts.sum(), 1), group.style))
    bars = Bars(labels, shares, Axis("Share of values", percent=True), category_label=observed.unit, height=HEIGHT)
    if len(distinct) <= 8:
        return bars
    boxes = [
        BoxSeries(group.label, [_box(outcome_place(edition, observed, group.code))], group.style)
        for group in edition.plotted
    ]
    unit = f", {observed.unit}" if observed.unit else ""
    spread = Boxes([""], boxes, Axis(f"Median, quartiles, 5th and 95th percentiles{unit}"), height=HEIGHT)
    return Panels([("", spread), ("", bars)])


def _series(edition: Edition, observed: Observed) -> Iterator[Block]:
    assert observed.readings is not None
    rows = observed.readings[observed.included[observed.readings["who"].to_numpy()]]
    finest = 0.5 if observed.time_unit == "hour" else 1
    width = finest * math.ceil((rows["time"].to_numpy().max(initial=0) + 1e-9) / MOST_TIMES / finest)
    means = rows.groupby([np.floor(rows["time"] / width) * width, "who"])["value"].mean()
    places = decimals_of(rows["value"].to_numpy())
    labels, table = [], []
    boxes: dict[str, list[Box | None]] = {group.code: [] for group in edition.groups}
    for start, values in means.groupby(level=0):
        labels.append(label := f"{start:g}" if width == finest else f"{start:g} to {start + width - finest:g}")
        who, cells = values.index.get_level_values(1).to_numpy(), list[Text]()
        for group in edition.groups:
            place, own = outcome_place(edition, observed, group.code, label), group.members[who]
            put_summary(place, values.to_numpy()[own], places)
            cells += [place.count("n", who[own]), quartiles(place)]
            boxes[group.code].append(_box(place))
        table.append(Row([label, *cells]))
    time = observed.time_unit.capitalize()
    series = [BoxSeries(group.label, boxes[group.code], group.style) for group in edition.plotted]
    chart = Boxes(labels, series, Axis(observed.unit, log=observed.log), time)
    note = "Boxes are quartiles, and whiskers the 5th and 95th percentiles, of each participant's mean in the period."
    yield Figure(observed.name, chart, caption(edition, observed), [note])
    columns = [Column(title, group.label) for group in edition.groups for title in ("n", "Median (quartiles)")]
    title = observed.name + f", {observed.unit}" * bool(observed.unit)
    yield Table(title, [Column(time, words=True), *columns], table, caption(edition, observed))
