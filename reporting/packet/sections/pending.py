"""Best-available outcomes, the cases that await a verdict, and how far those could still move the result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from biostat.proportions import pooled_z
from reporting import formats
from reporting.edition import Edition
from reporting.outcomes import headline_endpoints, places
from reporting.packet.cells import BASIS_NAMES, Tally, commonest_first, counted, put_summary, versus, with_share
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Statement, Table, Text, joined, say
from reporting.packet.sections.outcomes import (
    MEANINGS,
    NO_ENDPOINTS,
    endpoint_label,
    endpoints_on,
    population_name,
    risk_cell,
)
from reporting.records import days
from typeset.charts import Axis, Forest, ForestRow, Mark

WAITS = {"Up to 14 days": (0, 14), "15 to 30 days": (15, 30), "31 to 60 days": (31, 60), "Over 60 days": (61, np.inf)}
SCENARIOS = {"none": "If none is confirmed", "projected": "Projected", "all": "If all are confirmed"}


def pending_cases(edition: Edition) -> pd.DataFrame:
    """Cases of the randomized that have no verdict, with the days `waited` by the cutoff."""
    cases = edition.records.cases
    cases = cases[(cases["verdict"] == "") & edition.population("itt")[cases["who"].to_numpy()]]
    reported = days(cases["reported"])
    return cases.assign(
        waited=np.maximum(
            edition.records.cutoff - np.where(reported <= edition.records.cutoff, reported, cases["day"]), 0
        )
    )


def settled(edition: Edition, codes: list[str]) -> bool:
    """Whether this is a final report in which no pending case counts towards these endpoints."""
    waiting = (edition.follow_up(code, "best_available").events["pending"].any() for code in codes)
    return edition.cut.kind == "final" and not any(waiting)


def blocks(edition: Edition) -> Iterator[Block]:
    codes = endpoints_on(edition, "best_available")
    if not edition.study.event_types:
        yield Paragraph(NO_ENDPOINTS, "note")
        return
    if settled(edition, codes):
        yield Paragraph(
            "No pending case counts towards an endpoint, so the best available outcomes are the adjudicated ones."
        )
        yield from _backlog(edition)
        return
    yield Paragraph(MEANINGS["best_available"] + " This is the earliest sign of what adjudication will show.")
    primary = headline_endpoints(edition)[0]
    if primary in codes and edition.study.endpoints[str(primary)].role == "primary":
        yield from _range(edition, str(primary))
    yield side_by_side(edition, codes, "best_available")
    yield from _backlog(edition)


def side_by_side(edition: Edition, codes: list[str], other: str) -> Table:
    """Another basis beside the adjudicated one, with the cases that make the difference."""
    spans = {"adjudicated": "Adjudicated only", other: BASIS_NAMES[other]}
    word = "pending" if other == "best_available" else "insufficient"
    columns = [Column("Endpoint"), *(Column(group.label, span) for span in spans.values() for group in edition.groups)]
    rows = []
    for code in codes:
        found = [places(edition, "outcomes", code, basis)(group.code) for basis in spans for group in edition.groups]
        events, confirmed = (edition.follow_up(code, basis).events for basis in (other, "adjudicated"))
        tally = Tally(edition, f"{word}_cases", edition.study.endpoints[code].population, other)
        label, *pending = tally.records(f"Cases {word}", events[~events["case"].isin(confirmed["case"])], code).cells
        rows += [
            Row([endpoint_label(edition, code), *map(risk_cell, found)], strong=True),
            Row([label, *[""] * len(pending), *pending], indent=1),
            Row([say("Analysed ({})", population_name(edition, code)), *(place["N"] for place in found)], indent=1),
        ]
    caption = "Participants with an event (%)."
    return Table(f"{BASIS_NAMES[other]} beside adjudicated only", columns, rows, caption, empty=NO_ENDPOINTS)


def _backlog(edition: Edition) -> Iterator[Block]:
    cases, tally = pending_cases(edition), Tally(edition, "pending")
    rows = [tally.records("Cases without a verdict", cases, "all", strong=True)]
    if len(cases):
        rows += [
            tally.records(label, cases[cases["waited"].between(*span)], f"waited / {label}", indent=1)
            for label, span in WAITS.items()
        ]
        found = [tally.place("days waited", group) for group in edition.groups]
        for place, group in zip(found, edition.groups, strict=True):
            put_summary(place, cases["waited"].to_numpy()[group.members[cases["who"].to_numpy()]], 0)
        rows += [
            Row([f"{word} wait, days", *(place[name] for place in found)])
            for word, name in (("Median", "median"), ("Longest", "max"))
        ]
    if (cases["stage"] != "").any():
        rows.append(Row(["Where they wait"], strong=True))
        rows += [
            tally.records(stage, part, f"stage / {stage}", indent=1) for stage, part in commonest_first(cases, "stage")
        ]
    caption = tally.caption("Cases of every type. The wait runs to the cutoff from the report, or else from the onset.")
    yield Table("Cases pending, and for how long", tally.columns(), rows, caption)

    limit = edition.study.packets.overdue_days
    tally.records("", cases[cases["waited"] > limit], "overdue")
    overdue = tally.place("overdue", edition.pooled)["records"]
    if overdue.number:
        text = say("{} waited more than {} days for a verdict.", counted(overdue, "case has", "cases have"), str(limit))
        yield Statement("Backlog", text, alert=True)


def _range(edition: Edition, code: str) -> Iterator[Block]:
    """Each pending report is confirmed as reported, or not. The projection takes them to be independent."""
    endpoint, records = edition.study.endpoints[code], edition.records
    confirmed, best = (edition.follow_up(code, basis) for basis in ("adjudicated", "best_available"))
    reports = edition.follow_up(code, "suspected").events
    decided = reports[~reports["pending"]]
    upheld = decided[decided["case"].isin(confirmed.events["case"])]
    overall = places(edition, "projection", code, "best_available")()
    of = overall.count("decided", decided["who"].to_numpy(), decided["case"].tolist)
    held = overall.count("confirmed", upheld["who"].to_numpy(), upheld["case"].tolist)
    rate = overall.put("confirmation_rate", len(upheld) / len(decided) if len(decided) else None, formats.percent)
    waiting = np.bincount(best.events["who"][best.events["pending"]], minlength=records.size) * ~confirmed.event
    if not waiting.any():
        text = "No pending case can change the count of the primary endpoint, going by its reported type and onset."
        yield Paragraph(text, "note")
        return

    chances = {
        "none": confirmed.event,
        "projected": confirmed.event + 1 - (1 - rate.number) ** waiting,
        "all": best.event,
    }
    at = {name: places(edition, "projection", code, "best_available", name) for name in SCENARIOS}
    rows = []
    for name, label in SCENARIOS.items():
        cells: list[Text] = [label]
        for group in edition.groups:
            place, members = at[name](group.code), best.included & group.members
            if name == "projected":
                n = place.put("n", chances[name][members].sum(), formats.decimals(1))
            else:
                n = place.count("n", chances[name] & members)
            total = place.count("N", members).number
            cells.append(with_share(n, place.put("risk", n.number / total if total else None, formats.percent)))
        rows.append(Row(cells, strong=name == "projected"))
    basis = say(
        "So far {} of {} for this endpoint were confirmed as such ({}). The projection applies that rate "
        "to every pending report, in all arms alike.",
        held,
        counted(of, "decided report"),
        rate,
    )
    notes = [
        basis if rate else "No report for this endpoint has been decided, so there is no projection.",
        "The committee can also change a case's type or onset, which could take the result beyond this range.",
    ]
    tally = Tally(edition, "projection", endpoint.population)
    ranges = []
    for group in edition.plotted:
        low, projected, high = (at[name](group.code)["risk"].number for name in SCENARIOS)
        ranges.append(ForestRow(group.label, [Mark(projected, low, high, group.style)]))
    chart = Forest(ranges, [Axis("Participants with an event", 0, percent=True)])
    caption = tally.caption(
        "Each line runs from no pending case confirmed to all confirmed; its marker is the projection."
    )
    yield Figure(f"Where pending cases could take the result: {endpoint.name}", chart, caption)
    yield Table(f"Range and projection: {endpoint.name}", tally.columns("Pending cases"), rows, tally.caption(), notes)
    if edition.comparisons:
        yield from _difference_range(edition, code)
    else:
        fewest, most = (at[name]()["n"] for name in ("none", "all"))
        yield Statement(
            "Pending cases", say("Could take the primary endpoint from {} to {} participants.", fewest, most)
        )


def _difference_range(edition: Edition, code: str) -> Iterator[Block]:
    endpoint = edition.study.endpoints[code]
    pairs = {"lowest": ("none", "all"), "projected": ("projected", "projected"), "highest": ("all", "none")}
    rows, said = [], []
    for arm, other in edition.comparisons:
        found = []
        for name, scenarios in pairs.items():
            one, two = (
                places(edition, "projection", code, "best_available", scenario)(group.code)
                for scenario, group in zip(scenarios, (arm, other), strict=True)
            )
            place = places(edition, "projection", code, "best_available", name)(arm.code, other.code)
            place.put("rd", one["risk"].number - two["risk"].number, formats.points)
            z = pooled_z(one["n"].number, one["N"].number, two["n"].number, two["N"].number)
            place.put("z", -z if endpoint.good else z, formats.decimals(2))
            found.append(place)
        rows.append(Row([versus(arm, other), *(place[statistic] for statistic in ("rd", "z") for place in found)]))
        low, middle, high = (place["rd"] for place in found)
        if low and high:
            projected = say(", projected {}", middle) if middle else ""
            said.append(say("from {} to {} points{} ({})", low, high, projected, versus(arm, other)))
    spans = ("Risk difference, percentage points", "Z at that difference")
    columns = [Column("Comparison"), *(Column(name.title(), span) for span in spans for name in pairs)]
    caption = (
        "The extremes confirm every pending case in one arm and none in the other. A positive Z favours the first arm."
    )
    yield Table(f"Range of the difference between arms: {endpoint.name}", columns, rows, caption, closed_only=True)
    if said:
        text = say("Could take the primary risk difference {}.", joined("; ", said))
        yield Statement("Pending cases", text if len(said) < 4 else "Could still change the primary result.")
