"""How much of the study drug was taken."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import Tally, share
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table
from reporting.records import Records, days
from typeset.charts import Axis, Bars, BarSeries

MISSED = {"None": (0, 0), "1 to 4": (1e-9, 4), "More than 4": (4 + 1e-9, np.inf)}


def days_on_drug(records: Records) -> np.ndarray:
    """The days within any exposure period, or else from the first dose to the last, up to the cutoff.

    A course with no end runs to the last dose, the permanent stop or, lacking both, the last contact.
    """
    stopped = np.fmin(records.day("last_dose"), records.day("drug_stopped"))
    end = np.minimum(np.where(np.isnan(stopped), records.day("last_contact"), stopped), records.cutoff)
    total = np.maximum(end - records.day("first_dose") + 1, 1)
    periods = records.frame("exposure", "start").dropna(subset="day")
    who, start, until = periods["who"].to_numpy(), periods["day"].to_numpy(), days(periods["end"])
    until = np.fmax(np.minimum(np.where(np.isnan(until), end[who], until), records.cutoff), start)
    # Periods are in order of their start, and may overlap.
    covered = pd.Series(until).groupby(who).cummax().groupby(who).shift().to_numpy()
    fresh = np.maximum(until - np.fmax(covered, start - 1), 0)
    return np.where(records.mask(who), np.bincount(who, fresh, records.size), total)


def blocks(edition: Edition) -> Iterator[Block]:
    records, tally = edition.records, Tally(edition, "adherence", "treated")
    if not tally.among.any():
        yield Paragraph("Nobody had started the study drug by the cutoff.", "note")
        return
    visits = records.frame("visits", "date")
    yield from _missed_pills(edition, visits[tally.among[visits["who"].to_numpy()] & visits["missed_pills"].notna()])
    stopped = records.reached("drug_stopped")
    rows = (
        [tally.people("Recorded as interrupting the drug", visits["who"][visits["interrupted"]], strong=True)]
        if len(visits)
        else []
    )
    rows.append(tally.people("Recorded as stopping the drug early and for good", stopped, strong=True))
    if edition.shows_outcomes:
        rows += tally.reasons(stopped, records.people["drug_stopped_reason"], "stopped")
    rows.append(tally.people("Left the study early, on or off the drug", records.left, strong=True))
    notes = ["No last dose or period of exposure is on record, so the days on the drug are not known."]
    if len(edition.cut["exposure"]) or records.people["last_dose"].notna().any():
        rows += tally.numbers("Days on the drug", days_on_drug(records))
        notes = ["A course with no recorded end is taken to run to the last contact."]
    yield Table(
        "Interruptions, stops and exposure",
        tally.columns(),
        rows,
        tally.caption("Participants (%), unless stated."),
        notes,
    )


def _missed_pills(edition: Edition, visits: pd.DataFrame) -> Iterator[Block]:
    tally = Tally(edition, "missed_pills", "treated")
    if visits.empty:
        yield Paragraph("No contact has a count of missed pills.", "note")
        return
    timing = (
        (visits["day"] - edition.records.day("randomized")[visits["who"].to_numpy()]).groupby(visits["name"]).median()
    )
    contacts = {"all": ("All contacts", visits)}
    for name in timing.sort_values(kind="stable").index[:12]:
        label = edition.study.contacts[name].name if name in edition.study.contacts else name
        contacts[f"contact {name}"] = label or "Unnamed", visits[visits["name"] == name]
    rows = []
    for key, (label, asked) in contacts.items():
        rows.append(tally.records(label, asked, key, strong=True))
        for band, span in MISSED.items():
            who, within = asked["who"].to_numpy(), asked["missed_pills"].between(*span).to_numpy()
            cells = [
                share(tally.place(f"{key} / {band}", group), who[within & group.members[who]], who[group.members[who]])
                for group in edition.groups
            ]
            rows.append(Row([band, *cells], indent=1))
    series = []
    for band in MISSED:
        shares = [tally.place(f"all / {band}", group)["proportion"] for group in edition.plotted]
        series.append(
            BarSeries(band, [part.number for part in shares], texts=[part.shown_as(formats.percent) for part in shares])
        )
    axis = Axis("Contacts", 0, 1, percent=True)
    chart = Bars([group.label for group in edition.plotted], series, axis, horizontal=True, stacked=True, graded=True)
    yield Figure("Pills missed since the contact before", chart, tally.caption("All contacts with a count."))
    columns = [Column("Pills missed"), *(Column(group.label) for group in edition.groups)]
    yield Table("Missed pills by contact", columns, rows, tally.caption("Contacts (%)."))
