"""Laboratory values, vital signs and scores over time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.measurements import BASELINE, Course, courses
from reporting.packet.cells import Tally, arm_cell, arm_column, counted, fraction, mean_sd, put_summary, quartiles
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Statement, Table, Text, say
from reporting.results import Place
from typeset.charts import Axis, Box, Boxes, BoxSeries, Chart, Curves, Guide, Panels, Series

UNNAMED = 8
"""How many measurements are drawn when the study file names none."""
PATHS = 30


def _courses(edition: Edition) -> list[Course]:
    return edition.records.once("courses", lambda: list(courses(edition.records)))


def _outside(course: Course) -> pd.DataFrame:
    """Values after baseline beyond a limit of normal, with the distance as `excess`."""
    later = course.values[course.values["later"]]
    later = later.assign(excess=np.fmax(later["low"] - later["value"], later["value"] - later["high"]))
    return later[later["excess"] > 0]


def blocks(edition: Edition) -> Iterator[Block]:
    if not _courses(edition):
        yield Paragraph("No measurement is on record for anyone randomized.", "note")
        return
    yield from _liver(edition)
    tally, rows = Tally(edition, "out_of_range"), []
    for course in _courses(edition):
        later = course.values[course.values["later"]]
        for side, beyond in (("high", later["value"] > later["high"]), ("low", later["value"] < later["low"])):
            if later[side].notna().any():
                key, judged = f"{course.key} / {side}", edition.records.mask(later["who"][later[side].notna()])
                tally.people("", later["who"][beyond], key, among=judged)
                if beyond.any():
                    label = f"{course.label}: {'above' if side == 'high' else 'below'}"
                    rows.append(Row([label, *(fraction(tally.place(key, group)) for group in edition.groups)]))
    caption = tally.caption("Participants with any value beyond a limit after baseline, of those measured.")
    notes, empty = ["A limit that nobody passed is left out."], "No value after baseline lies beyond a limit of normal."
    yield Table("Out of the normal range", tally.columns("Measurement"), rows, caption, notes, empty)


def over_time(edition: Edition) -> Iterator[Block]:
    found = _courses(edition)
    shown = [course for course in found if course.code in edition.study.measurements]
    if not shown:
        liver = edition.study.safety.liver
        first = {*liver.aminotransferases, *liver.bilirubin}
        shown = sorted(found, key=lambda course: (course.code not in first, -len(course.values)))[:UNNAMED]
    if not found:
        yield Paragraph("No measurement is on record for anyone randomized.", "note")
        return
    yield Paragraph(
        "Baseline is the first value on the day of the first dose, or else the last before it. Boxes show quartiles, "
        "and whiskers the 5th and 95th percentiles. Several values of a participant at one point in time are averaged. "
        "Dotted lines are the usual limits of normal.",
        "note",
    )
    if others := [course.key for course in found if course not in shown]:
        yield Paragraph(f"Drawn only if the study file names them: {', '.join(others)}.", "note")
    for course in shown:
        yield from _course(edition, course)


def _box(place: Place) -> Box:
    return Box(*(place[name].number for name in ("p05", "q1", "median", "q3", "p95")))


def _course(edition: Edition, course: Course) -> Iterator[Block]:
    values, changes = Tally(edition, "measurements"), Tally(edition, "measurement_changes")
    points = course.points()
    rows = []
    for name, means in points.items():
        change = (means - points[BASELINE]).dropna() if name != BASELINE and BASELINE in points else means.iloc[:0]
        cells: list[Text] = [name]
        for tally, sample in ((values, means), (changes, change)):
            for group in edition.groups:
                place, own = tally.place(f"{course.key} / {name}", group), group.members[sample.index.to_numpy()]
                put_summary(place, sample.to_numpy()[own], course.decimals)
                n = place.count("n", sample.index.to_numpy()[own])
                cells.append(
                    say("{} [{}]", place["median"], n)
                    if tally is values
                    else mean_sd(place)
                    if name != BASELINE
                    else ""
                )
        rows.append(Row(cells))

    measured = values.place(course.key, edition.pooled).count("n", course.values["who"].unique())
    caption = say("All randomized, {} measured.", counted(measured, "participant"))
    if len(points) == 1:
        yield _measured_once(edition, course, next(iter(points)), caption)
        return

    def boxes(tally: Tally, names: list[str], axis: Axis) -> Boxes:
        series = [
            BoxSeries(
                group.label * edition.closed,
                [_box(tally.place(f"{course.key} / {name}", group)) for name in names],
                group.style,
            )
            for group in edition.plotted
        ]
        return Boxes(names, series, axis, height=85)

    panels: list[tuple[Text, Chart]] = [("Value", boxes(values, list(points), Axis()))]
    if BASELINE in points and len(points) > 1:
        panels.append(("Change from baseline", boxes(changes, list(points)[1:], Axis(reference=0))))
    if len(outside := _outside(course)):
        panels.append(_paths(edition, course, outside))
    yield Figure(
        course.label, Panels(panels, 1 if len(points) * (len(edition.plotted) + 1) > 12 else len(panels)), caption
    )
    spans = ("Median [participants]", "Change from baseline: mean (SD)")
    columns = [Column(""), *(Column(group.label, span) for span in spans for group in edition.groups)]
    if BASELINE not in points:
        columns = columns[: 1 + len(edition.groups)]
    yield Table(course.label, columns, [Row(row.cells[: len(columns)]) for row in rows], caption)


def _measured_once(edition: Edition, course: Course, point: str, caption: Text) -> Table:
    found = [Tally(edition, "measurements").place(f"{course.key} / {point}", group) for group in edition.groups]
    rows = [
        Row(["Participants", *(place["n"] for place in found)]),
        Row(["Mean (SD)", *map(mean_sd, found)]),
        Row(["Median (quartiles)", *map(quartiles, found)]),
    ]
    columns = [
        Column("Measured once" if point == BASELINE else point),
        *(Column(group.label) for group in edition.groups),
    ]
    return Table(course.label, columns, rows, caption)


def _paths(edition: Edition, course: Course, outside: pd.DataFrame) -> tuple[Text, Chart]:
    farthest = outside.groupby("who")["excess"].max().nlargest(PATHS).index.to_numpy()
    paths = course.values[course.values["who"].isin(farthest)].groupby(["who", "time"])["value"].mean()
    series = []
    for group in edition.plotted:
        pieces = [
            np.r_[np.column_stack([paths[who].index, paths[who]]), [[np.nan, np.nan]]]
            for who in farthest[group.members[farthest]]
        ]
        x, y = np.vstack([np.empty((0, 2)), *pieces]).T
        series.append(Series(group.label * edition.closed, x, y, group.style, thin=True))
        # A participant with one value has no line to show it.
        x, y = np.vstack([np.empty((0, 2)), *(piece for piece in pieces if len(piece) == 2)]).T
        series.append(Series("", x, y, group.style, "scatter"))
    guides = [Guide(y=course.values[side].median()) for side in ("low", "high") if course.values[side].notna().any()]
    place = edition.results.at("out_of_range", course.key, "itt")
    drawn, total = place.count("drawn", farthest), place.count("n", outside["who"].unique())
    title = (
        say("The {} farthest out of range, of {}", drawn, total)
        if total.number > PATHS
        else say("Paths of the {} out of range", total)
    )
    return title, Curves(series, Axis(f"{course.clock}s from baseline", 0), Axis(), guides, height=80)


def _peaks(edition: Edition, codes: tuple[str, ...]) -> np.ndarray:
    """Each participant's highest value after baseline, in multiples of the upper limit of normal."""
    peaks = np.full(edition.records.size, np.nan)
    for course in (course for course in _courses(edition) if course.code in codes):
        later = course.values[course.values["later"] & (course.values["high"] > 0)]
        np.fmax.at(peaks, later["who"].to_numpy(), (later["value"] / later["high"]).to_numpy())
    return peaks


