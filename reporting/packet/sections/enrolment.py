"""Enrolment against the plan, screening, retention and visits: overall, and by site."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import Tally, fraction, share
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text
from reporting.packet.sections.protocol import exclusions, known_by_cutoff
from reporting.records import days, folded
from typeset.charts import Axis, Curves, Panels, Series
from typeset.style import PLAN

DAYS_IN_A_MONTH = 365.25 / 12


def planned_by(edition: Edition, when: np.ndarray) -> np.ndarray:
    """How many the plan has randomized by each day, at an even pace. NaN without a target and a duration."""
    plan, randomized = edition.study.enrolment, edition.records.day("randomized")[edition.population("itt")]
    if not (plan and plan.months and (plan.start or len(randomized))):
        return np.full(len(when), np.nan)
    start = days(np.array([plan.start]))[0] if plan.start else randomized.min()
    return plan.target * np.clip((when - start + 1) / (plan.months * DAYS_IN_A_MONTH), 0, 1)


def activations(edition: Edition) -> pd.Series:
    """The day on which each site opened: as recorded, or else that of its first participant."""
    records, sites = edition.records, edition.cut["sites"]
    first = (
        pd.Series(np.fmin(records.day("screened"), records.day("randomized"))).groupby(records.variable("site")).min()
    )
    recorded = pd.Series(days(sites["activated"]), index=sites["site"].to_numpy()).dropna()
    opened = pd.concat([recorded, first[~first.index.isin(recorded.index)]])
    return opened[opened <= records.cutoff]


def expected_visits(edition: Edition) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each scheduled contact, who completed it of those expected to, and who was expected to."""
    records = edition.records
    visits = records.frame("visits", "date")
    visits = visits[visits["completed"]]
    names = folded(visits["name"])
    ended = np.fmin(np.where(records.dead, np.nan_to_num(records.death_day), np.nan), records.day("withdrawn"))
    found = {}
    for code, contact in edition.study.contacts.items():
        closes = records.day("randomized") + contact.day + contact.window
        done = records.mask(visits["who"][names.isin(folded(pd.Series([code, contact.name])))])
        expected = (closes <= records.cutoff) & (done | ~(ended <= closes))
        found[code] = done & expected, expected
    return found


def landmarks_reached(edition: Edition) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each landmark, who was followed that far, and who could have been: alive and randomized long enough ago."""
    records, found = edition.records, {}
    for landmark in sorted(set(edition.study.landmarks)):
        day = records.day("randomized") + landmark
        due = day <= records.cutoff
        if edition.shows_outcomes:
            due &= ~(records.death_day < day)
        found[landmark] = due & (records.day("last_contact") >= day), due
    return found


def blocks(edition: Edition) -> Iterator[Block]:
    if edition.population("itt").any():
        yield from _by_month(edition)
    else:
        yield Paragraph("Nobody had been randomized by the cutoff.", "note")
    screened = known_by_cutoff(edition.records)
    rows = [
        Row([reason, share(edition.results.at("exclusions", reason), who, screened)])
        for reason, who in exclusions(edition, 30)
    ]
    columns = [Column("Reason"), Column("Participants (% of the screened)")]
    yield Table("Why those screened were not randomized", columns, rows, empty="No screening failure is on record.")

    tally = Tally(edition, "retention")
    shares = {f"Followed to day {day}": (f"day {day}", *pair) for day, pair in landmarks_reached(edition).items()}
    rows = []
    contacts = [
        (f"Visit: {edition.study.contacts[code].name}", f"visit / {code}", *pair)
        for code, pair in expected_visits(edition).items()
    ]
    for label, row, done, due in [*((label, *rest) for label, rest in shares.items()), *contacts]:
        tally.people(label, done, row, among=due)
        rows.append(Row([label, *(fraction(tally.place(row, group)) for group in edition.groups)]))
    notes = ["A visit is not expected before its window closes, or after death or the withdrawal of consent."]
    empty = "The study file names no landmarks and no scheduled contacts."
    yield Table(
        "Follow-up and visits completed",
        tally.columns(),
        rows,
        tally.caption("Completed of those expected."),
        notes,
        empty,
    )


def _by_month(edition: Edition) -> Iterator[Block]:
    records, tally = edition.records, Tally(edition, "enrolment")
    randomized, opened = records.day("randomized"), activations(edition).to_numpy()
    first = np.datetime64(int(min(randomized[tally.among].min(), opened.min(initial=np.inf))), "D")
    # Months after the last randomization matter only while the trial is short of a target.
    short = edition.study.enrolment and tally.among.sum() < edition.study.enrolment.target
    last = np.datetime64(
        int(records.cutoff if short else max(randomized[tally.among].max(), opened.max(initial=0))), "D"
    )
    months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 1)
    starts, ends = days(months), np.minimum(days(months + 1) - 1, records.cutoff)
    plan = planned_by(edition, ends)
    planned = not np.isnan(plan).all()
    rows, totals, sites = [], [], []
    for month, start, end, target in zip(map(str, months), starts, ends, plan, strict=True):
        new = tally.records(
            "", pd.DataFrame({"who": np.flatnonzero((randomized >= start) & (randomized <= end))}), month
        )
        place = tally.place(month, edition.pooled)
        totals.append(place.count("cumulative", randomized <= end))
        sites.append(place.put("sites", (opened <= end).sum()))
        so_far: list[Text] = [totals[-1], *[place.put("planned", target, formats.decimals(0))] * planned, sites[-1]]
        rows.append(Row([formats.day(month), *new.cells[1:], *so_far]))

    every = -(-len(months) // 4)
    x = np.r_[starts[0], ends + 1]
    axis = Axis(
        "",
        x[0],
        x[-1],
        {start: formats.day(str(month)) for month, start in zip(months[::every], starts[::every], strict=True)},
    )
    people = [Series("Randomized", x, [0, *(total.number for total in totals)])]
    people += [Series("Plan", x, planned_by(edition, x - 1), PLAN)] * planned
    places = [Series("Activated", x, [0, *(total.number for total in sites)])]
    if edition.study.enrolment and (target := edition.study.enrolment.sites):
        places.append(Series("Plan", x[[0, -1]], [target, target], PLAN))
    panels = [
        (title, Curves(lines, axis, Axis("", 0, whole=True), height=115))
        for title, lines in (("Participants", people), ("Sites", places))
    ]
    yield Figure("Enrolment against the plan", Panels(panels), tally.caption("Totals at the end of each month."))
    columns = [Column("Month"), *(Column(group.label, "Randomized in the month") for group in edition.groups)]
    columns += [Column(title, "So far") for title in ("Randomized", *["Planned"] * planned, "Sites")]
    yield Table("Enrolment by month", columns, rows, tally.caption("Numbers of participants and sites."))
