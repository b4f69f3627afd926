"""The outcome tables: each endpoint and its components, on one basis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from reporting.edition import Edition
from reporting.followup import Events, basis_for
from reporting.outcomes import estimate_at, places
from reporting.packet.cells import BASIS_NAMES, Tally, commonest_first, share, type_name, with_share
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text, say
from reporting.results import Place
from typeset.charts import Axis, Forest, ForestRow, Mark

MEANINGS = {
    "suspected": "Every report counts, with the reporter's type and onset, whatever the committee later decided.",
    "adjudicated": "Only events that the committee confirmed count, with the committee's type and onset.",
    "best_available": "Confirmed events count, and so do reports that have no verdict yet.",
    "sensitivity": "Confirmed events count, and so do those for which the committee found the records insufficient.",
}
NO_ENDPOINTS = "The study file defines no endpoint of this kind."


def endpoints_on(edition: Edition, basis: str) -> list[str]:
    """The primary endpoint first and safety last. One made of adverse-event terms is shown with suspected outcomes."""
    endpoints = edition.study.endpoints
    codes = [code for code, endpoint in endpoints.items() if endpoint.events or basis == "suspected"]
    return sorted(codes, key=lambda code: {"primary": 0, "safety": 2}.get(endpoints[code].role, 1))


def by_role(edition: Edition, codes: list[str]) -> Iterator[tuple[str, list[str]]]:
    for title, safety in (("Efficacy", False), ("Safety", True)):
        if chosen := [code for code in codes if (edition.study.endpoints[code].role == "safety") == safety]:
            yield title, chosen


def endpoint_label(edition: Edition, code: str) -> str:
    endpoint = edition.study.endpoints[code]
    return endpoint.name + " (primary)" * (endpoint.role == "primary") + " (as reported)" * bool(endpoint.terms)


def population_name(edition: Edition, code: str) -> str:
    return edition.study.all_populations[edition.study.endpoints[code].population].name


def risk_cell(place: Place) -> Text:
    return with_share(place["n"], place["risk"])


def mark(place: Place, statistic: str, style: int | None, plot: int = 0, scale: float = 1) -> Mark:
    value, low, high = (scale * part.number for part in estimate_at(place, statistic))
    return Mark(value, low, high, style, plot)


def suspected(edition: Edition) -> Iterator[Block]:
    return outcome_blocks(edition, "suspected")


def adjudicated(edition: Edition) -> Iterator[Block]:
    return outcome_blocks(edition, "adjudicated")


def outcome_blocks(edition: Edition, basis: str, figure: bool = True) -> Iterator[Block]:
    codes = endpoints_on(edition, basis)
    if not codes and not edition.study.event_types:
        yield Paragraph(NO_ENDPOINTS, "note")
        return
    yield Paragraph(MEANINGS[basis])
    if codes and figure and edition.population("itt").any():
        yield _risk_figure(edition, codes, basis)
    for role, chosen in by_role(edition, codes):
        yield outcome_table(edition, f"{role} endpoints: {BASIS_NAMES[basis].lower()}", chosen, basis)
    if edition.study.event_types:
        yield _type_table(edition, basis)


def _risk_figure(edition: Edition, codes: list[str], basis: str) -> Figure:
    rows = []
    for code in codes:
        at = places(edition, "outcomes", code, basis)
        marks = [mark(at(group.code), "risk", group.style) for group in edition.plotted]
        rows.append(ForestRow(endpoint_label(edition, code), marks, [population_name(edition, code), at()["N"]]))
    legend = [(arm.label, arm.style) for arm in edition.arms]
    chart = Forest(rows, [Axis("Participants with an event", 0, percent=True)], ["Population", "Analysed"], legend)
    caption = f"{basis_caption(edition, codes, basis)}. Risk with its exact 95% confidence interval."
    return Figure(f"Risk of each endpoint: {BASIS_NAMES[basis].lower()}", chart, caption)


def outcome_table(edition: Edition, title: str, codes: list[str], basis: str) -> Table:
    spans = ("Everyone in the population", "Window complete")
    columns = [Column("Endpoint"), *(Column(group.label, span) for span in spans for group in edition.groups)]
    rows = [row for code in codes for row in _endpoint_rows(edition, code, basis)]
    once = "A participant counts once for an endpoint, and once in each component's row."
    note = f"Window complete: reached the window's last day by the cutoff, or finished, left or died before it. {once}"
    courses = (edition.follow_up(code, basis) for code in codes)
    if edition.cut.kind == "final" and all(course.due[course.included].all() for course in courses):
        columns = [Column("Endpoint"), *(Column(group.label) for group in edition.groups)]
        rows = [replace(row, cells=row.cells[: len(columns)]) for row in rows]
        note = f"Everyone's window is complete. {once}"
    return Table(
        title, columns, rows, f"{basis_caption(edition, codes, basis)}. Participants with an event (%).", [note]
    )


def _endpoint_rows(edition: Edition, code: str, basis: str) -> Iterator[Row]:
    endpoint, outcome = edition.study.endpoints[code], edition.follow_up(code, basis)
    groups = edition.groups

    def cells(table: str, among: np.ndarray, events: Events, detail: str = "") -> Iterator[Text]:
        at, affected = places(edition, table, code, basis, detail), edition.records.mask(events.who)
        for group in groups:
            members = among & group.members
            yield share(at(group.code), affected & members, members, partial(events.cases, members))

    everyone, complete = (places(edition, table, code, basis) for table in ("outcomes", "outcomes_complete"))
    first = [risk_cell(everyone(group.code)) for group in groups]
    yield Row([endpoint_label(edition, code), *first, *cells("outcomes_complete", outcome.due, outcome.counted)], True)
    components = {kind: type_name(edition, kind) for kind in endpoint.events}
    if endpoint.terms:
        components = {term: term for term, _ in commonest_first(outcome.events, "type")}
    for kind, name in components.items() if len(endpoint.events or endpoint.terms) > 1 else ():
        events = outcome.counted.where(outcome.counted.type == kind)
        counts = (
            *cells("components", outcome.included, events, kind),
            *cells("components_complete", outcome.due, events, kind),
        )
        yield Row([name, *counts], indent=1)
    sizes = [at(group.code)["N"] for at in (everyone, complete) for group in groups]
    yield Row([say("Analysed ({})", population_name(edition, code)), *sizes], indent=1)


def _type_table(edition: Edition, basis: str) -> Table:
    tally = Tally(edition, "event_types", "itt", basis)
    events = Events.of(edition.records.events(basis))
    events = events.where(events.day >= edition.records.day("randomized")[events.who])
    rows = []
    for kind in dict.fromkeys([*edition.study.event_types, *sorted(set(events.type))]):
        chosen = events.where(events.type == kind)
        rows.append(tally.people(type_name(edition, kind), chosen.who, kind, cases=chosen.case, events=True))
    caption = tally.caption("From randomization to the cutoff, in or out of any window. Participants (%) [events].")
    return Table(f"Every type of event: {BASIS_NAMES[basis].lower()}", tally.columns("Event"), rows, caption)


def basis_caption(edition: Edition, codes: Sequence[str], basis: str) -> str:
    """Which events a display of these endpoints counts."""
    kinds = {bool(edition.study.endpoints[code].terms) for code in codes}
    if kinds == {True}:
        return "Adverse events as reported"
    return f"{BASIS_NAMES[basis]} events" + ", or adverse events as reported" * (True in kinds)


def basis_name(edition: Edition, code: str, basis: str) -> str:
    return BASIS_NAMES[basis_for(edition.study.endpoints[code], basis)]