def _liver(edition: Edition) -> Iterator[Block]:
    screen, tally = edition.study.safety.liver, Tally(edition, "liver")
    enzyme = next(iter(screen.aminotransferases), "")
    alt, bilirubin = _peaks(edition, (enzyme,)), _peaks(edition, screen.bilirubin)
    both = ~np.isnan(alt + bilirubin)
    if not both.any():
        yield Paragraph(
            "Nobody has both ALT and bilirubin, with upper limits, after baseline: there is no liver plot.", "note"
        )
        return
    series = [
        Series(
            group.label * edition.closed,
            alt[both & group.members],
            bilirubin[both & group.members],
            group.style,
            "scatter",
        )
        for group in edition.plotted
    ]
    guides = [Guide(x=screen.aminotransferase_from), Guide(y=screen.bilirubin_above)]
    across, up = (
        Axis(f"Peak {name}, times the upper limit of normal", log=True).fitted([peaks[both], 1, 2 * limit])
        for name, peaks, limit in (
            (enzyme, alt, screen.aminotransferase_from),
            ("bilirubin", bilirubin, screen.bilirubin_above),
        )
    )
    measured = tally.place("measured", edition.pooled).count("n", both)
    caption = say(
        "All randomized, {} with both after baseline. The upper right quarter suggests liver injury.",
        counted(measured, "participant"),
    )
    yield Figure(f"Peak {enzyme} against peak bilirubin", Curves(series, across, up, guides, height=170), caption)
    high, jaundiced = alt >= screen.aminotransferase_from, bilirubin > screen.bilirubin_above
    quarters = {
        f"{enzyme} at least {screen.aminotransferase_from:g} times the limit": high,
        f"Bilirubin over {screen.bilirubin_above:g} times the limit": jaundiced,
        "Both": high & jaundiced,
    }
    sizes = [tally.place("measured", group).count("n", both & group.members) for group in edition.groups]
    rows = [
        Row(["With both tests", *sizes]),
        *(tally.people(label, who, among=both, indent=1) for label, who in quarters.items()),
    ]
    yield Table(
        "Liver tests",
        tally.columns(),
        rows,
        "Participants (% of those with both tests). The peaks may fall on different days.",
    )
    if (flagged := tally.place("Both", edition.pooled)["n"]).number:
        rows = []
        for who in np.flatnonzero(high & jaundiced).tolist():
            place = edition.results.at("liver_listing", edition.records.ids[who], "itt")
            peaks = [
                place.put(name, peak[who], formats.decimals(1))
                for name, peak in (("alt", alt), ("bilirubin", bilirubin))
            ]
            rows.append(Row([edition.records.ids[who], *arm_cell(edition, who), *peaks]))
        columns = [Column("Participant"), *arm_column(edition), Column(f"Peak {enzyme}"), Column("Peak bilirubin")]
        yield Table("Participants with both raised", columns, rows, "In multiples of the upper limit of normal.")
        yield Statement(
            "Liver tests",
            say(
                "{} raised peaks of both {} and bilirubin.",
                counted(flagged, "participant has", "participants have"),
                enzyme,
            ),
        )
