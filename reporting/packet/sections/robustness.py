"""Outcomes on the sensitivity basis, and with every repeated event counted."""

from collections.abc import Iterator

import numpy as np

from biostat.survival import nelson_aalen
from reporting import formats
from reporting.edition import Edition
from reporting.outcomes import places
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, say
from reporting.packet.sections.effects import main_basis
from reporting.packet.sections.outcomes import MEANINGS, basis_caption, endpoint_label, endpoints_on, population_name
from reporting.packet.sections.pending import side_by_side
from reporting.packet.sections.survival import day_axis, has_a_course
from typeset.charts import Axis, Curves, Panels, Series


def blocks(edition: Edition) -> Iterator[Block]:
    if codes := endpoints_on(edition, "sensitivity"):
        yield Paragraph(MEANINGS["sensitivity"])
        yield side_by_side(edition, codes, "sensitivity")
    basis, panels, rows = main_basis(edition), [], []
    for code in endpoints_on(edition, "suspected"):
        outcome = edition.follow_up(code, basis)
        if len(outcome.events) > outcome.event.sum():
            curves = _mean_curves(edition, code, basis)
            panels += [(endpoint_label(edition, code), curves)] * has_a_course(edition, code)
            found = [places(edition, "repeated_events", code, basis)(group.code) for group in edition.groups]
            rows += [
                Row([f"{endpoint_label(edition, code)} · {population_name(edition, code)}"], strong=True),
                Row(
                    [
                        "Events [participants analysed]",
                        *(say("{} [{}]", place["events"], place["N"]) for place in found),
                    ],
                    indent=1,
                ),
                Row(["Participants with more than one", *(place["repeaters"] for place in found)], indent=1),
                Row(["Events per 100, by the window's end", *(place["per_100"] for place in found)], indent=1),
            ]
    caption = f"{basis_caption(edition, list(edition.study.endpoints), basis)}. Nelson-Aalen estimates."
    if panels:
        yield Figure("Every event, repeats included", Panels(panels, min(len(panels), 2)), caption)
    columns = [Column("Endpoint"), *(Column(group.label) for group in edition.groups)]
    empty = "Nobody has had more than one event of an endpoint, so the Kaplan-Meier curves show every event."
    yield Table("Repeated events", columns, rows, caption, empty=empty)


def _mean_curves(edition: Edition, code: str, basis: str) -> Curves:
    outcome = edition.follow_up(code, basis)
    who, day, case = (outcome.events[column].to_numpy() for column in ("who", "day", "case"))
    observed = outcome.observed.copy()
    np.maximum.at(observed, who, day)
    repeaters = np.bincount(who, minlength=edition.records.size) > 1
    series = []
    for group in edition.groups:
        members, own = outcome.included & group.members, group.members[who]
        times, means = nelson_aalen(day[own], observed[members])
        heights = np.r_[0, 100 * means]
        place = places(edition, "repeated_events", code, basis)(group.code)
        place.count("events", who[own], case[own].tolist)
        place.count("N", members)
        place.count("repeaters", repeaters & members)
        place.put("per_100", heights[-1] if members.any() else None, formats.estimate if len(times) else formats.count)
        if group in edition.plotted and members.any():
            for time, height in zip(times.tolist(), heights[1:].tolist(), strict=True):
                places(edition, "nelson_aalen", code, basis, f"day {time:g}")(group.code).put("per_100", height)
            days = np.r_[0, times, observed[members].max()]
            series.append(Series(group.label, days, np.r_[heights, heights[-1]], group.style, "step"))
    axis = day_axis(edition, code, observed[outcome.included].max())
    return Curves(series, axis, Axis("Events per 100 participants", 0), height=95)
