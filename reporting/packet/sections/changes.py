"""What is new since the last released packet."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.followup import follow_up
from reporting.outcomes import headline_endpoints
from reporting.packet.cells import Tally, arm_cell, arm_column, counted, type_name
from reporting.packet.document import Block, Column, Paragraph, Row, Statement, Table, Text, joined, say
from reporting.records import Records, as_date, partial_days

TOPIC = "Since last time"
VERDICTS = ("confirmed", "disconfirmed", "insufficient")


def sae_news(records: Records, frame: str, packet: str) -> pd.DataFrame:
    """Safety cases that an earlier packet did not show as they are now, with `new` for those it did not show at all."""
    cases, earlier = records.sae_cases, records.cut[frame]
    versions = dict(zip(earlier["case"], earlier["version"].fillna(0), strict=True))
    new = ~cases["case"].isin(versions.keys()).to_numpy()
    if len(records.cut[packet]):
        # That packet's cut held cases with an onset after its cutoff, but did not print them.
        cutoff = records.cut[packet]["cutoff"].to_numpy().astype("datetime64[D]").astype(int)[0]
        new |= partial_days(cases["onset"])[0] > cutoff
    changed = (cases["case"].map(versions) != cases["version"].fillna(0)).to_numpy()
    return cases.assign(new=new)[new | changed]


def blocks(edition: Edition) -> Iterator[Block]:
    records, cut = edition.records, edition.cut
    if cut["previous"].empty:
        text = "No packet has been released before this one, so everything in it is new."
        yield Statement(TOPIC, text)
        yield Paragraph(text, "note")
        return
    before = Records(cut.as_before())
    since = f"the {cut['previous']['kind'].iloc[0]} packet with cutoff {formats.day(before.cut.cutoff)}"
    decision = ["verdict", "final_type", "final_day"]
    cases = records.cases.merge(before.cases[["case", *decision]], "left", "case", suffixes=("", "_before"))
    was = cases["verdict_before"].fillna("")
    differs = np.logical_or.reduce([cases[name].fillna(0) != cases[f"{name}_before"].fillna(0) for name in decision])
    changed = cases[(was != "") & differs]
    saes = sae_news(records, "previous_saes", "previous")

    tally = Tally(edition, "since_last", "")
    randomized = np.flatnonzero(edition.population("itt") & ~before.reached("randomized"))
    counts = {
        "Randomized": pd.DataFrame({"who": randomized}),
        "New suspected events": cases[cases["verdict_before"].isna()],
        **{f"Newly decided: {verdict}": cases[(was == "") & (cases["verdict"] == verdict)] for verdict in VERDICTS},
        "Verdicts changed": changed,
        "Reports withdrawn or merged": before.cases[~before.cases["case"].isin(cut["cases"]["case"])],
        "Deaths dated after the last cutoff": pd.DataFrame({"who": np.flatnonzero(records.death_day > before.cutoff)}),
        "New safety cases": saes[saes["new"]],
        "Updated safety cases": saes[~saes["new"]],
    }
    rows = [tally.records(label, frame) for label, frame in counts.items()]
    for code in dict.fromkeys(headline_endpoints(edition)):
        if code and (endpoint := edition.study.endpoints[code]).events:
            rows.append(Row([f"{endpoint.name}: participants with a confirmed event"], strong=True))
            outcomes = {
                "Then": follow_up(before, endpoint, "adjudicated"),
                "Now": edition.follow_up(code, "adjudicated"),
            }
            rows += [
                tally.records(when, pd.DataFrame({"who": np.flatnonzero(outcome.event)}), f"{code} / {when}", indent=1)
                for when, outcome in outcomes.items()
            ]
    columns = [Column(""), *(Column(group.label) for group in edition.groups)]
    yield Table("What changed", columns, rows, f"Numbers of participants or cases, since {since}.")
    yield _changed_verdicts(edition, changed)
    yield _saes(edition, saes)

    def total(label: str, one: str, many: str = "") -> Text:
        return counted(tally.place(label, edition.pooled)["records"], one, many)

    news = [
        total("Randomized", "more randomized", "more randomized"),
        total("New suspected events", "new suspected event"),
        total("Newly decided: confirmed", "newly confirmed", "newly confirmed"),
        total("Verdicts changed", "changed verdict"),
        total("New safety cases", "new safety case"),
        total("Updated safety cases", "updated", "updated"),
    ]
    yield Statement(TOPIC, say("Since {}: {}.", formats.day(before.cut.cutoff), joined(", ", news)))


def _changed_verdicts(edition: Edition, changed: pd.DataFrame) -> Table:
    def decision(verdict: str, kind: str, day: float) -> str:
        return f"{formats.words(verdict or 'pending')}: {type_name(edition, kind)}, {formats.day(as_date(day))}"

    rows = [
        Row([
            case.case, case.participant, *arm_cell(edition, case.who),
            decision(case.verdict_before, case.final_type_before, case.final_day_before),
            decision(case.verdict, case.final_type, case.final_day),
        ])
        for case in changed.itertuples()
    ]  # fmt: skip
    columns = [
        Column("Case"),
        Column("Participant", words=True),
        *arm_column(edition),
        Column("Was", words=True),
        Column("Is now", words=True),
    ]
    return Table("Changed verdicts", columns, rows, empty="No verdict has changed.")


def _saes(edition: Edition, saes: pd.DataFrame) -> Table:
    rows = [
        Row([
            case.case, case.participant, *arm_cell(edition, case.who), case.term, formats.day(case.onset),
            formats.words(case.outcome), "New" if case.new else "Updated",
        ])
        for case in saes.itertuples()
    ]  # fmt: skip
    rest = [Column(title, words=True) for title in ("Term", "Onset", "Outcome", "News")]
    columns = [Column("Case"), Column("Participant", words=True), *arm_column(edition), *rest]
    return Table("New and updated safety cases", columns, rows, empty="No safety case is new or updated.")
