"""Who was randomized: baseline variables, medical history and medications. There are no tests, by design."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting.edition import Edition
from reporting.packet.cells import Tally, commonest_first
from reporting.packet.document import Block, Row, Table
from reporting.variables import MOST_LEVELS, described, levels

COMMONEST = 15


def blocks(edition: Edition) -> Iterator[Block]:
    records, tally = edition.records, Tally(edition, "baseline")
    rows: list[Row] = []
    for code, variable in described(records).items() if tally.among.any() else ():
        label = (
            variable.name + f", {variable.unit}" * bool(variable.unit) + " (stratum)" * (code in edition.study.strata)
        )
        if variable.kind == "number":
            rows += tally.numbers(label, records.number(code), code)
            continue
        found = list(levels(records, code, tally.among).items())
        if len(found) > MOST_LEVELS:
            found.sort(key=lambda level: -level[1].sum())
            found[COMMONEST:] = [("All others", np.logical_or.reduce([who for _, who in found[COMMONEST:]]))]
        rows.append(Row([label], strong=True))
        rows += [tally.people(level, who, f"{code} = {level}", indent=1) for level, who in found]
        if (missing := (records.variable(code) == "") & tally.among).any():
            rows.append(tally.people("Missing", missing, f"{code} / missing", indent=1))
    notes = ["A variable without a row for missing values has none."]
    notes += ["Randomization was also stratified by site."] * ("site" in edition.study.strata)
    empty = "No baseline variable is on record for anyone randomized."
    yield Table(
        "Baseline characteristics",
        tally.columns(),
        rows,
        tally.caption("Participants (%), unless stated."),
        notes,
        empty,
    )

    yield _commonest(edition, "history", "Medical history", records.frame("history"), "body_system", "term")
    medications = records.frame("medications", "start")
    yield _commonest(
        edition, "medications", "Other medications, before or during the study", medications, "drug_class", "name"
    )


def _commonest(edition: Edition, table: str, title: str, frame: pd.DataFrame, group: str, item: str) -> Table:
    tally = Tally(edition, table)
    frame = frame[tally.among[frame["who"].to_numpy()]]
    rows = [tally.people("Any", frame["who"], "ANY", strong=True)] if len(frame) else []
    for column, heading in ((group, f"By {group.replace('_', ' ')}"), (item, f"By {item}")):
        if (frame[column] != "").any():
            found = [
                tally.people(name, part["who"], f"{column} / {name}", indent=1)
                for name, part in commonest_first(frame, column)
            ]
            rows += [Row([heading + ", the commonest" * (len(found) > COMMONEST)], strong=True), *found[:COMMONEST]]
    notes = ["The results file has every one."] * any(
        len(row.cells) == 1 and "commonest" in str(row.cells[0]) for row in rows
    )
    return Table(title, tally.columns(), rows, tally.caption(), notes, "None is on record.")
