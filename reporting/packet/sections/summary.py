"""The first page, which answers the board's question without a page being turned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reporting import formats
from reporting.edition import Edition
from reporting.outcomes import estimate_at, headline_endpoints, places
from reporting.packet.cells import Tally, counted
from reporting.packet.document import (
    Block,
    Column,
    Figure,
    Row,
    Statement,
    Table,
    Text,
    Tile,
    Tiles,
    interval,
    joined,
    say,
)
from reporting.packet.sections.effects import main_basis
from reporting.packet.sections.enrolment import planned_by
from reporting.packet.sections.measured import primary_tables
from reporting.packet.sections.outcomes import basis_name, endpoint_label, population_name, risk_cell
from reporting.packet.sections.pending import pending_cases, settled
from reporting.packet.sections.survival import has_a_course, risk_curves
from typeset.charts import Panels


def blocks(edition: Edition, statements: Sequence[Statement]) -> Iterator[Block]:
    tally = Tally(edition, "summary")
    records = edition.records
    serious = records.adverse_events[records.adverse_events["serious"]]
    harms = []
    # Without any adverse event on record, a zero would say more than is known.
    if len(records.adverse_events):
        harms.append(tally.people("Any serious adverse event", serious["who"], "serious", cases=serious["event"]))
    if edition.shows_outcomes:
        harms.insert(0, tally.people("Deaths", records.dead, "deaths"))
    yield Tiles(list(_tiles(edition, tally)))
    yield from (statement for statement in statements if statement.leads)
    yield from (statement for statement in statements if statement.alert and not statement.leads)

    yield from primary_tables(edition)
    main, harm = headline_endpoints(edition)
    if main and edition.study.analysis.measured_primaries and edition.study.endpoints[main].role != "primary":
        main = None
    codes = [code for code in dict.fromkeys((main, harm)) if code and edition.shows_outcomes]
    if codes:
        yield (_headline if len(edition.arms) * len(codes) <= 6 else _compact_headline)(edition, codes)
    basis = main_basis(edition)
    lasting = [code for code in codes if has_a_course(edition, code)]
    drawn = [code for code in lasting if edition.follow_up(code, basis).event.any()]
    if drawn:
        panels = [
            (
                f"{edition.study.endpoints[code].name}: {basis_name(edition, code, basis).lower()}",
                replace(risk_curves(edition, code, basis, 78), strips=()),
            )
            for code in drawn
        ]
        yield Figure("", Panels(panels, len(panels)))
    if harms:
        yield Table("", tally.columns("All randomized, at any time"), harms)
    if records.adverse_events.empty:
        yield Statement("Adverse events", "None is on record.")
    if edition.closed and edition.study.monitoring is None:
        yield Statement("Boundaries", "The study file has no monitoring plan, so no boundary or trigger is checked.")
    if not edition.shows_outcomes:
        yield Statement("Outcomes", "This study keeps outcomes out of the open packet, even for all arms together.")
    yield from (statement for statement in statements if not (statement.alert or statement.leads))


def _tiles(edition: Edition, tally: Tally) -> Iterator[Tile]:
    records, plan = edition.records, edition.study.enrolment
    place, randomized = tally.place("enrolment", edition.pooled), tally.size(edition.pooled)
    sites = place.put("sites", len(set(records.variable("site")[tally.among])))
    detail: list[Text] = [say("At {}", counted(sites, "site"))]
    if plan:
        reached = place.put("proportion", randomized.number / plan.target, formats.percent)
        detail.insert(0, say("{} of the target of {}", reached, place.put("target", plan.target)))
        planned = place.put("planned", planned_by(edition, np.array([records.cutoff]))[0], formats.decimals(0))
        if planned and edition.cut.kind != "final":
            detail.insert(1, say("{} planned by now", planned))
    yield Tile("Randomized", randomized, joined("\n", detail))

    for label, row in (("Deaths", "deaths"), ("With a serious adverse event", "serious")):
        if (found := tally.place(row, edition.pooled))["n"]:
            yield Tile(
                label, found["n"], say("{} of the randomized", found["proportion"]) if found["proportion"] else ""
            )

    if edition.study.event_types and edition.shows_outcomes:
        cases, place = pending_cases(edition), tally.place("backlog", edition.pooled)
        waiting = place.count("pending", cases["who"].to_numpy(), cases["case"].tolist)
        known = records.cases[tally.among[records.cases["who"].to_numpy()]]
        detail = [say("Of {}", counted(place.count("cases", known["who"].to_numpy(), known["case"].tolist), "case"))]
        if longest := place.put("longest_wait", cases["waited"].max()):
            detail.append(say("Longest wait {}", counted(longest, "day")))
        yield Tile("Awaiting a verdict", waiting, joined("\n", detail))


def _title(edition: Edition, codes: list[str]) -> str:
    plan, role = edition.study.monitoring, edition.study.endpoints[codes[0]].role
    otherwise = "Secondary endpoint" if plan and plan.hierarchy and role == "secondary" else "Main endpoint"
    first = {"primary": "Primary endpoint", "safety": "Main harm"}.get(role, otherwise)
    return first + " and main harm" * (len(codes) > 1)


def _headline(edition: Edition, codes: list[str]) -> Table:
    compared = edition.comparisons[0][1] if edition.comparisons else None
    adjudicated = any(edition.study.endpoints[code].events for code in codes)
    bases = (
        {"adjudicated": "Adjudicated", "best_available": "Best available"}
        if adjudicated
        else {"reported": "As reported"}
    )
    if settled(edition, codes):
        bases.pop("best_available", None)
    columns = [Column(""), Column("Analysed")]
    for name in bases.values():
        columns += [Column("With an event", name), *[Column("Difference (95% CI)", name)] * bool(compared)]
    rows = []
    for code in codes:
        rows.append(Row([f"{endpoint_label(edition, code)} · {population_name(edition, code)}"], strong=True))
        for group in edition.plotted:
            cells: list[Text] = [group.label, places(edition, "outcomes", code, "best_available")(group.code)["N"]]
            for basis in bases:
                at = places(edition, "outcomes", code, basis)
                pair = [risk_cell(at(group.code))]
                if compared:
                    pair.append(
                        "" if group is compared else interval(*estimate_at(at(group.code, compared.code), "rd"))
                    )
                unadjudicated = basis == "adjudicated" and edition.study.endpoints[code].terms and len(bases) > 1
                cells += [""] * len(pair) if unadjudicated else pair
            rows.append(Row(cells, indent=1))
    caption = "Best available adds the reports that have no verdict yet. " * ("best_available" in bases)
    if compared:
        caption += f"Differences are from {compared.label}, unadjusted, in percentage points, with Newcombe's interval."
    return Table(_title(edition, codes), columns, rows, caption)


def _compact_headline(edition: Edition, codes: list[str]) -> Table:
    """One row for each of many arms, without the differences."""
    columns, found = [Column("")], []
    shown = ["adjudicated"] if settled(edition, codes) else ["adjudicated", "best_available"]
    for code in codes:
        span = f"{endpoint_label(edition, code)} · {population_name(edition, code)}"
        bases = {basis_name(edition, code, basis): basis for basis in shown}
        columns += [Column(title, span) for title in ("Analysed", *bases)]
        found.append([places(edition, "outcomes", code, basis) for basis in bases.values()])
    rows = []
    for arm in edition.arms:
        cells: list[Text] = [arm.label]
        for each in found:
            cells += [each[0](arm.code)["N"], *(risk_cell(at(arm.code)) for at in each)]
        rows.append(Row(cells))
    caption = "Participants with an event (%)." + " Best available adds the reports that have no verdict yet." * (
        len(shown) > 1
    )
    return Table(_title(edition, codes), columns, rows, caption)
