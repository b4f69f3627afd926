from collections.abc import Iterator

from reporting import formats
from reporting.edition import Edition, Group
from reporting.monitoring import proportions
from reporting.monitoring.proportions import Proportions
from reporting.packet.document import Block, Column, Figure, Heading, Row, Table, Text, say
from reporting.packet.sections.monitoring import looks
from trials.definition.monitoring import Monitoring


def event_cells(finding: Proportions) -> list[Text]:
    """Events of those analysed, on treatment and then on control."""
    compared, outcome = finding.stage.contrast, finding.outcome

    def cell(side: str, group: Group) -> Text:
        place, analysed = looks.here(finding.stage), finding.analysed & group.members
        events = place.count(f"n_{side}", analysed & outcome.event, lambda: outcome.cases(analysed))
        size = place.count(f"N_{side}", analysed)
        risk = place.put(f"risk_{side}", events.number / size.number if size.number else None, formats.percent)
        return say("{}/{} ({})", events, size, risk) if risk else say("{}/{}", events, size)

    return [cell("arm", compared.treated), cell("comparator", compared.control)]


def blocks(edition: Edition, plan: Monitoring) -> Iterator[Block]:
    findings = proportions.findings(edition, plan)
    if not findings:
        return
    endpoint = edition.study.endpoints[findings[0].endpoint]
    caption = f"{looks.analysed_as(edition, endpoint.population, findings[0].basis)}"
    caption += (
        "."
        if edition.cut.kind == "final" or endpoint.days is None
        else "; those who reached the window's end, or left or died before it."
    )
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
    columns += [
        Column("Information"),
        Column("Z"),
        Column("Futility", "If a look is taken"),
        Column("Efficacy", "If a look is taken"),
    ]
    within = ", within the strata of randomization" if plan.stratified else ""
    method = f"Z compares two proportions, with {plan.variance} variance{within}."
    yield Table("At this cut", columns, rows, caption, [method + " Futility is non-binding." * bool(plan.futility)])
    yield looks.looks_table("Formal looks, taken and planned", findings)
    if plan.conditional_power:
        yield looks.power_table(plan, findings)
