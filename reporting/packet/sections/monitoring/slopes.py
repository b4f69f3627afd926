from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from biostat.interim.slopes import rising
from reporting import formats
from reporting.edition import Edition, Group
from reporting.monitoring import slopes
from reporting.monitoring.slopes import Slopes
from reporting.packet.cells import p_clause
from reporting.packet.document import Block, Column, Figure, Heading, Row, Table, Text, interval, say
from reporting.packet.sections.monitoring import looks
from trials.definition.monitoring import Monitoring
from typeset.charts import Axis, Forest, ForestRow, Mark

ADVICE = {
    "efficacy": "which favours treatment at the level of {}",
    "harm": "which favours the control at the level of {}",
}


def _arm(finding: Slopes, side: str, group: Group) -> tuple[Row, ForestRow]:
    place, rise = looks.here(finding.stage), finding.mean_rise(group.members)
    count = place.count(f"n_{side}", group.members & rising(finding.slopes, finding.test.rise))
    size = place.count(f"N_{side}", group.members & ~np.isnan(finding.slopes))
    ends = zip(("", "_lo", "_hi"), rise or (None, None, None), strict=True)
    mean = interval(*(place.put(f"rise_{side}{end}", value, formats.percent) for end, value in ends))
    return Row([group.label, size, count, mean]), ForestRow(
        group.label, [Mark(*rise, group.style)] if rise else [], [mean]
    )


def _result(finding: Slopes) -> Text:
    place, now = looks.here(finding.stage), finding.stage.now
    p = place.put("fisher_p", finding.p, looks.level)
    if not p:
        return "There are too few slopes yet for a test"
    counts = [place[name] for name in ("n_arm", "N_arm", "n_comparator", "N_comparator")]
    rise = place.put("rise_limit", finding.test.rise, formats.percent)
    text = say("{} of {} treated and {} of {} controls rose by {} a day or more ({}", *counts, rise, p_clause(p))
    if now is None:
        return say("{})", text)
    level = place.put("nominal_level", 2 * NormalDist().cdf(-now.efficacy), looks.level)
    text = say("{}, " + ADVICE.get(finding.advice, "short of the level of {}") + ")", text, level)
    if finding.advice == "futility":
        limit = place.put("futility_rise", finding.test.futility_rise, formats.percent)
        return say("{}, and the treated arm's rise is above {} a day, which advises futility", text, limit)
    return text


def blocks(edition: Edition, plan: Monitoring, code: str) -> Iterator[Block]:
    test, findings = plan.slopes[code], slopes.findings(edition, plan, code)
    if not findings:
        return
    arms = {}
    for finding in findings:
        for side, group in (("comparator", finding.stage.contrast.control), ("arm", finding.stage.contrast.treated)):
            arms[group.code] = _arm(finding, side, group)
    results = [_result(finding) for finding in findings]
    caption = "All randomized who have positive readings at two different times."
    yield looks.statement(test.name, findings, results)
    yield Heading(test.name)
    charts = [looks.path_chart(finding, two_sided=True, height=110) for finding in findings]
    yield Figure(
        "Fisher's test against its boundaries",
        looks.side_by_side(findings, charts),
        caption,
        ["Z is the normal deviate of Fisher's two-sided p."],
    )
    axis = Axis("Mean rise a day", percent=True, reference=test.futility_rise or 0)
    futility = ["The line is the futility limit, for the lower bound of the treated arm."] * bool(test.futility_rise)
    yield Figure(
        "Mean daily rise", Forest([row for _, row in arms.values()], [axis], ["Mean (95% CI)"]), caption, futility
    )
    columns = [Column("Arm", words=True), Column("With a slope"), Column("Rising"), Column("Mean rise a day (95% CI)")]
    notes: list[Text] = [
        "Each participant's slope is fitted to the logarithm of their readings.",
        *(say("{}.", text) for text in results),
    ]
    yield Table("Slopes at this cut", columns, [row for row, _ in arms.values()], caption, notes)
    yield looks.looks_table("Formal looks at the slopes", findings)
