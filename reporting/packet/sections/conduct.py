"""Protocol deviations, the board's earlier recommendations, and data findings."""

from collections.abc import Iterator

from reporting import formats
from reporting.edition import Edition
from reporting.findings import data_findings
from reporting.packet.cells import Tally, commonest_first, counted
from reporting.packet.document import Block, Column, Paragraph, Row, Statement, Table, say

LISTED = 12
"""Findings of one kind that are printed."""


def deviations(edition: Edition) -> Iterator[Block]:
    tally, found = Tally(edition, "deviations"), edition.records.frame("deviations", "date")
    rows = []
    for label, major in (("Major", True), ("Minor", False)) if len(found) else ():
        chosen = found[found["major"] == major]
        rows.append(tally.people(f"{label} deviations", chosen["who"], label, events=True, strong=True))
        rows += [
            tally.people(formats.words(category), part["who"], f"{label} / {category}", events=True, indent=1)
            for category, part in commonest_first(chosen, "category")
        ]
    caption = tally.caption("Participants (%) [deviations].")
    yield Table("Deviations by category", tally.columns(), rows, caption, empty="No protocol deviation is on record.")


def recommendations(edition: Edition) -> Iterator[Block]:
    rows = [
        Row([formats.day(given.date), formats.words(given.recommendation), given.text])
        for given in edition.cut["recommendations"].iloc[::-1].itertuples()
    ]
    columns = [Column(title, words=True) for title in ("Date", "Recommendation", "In the board's words")]
    yield Table("Recommendations, latest first", columns, rows, empty="The board has signed no recommendation yet.")
    if rows:
        yield Statement(
            "Last advice", say("On {} the board recommended: {}.", rows[0].cells[0], str(rows[0].cells[1]).lower())
        )


def findings(edition: Edition) -> Iterator[Block]:
    records = edition.records
    found = records.once("findings", lambda: data_findings(records))
    found = found if edition.shows_outcomes else found[~found["outcome"]]
    if found.empty:
        yield Paragraph("No records were found to contradict each other.", "note")
        return
    yield Paragraph("These records contradict themselves or others. They count as recorded until they are corrected.")
    counts, listing, totals = [], [], {}
    for kind, rows in found.groupby("kind", sort=False):
        place = edition.results.at("data_findings", str(kind))
        if rows["participant"].isin(records.ids).all():
            total = place.count(
                "n", records.positions(rows["participant"]), rows["record"][rows["record"] != ""].tolist
            )
        else:
            total = place.put("n", len(rows))
        totals[kind] = total
        counts.append(Row([str(kind), total]))
        shown = place.put("listed", min(len(rows), LISTED))
        listing.append(
            Row([say("{}: the first {} of {}", str(kind), shown, total) if len(rows) > LISTED else str(kind)], True)
        )
        listing += [Row([row.participant, row.record, row.detail], indent=1) for row in rows.head(LISTED).itertuples()]
    total = edition.results.at("data_findings", "all").put("n", len(found))
    yield Table("Findings by kind", [Column("Kind"), Column("Findings")], [*counts, Row(["All", total], strong=True)])
    yield Table("The findings", [Column(title, words=True) for title in ("Participant", "Record", "Detail")], listing)
    yield Statement(
        "Data findings", say("{} to be checked. The records count as they stand.", counted(total, "finding"))
    )
    if unflagged := totals.get("Fatal adverse event not flagged serious"):
        text = say(
            "{} not flagged serious: counted among deaths, but not among serious events.",
            counted(unflagged, "fatal adverse event is", "fatal adverse events are"),
        )
        yield Statement("Deaths", text, alert=True)
