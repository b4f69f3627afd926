"""How quickly and how consistently the committee decides."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from biostat.agreement import fleiss_kappa
from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import Tally, put_summary, quartiles, share, type_name
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, interval
from reporting.packet.sections.changes import VERDICTS
from reporting.records import days
from typeset.charts import HeatGrid


def blocks(edition: Edition) -> Iterator[Block]:
    cases = edition.records.cases
    decided = cases[cases["verdict"].isin(VERDICTS)]
    if decided.empty:
        yield Paragraph("The committee has decided no case yet.", "note")
        return
    yield _reclassification(edition, decided)
    tally, who = Tally(edition, "verdicts", ""), decided["who"].to_numpy()
    rows = [tally.records("Decided", decided, strong=True)]
    for verdict in VERDICTS:
        cells = []
        for group in edition.groups:
            own = decided[group.members[who] & (decided["verdict"] == verdict)]
            cells.append(
                share(tally.place(verdict, group), own["who"].to_numpy(), who[group.members[who]], own["case"].tolist)
            )
        rows.append(Row([verdict.title(), *cells], indent=1))
    yield Table(
        "Verdicts", [Column(""), *(Column(group.label) for group in edition.groups)], rows, "Cases of every type (%)."
    )
    reviews = edition.cut["reviews"]
    reviews = reviews[reviews["case"].isin(decided["case"])]
    yield _turnaround(edition, decided, reviews)
    yield _agreement(edition, reviews)


def _reclassification(edition: Edition, decided: pd.DataFrame) -> Figure:
    found = decided["final_type"].where(decided["verdict"] == "confirmed", "verdict " + decided["verdict"])
    order = list(dict.fromkeys([*edition.study.event_types, *sorted({*decided["type"], *found})]))
    reported, final = ([kind for kind in order if kind in present] for present in (set(decided["type"]), set(found)))
    counts = []
    for kind in reported:
        cells = []
        for outcome in final:
            own = decided[(decided["type"] == kind) & (found == outcome)]
            place = edition.results.at("reclassification", f"{kind or 'not reported'} / {outcome}")
            cells.append(place.count("n", own["who"].to_numpy(), own["case"].tolist))
        counts.append(cells)
    table = np.array([[cell.number for cell in cells] for cells in counts])

    def name(kind: str) -> str:
        return (
            kind.removeprefix("verdict ").title()
            if kind.startswith("verdict ")
            else type_name(edition, kind)
            if kind
            else "Found by the committee"
        )

    # Columns too narrow for names are keyed by letter to the rows.
    letters = (
        {kind: _letter(index) for index, kind in enumerate(dict.fromkeys([*reported, *final]))}
        if len(final) > 6
        else {}
    )
    rows = [f"{name(kind)}  {letters.get(kind, '')}".strip() for kind in reported]
    key = "; ".join(f"{letters[kind]}: {name(kind)}" for kind in final if letters and kind not in reported)
    chart = HeatGrid(
        rows,
        [letters.get(kind) or name(kind) for kind in final],
        table / table.sum(axis=1, keepdims=True),
        [[cell if cell.number else "" for cell in cells] for cells in counts],
        "Reported as",
        "The committee found",
    )
    caption = "Decided cases, all arms together. The darker a cell, the greater its share of the row."
    return Figure("Reported against adjudicated type", chart, caption, [key + "."] * bool(key))


def _letter(index: int) -> str:
    return chr(ord("a") + index % 26) * (index // 26 + 1)


def _turnaround(edition: Edition, decided: pd.DataFrame, reviews: pd.DataFrame) -> Table:
    # A verdict made elsewhere was never referred, and its other dates are those of its import.
    decided = decided[decided["referred"].notna()]
    steps = {
        "Onset to report": (decided, "onset", "reported"),
        "Report to committee": (decided, "reported", "referred"),
        "Committee to verdict": (decided, "referred", "decided"),
        "Report to verdict": (decided, "reported", "decided"),
        "A reviewer's assignment to signature": (reviews, "assigned", "signed"),
    }
    rows = []
    for label, (frame, start, end) in steps.items():
        taken, place = days(frame[end]) - days(frame[start]), edition.results.at("turnaround", label)
        if known := np.count_nonzero(~np.isnan(taken)):
            put_summary(place, taken, 0)
            rows.append(Row([label, place.put("n", known), quartiles(place), place["p95"], place["max"]]))
    columns = [Column(title) for title in ("Step", "Number", "Median (quartiles)", "95th percentile", "Longest")]
    empty = "The verdicts were made elsewhere, and their dates are not on record."
    return Table("Turnaround", columns, rows, "Days; decided cases, all arms together.", empty=empty)


def _agreement(edition: Edition, reviews: pd.DataFrame) -> Table:
    rows = []
    ratings = {
        "Verdict": reviews["verdict"],
        "Verdict and type": reviews["verdict"] + " " + reviews["type"].where(reviews["verdict"] == "confirmed", ""),
    }
    for label, rated in ratings.items():
        if found := fleiss_kappa(group.tolist() for _, group in rated.groupby(reviews["case"])):
            place = edition.results.at("agreement", label)
            kappa = (
                place.put(name, number, formats.decimals(2))
                for name, number in (("kappa", found.kappa), ("kappa_lo", found.lo), ("kappa_hi", found.hi))
            )
            rows.append(
                Row(
                    [
                        label,
                        place.put("n", found.n),
                        place.put("observed", found.observed, formats.percent),
                        interval(*kappa),
                    ]
                )
            )
    columns = [Column(title) for title in ("Agreement on", "Cases", "Pairs that agree", "Fleiss' kappa (95% CI)")]
    caption = "Independent first reviews; all arms together."
    return Table(
        "Agreement between reviewers", columns, rows, caption, empty="No decided case has two reviews on record."
    )
