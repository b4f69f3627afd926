"""Interim monitoring, for the closed packet: each rule has a figure, a table and a sentence on the first page."""

from collections.abc import Iterator

from reporting import formats
from reporting.edition import Edition
from reporting.packet.document import Block, Paragraph


def blocks(edition: Edition) -> Iterator[Block]:
    plan = edition.study.monitoring
    if plan is None:
        yield Paragraph("The study file has no monitoring plan.", "note")
        return
    # A study with no plan should not wait for these imports.
    from reporting.packet.sections.monitoring import bayesian, hierarchy, sequential, slopes, toxicity, triggers

    if edition.lettered:
        yield Paragraph("These rules are one-sided, so this section shows which letter is the control.", "note")
    for arm in edition.arms:
        dropped = edition.study.arms[arm.code].dropped
        if dropped and dropped <= edition.cut.cutoff and not edition.lettered:
            yield Paragraph(f"{arm.label} was dropped on {formats.day(dropped)}.", "note")
    if plan.kind == "fixed":
        yield Paragraph("The plan has no interim look at the primary endpoint.")
    elif len(edition.arms) < 2:
        yield Paragraph("The study has one arm, so there is nothing to compare.")
    else:
        writers = {"group_sequential": sequential, "bayesian": bayesian, "hierarchical": hierarchy}
        yield from writers[plan.kind].blocks(edition, plan)
    for code in plan.slopes if len(edition.arms) > 1 else ():
        yield from slopes.blocks(edition, plan, code)
    for code in plan.toxicity:
        yield from toxicity.blocks(edition, plan, code)
    for code in plan.triggers:
        yield from triggers.blocks(edition, plan, code)
    yield Paragraph(
        "A result that crosses a boundary is advice to the board, never an action. Making a packet spends no error: "
        "only a formal look does, when the unblinded statistician records it.",
        "note",
    )
