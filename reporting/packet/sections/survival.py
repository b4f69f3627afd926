"""Kaplan-Meier curves, with numbers at risk and the estimates at the study's landmarks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from biostat.proportions import Estimate
from reporting import formats
from reporting.edition import Edition
from reporting.outcomes import curve, places, put_estimate, untested_note
from reporting.packet.cells import counted
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text, interval, say
from reporting.packet.sections.outcomes import (
    NO_ENDPOINTS,
    basis_name,
    by_role,
    endpoint_label,
    endpoints_on,
    population_name,
)
from typeset.charts import Axis, Curves, Panels, Series, Strip

STEPS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180, 365, 730, 1825)


def _bases(edition: Edition, code: str) -> tuple[str, ...]:
    return ("reported",) if edition.study.endpoints[code].terms else ("suspected", "adjudicated")


def has_a_course(edition: Edition, code: str) -> bool:
    """Over a window of one day a curve is a flat line."""
    return edition.study.endpoints[code].days not in (0, 1)


def blocks(edition: Edition) -> Iterator[Block]:
    codes = endpoints_on(edition, "suspected")
    if not codes:
        yield Paragraph(NO_ENDPOINTS, "note")
    for role, chosen in by_role(edition, codes):
        for code in chosen:
            if not has_a_course(edition, code):
                yield Paragraph(f"{endpoint_label(edition, code)}: the window is too short for a curve.", "note")
            elif any(edition.follow_up(code, basis).event.any() for basis in _bases(edition, code)):
                yield _figure(edition, code)
            else:
                yield Paragraph(f"{endpoint_label(edition, code)}: no event so far, so there is no curve.", "note")
        yield _table(edition, role, chosen)


def day_axis(edition: Edition, code: str, last_seen: float) -> Axis:
    endpoint = edition.study.endpoints[code]
    end = max(int(last_seen if endpoint.days is None else endpoint.days), 1)
    fitting = [step for step in STEPS if end / step <= 6] or [math.ceil(end / 6)]
    step = next((step for step in fitting if end % step == 0 and end / step >= 2), fitting[0])
    start = endpoint.anchor.replace("_", " ")
    label = f"Day ({start} is day 1)" if endpoint.first_day else f"Days from {start}"
    return Axis(label, 0, end, list(range(0, end + 1, step)))


def risk_curves(edition: Edition, code: str, basis: str, height: float = 90) -> Curves:
    outcome = edition.follow_up(code, basis)
    days = day_axis(edition, code, outcome.time[outcome.included].max(initial=0))
    series, strips = [], []
    for group in edition.plotted:
        estimate = curve(edition, code, basis, group)
        steps = np.column_stack([estimate.risk, estimate.low, estimate.high])
        for day, step in zip(estimate.times.tolist(), steps.tolist(), strict=True):
            place = places(edition, "kaplan_meier", code, basis, f"day {day:g}")(group.code)
            put_estimate(place, "km_risk", Estimate(*step), formats.percent)
        steps = np.vstack([np.zeros(3), steps])
        risk, low, high = np.vstack([steps, steps[-1]]).T
        events = places(edition, "outcomes", code, basis)(group.code)["n"]
        label = say("{}: {}", group.label, counted(events, "event"))
        line = Series(label, np.r_[0, estimate.times, estimate.last], risk, group.style, "step")
        series.append(replace(line, low=low, high=high) if len(edition.plotted) <= 3 else line)
        members = outcome.included & group.members
        at_risk = {
            day: places(edition, "at_risk", code, basis, f"day {day}")(group.code).count(
                "n", members & (outcome.time >= day)
            )
            for day in days.ticks or ()
        }
        strips.append(Strip(group.style, at_risk))
    title = "Cumulative proportion" if edition.study.endpoints[code].good else "Cumulative risk"
    return Curves(series, days, Axis(title, 0, percent=True), strips=strips, height=height)


def _figure(edition: Edition, code: str) -> Figure:
    charts = {basis: risk_curves(edition, code, basis) for basis in _bases(edition, code)}
    heights = (part for chart in charts.values() for one in chart.series for part in (one.y, one.high))
    shared = next(iter(charts.values())).y.fitted(heights)
    panels = [(basis_name(edition, code, basis), replace(chart, y=shared)) for basis, chart in charts.items()]
    total = places(edition, "outcomes", code, "suspected")()["N"]
    bands = " with pointwise 95% bands" if len(edition.plotted) <= 3 else ""
    caption = say(
        "{}, {}. Kaplan-Meier estimates{}.", population_name(edition, code), counted(total, "participant"), bands
    )
    return Figure(endpoint_label(edition, code), Panels(panels, len(panels)), caption)


def _table(edition: Edition, role: str, codes: list[str]) -> Table:
    rows = []
    tested = len(edition.arms) > 1
    for code in codes:
        endpoint = edition.study.endpoints[code]
        last = math.inf if endpoint.days is None else endpoint.days
        landmarks = sorted({day for day in (*edition.study.landmarks, last) if (endpoint.from_day or 0) <= day <= last})
        rows.append(Row([f"{endpoint_label(edition, code)} · {population_name(edition, code)}"], strong=True))
        for basis in _bases(edition, code):
            at = places(edition, "outcomes", code, basis)
            found = [at(group.code) for group in edition.groups]
            counts = [say("{} of {}", place["n"], place["N"]) for place in found]
            rows.append(
                Row([f"{basis_name(edition, code, basis)}: events", *counts, *[at()["logrank_p"]] * tested], indent=1)
            )
            for day in landmarks:
                label = f"By day {day}" if day < math.inf else "By the end of follow-up"
                rows.append(Row([label, *_landmark(edition, code, basis, day), *[""] * tested], indent=2))
            if has_a_course(edition, code) and any(place["km_median"] for place in found):
                medians = [
                    place["km_median"] or ("not reached" if place["N"].number else formats.MISSING) for place in found
                ]
                rows.append(Row(["Median, days", *medians, *[""] * tested], indent=2))
    columns = [Column("Endpoint"), *(Column(group.label) for group in edition.groups), *[Column("Log-rank p")] * tested]
    caption = "Kaplan-Meier estimate (95% confidence interval)."
    estimates = (cell for row in rows if row.indent == 2 for cell in row.cells)
    notes = ["A dash for an estimate: nobody has been followed that long without an event."]
    notes = notes * any(str(cell) == formats.MISSING for cell in estimates) + untested_note(edition, codes)
    return Table(f"{role} endpoints at the landmarks", columns, rows, caption, notes)


def _landmark(edition: Edition, code: str, basis: str, day: float) -> Iterator[Text]:
    at = places(edition, "landmarks", code, basis, f"day {day}" if day < math.inf else "end")
    for group in edition.groups:
        estimate = curve(edition, code, basis, group)
        known = day <= estimate.last or day == math.inf or estimate.at(day).value == 1
        risk, low, high = put_estimate(
            at(group.code), "km_risk", estimate.at(day) if known else Estimate(), formats.percent
        )
        yield interval(risk, low.shown_as(formats.points), high.shown_as(formats.points))
