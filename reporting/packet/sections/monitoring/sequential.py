from collections.abc import Iterator, Sequence

import numpy as np

from reporting import formats
from reporting.edition import Edition, Group
from reporting.monitoring import proportions
from reporting.monitoring.proportions import Proportions
from reporting.packet.cells import counted
from reporting.packet.document import Block, Column, Figure, Heading, Row, Table, Text, say
from reporting.packet.sections.monitoring import looks
from trials.definition.monitoring import Monitoring


def event_cells(finding: Proportions) -> list[Text]:
    """Events of those analysed, on treatment and then on control."""
    compared, outcome = finding.stage.contrast, finding.outcome

    def cell(side: str, group: Group) -> Text:
        place, among = looks.here(finding.stage), finding.analysed & group.members
        events = place.count(f"n_{side}", among & outcome.event, lambda: outcome.cases(among))
        size = place.count(f"N_{side}", among)
        risk = place.put(f"risk_{side}", events.number / size.number if size.number else None, formats.percent)
        return say("{}/{} ({})", events, size, risk) if risk else say("{}/{}", events, size)

    return [cell("arm", compared.treated), cell("comparator", compared.control)]


def analysed(findings: Sequence[Proportions], which: str) -> Text:
    """The caption: population, basis and number analysed."""
    first = findings[0]
    edition = first.stage.contrast.edition
    members = first.analysed & np.any([finding.stage.contrast.members for finding in findings], axis=0)
    about = looks.analysed_as(edition, edition.study.endpoints[first.endpoint].population, first.basis)
    return say(
        "{}; {}{}.", about, counted(edition.results.at("monitoring", "main").count("N", members), "participant"), which
    )


def blocks(edition: Edition, plan: Monitoring) -> Iterator[Block]:
    findings = proportions.findings(edition, plan)
    if not findings:
        return
    endpoint = edition.study.endpoints[findings[0].endpoint]
    everyone = edition.cut.kind == "final" or endpoint.days is None
    caption = analysed(findings, "" if everyone else " who reached the window's end, or left or died before it")
    yield looks.statement("Stopping boundaries", findings, [looks.against_boundaries(finding) for finding in findings])
    yield Heading(endpoint.name)
    yield Figure(
        "Z against the stopping boundaries",
        looks.side_by_side(findings, [looks.path_chart(one) for one in findings]),
        caption,
    )

    rows = []
    for finding in findings:
        place = looks.here(finding.stage)
        statistics = [place[name] for name in ("information", "z", "futility_boundary", "efficacy_boundary")]
        rows.append(Row([finding.stage.contrast.label, *event_cells(finding), *statistics]))
    columns = [
        Column("Comparison", words=True),
        Column("Treatment", "With the event"),
        Column("Control", "With the event"),
    ]
    span = "Boundary" if edition.cut.kind == "final" else "If a look is taken"
    columns += [Column("Information"), Column("Z"), Column("Futility", span), Column("Efficacy", span)]
    within = ", within the strata of randomization" if plan.stratified else ""
    method = f"Z compares two proportions, with {plan.variance} variance{within}."
    yield Table("At this cut", columns, rows, caption, [method + " Futility is non-binding." * bool(plan.futility)])
    yield looks.looks_table("Formal looks, taken and planned", findings)
    if plan.conditional_power and edition.cut.kind != "final":
        yield looks.power_table(plan, findings)
