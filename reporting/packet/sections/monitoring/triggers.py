from collections.abc import Iterator

import numpy as np

from biostat.proportions import risk_difference
from reporting import formats
from reporting.edition import Edition
from reporting.followup import basis_for
from reporting.monitoring import watches
from reporting.packet.document import Block, Figure, Heading, Paragraph, Statement, Text, interval, joined, say
from reporting.packet.sections.monitoring import looks
from trials.definition.monitoring import Monitoring
from typeset.charts import Axis, Bars, BarSeries, Curves, Forest, ForestRow, Guide, Mark, Series

TABLE = "monitoring_triggers"
Written = tuple[Text, bool, Figure | None]
"""The sentence, whether the trigger is met, and its figure."""


def _caption(edition: Edition, plan: Monitoring, code: str) -> str:
    trigger = plan.triggers[code]
    endpoint = edition.study.endpoints[trigger.endpoint or ""]
    basis = basis_for(endpoint, trigger.basis or plan.basis)
    return f"{endpoint.name}. {looks.analysed_as(edition, endpoint.population, basis)}"


def _difference(edition: Edition, plan: Monitoring, code: str) -> Written:
    trigger = plan.triggers[code]
    outcome, good = watches.outcome_of(edition, plan, trigger), edition.study.endpoints[trigger.endpoint or ""].good
    limit = edition.results.at(TABLE, code).put("limit", trigger.above, formats.points)
    rows, clauses = [], []
    found = [one for one in watches.excesses(edition, plan, trigger) if one.excess is not None]
    for one in found:
        compared, place = one.contrast, one.contrast.at(TABLE, code)
        counts = [
            say(
                "{}/{}",
                place.count(f"n_{side}", outcome.event & group.members),
                place.count(f"N_{side}", outcome.included & group.members),
            )
            for side, group in (("arm", compared.treated), ("comparator", compared.control))
        ]
        x1, n1, x0, n0 = one.counts
        estimate = risk_difference(x0, n0, x1, n1) if good else risk_difference(x1, n1, x0, n0)
        values = [
            place.put(name, value, formats.points)
            for name, value in zip(("excess", "excess_lo", "excess_hi"), estimate, strict=True)
        ]
        rows.append(ForestRow(compared.label, [Mark(*estimate, compared.treated.style)], [*counts, interval(*values)]))
        size = values[0].shown_as(lambda value: formats.points(abs(value)))
        clauses.append(
            say(
                "{} is {} points {} than {}",
                compared.treated.label,
                size,
                "worse" if estimate.value >= 0 else "better",
                compared.control.label,
            )
        )
    if not found:
        return "There is nobody to compare yet.", False, None
    met = any(one.met for one in found)
    waiting = not met and any((one.excess or 0) > limit.number + 1e-12 for one in found)
    verdict = (
        "which triggers a review (the limit is {} points)"
        if met
        else "but too few have been treated to apply the limit of {} points"
        if waiting
        else "within the limit of {} points"
    )
    chart = Forest(
        rows,
        [Axis("Excess risk", percent=True, reference=trigger.above)],
        ["Treatment", "Control", "Excess, points (95% CI)"],
    )
    figure = Figure(
        "Excess risk against the limit", chart, _caption(edition, plan, code) + ".", ["The line is the limit."]
    )
    return say("{}, " + verdict + ".", joined("; ", clauses), limit), met, figure


def _early(edition: Edition, plan: Monitoring, code: str) -> Written:
    trigger, place = plan.triggers[code], edition.results.at(TABLE, code)
    early, events, met = watches.early_events(edition, plan, trigger)
    if not events.any():
        return "Nobody who has finished the window has had an event.", False, None
    sentence = say(
        "{} of {} first events ({}) fell by day {}, {} {}.",
        place.count("n", early),
        place.count("N", events),
        place.put("share", early.sum() / events.sum(), formats.percent),
        place.put("days", trigger.days),
        "which reaches the flag at" if met else "which raises no flag; the limit is",
        place.put("limit", trigger.share, formats.percent),
    )
    days, counts = np.unique(watches.outcome_of(edition, plan, trigger).time[events], return_counts=True)
    series = [Series("", np.r_[0, days], np.r_[0, counts.cumsum() / counts.sum()], None, "step")]
    guides = [Guide("Limit", y=trigger.share), Guide(say("Day {}", place["days"]), x=trigger.days)]
    chart = Curves(
        series, Axis("Day", 0, whole=True), Axis("Share of first events", 0, 1, percent=True), guides, height=100
    )
    return (
        sentence,
        met,
        Figure(
            "When first events fell", chart, _caption(edition, plan, code) + "; all arms, those whose window has ended."
        ),
    )


def _review(edition: Edition, plan: Monitoring, code: str) -> Written:
    place = edition.results.at(TABLE, code)
    counts = {
        key: (place.count(key, who), place.put(f"{key}_limit", limit))
        for key, (who, limit) in watches.review_counts(edition, plan, plan.triggers[code]).items()
    }
    met = any(count.number >= limit.number for count, limit in counts.values())
    clauses = [
        say("{} have {} (due at {})", count, watches.COUNTED[key], limit) for key, (count, limit) in counts.items()
    ]
    if edition.cut.kind == "final":  # There is no review left to call.
        return (
            say("{}: {}.", "The review fell due" if met else "It never fell due", joined(" and ", clauses)),
            False,
            None,
        )
    shares = [count.number / limit.number for count, limit in counts.values()]
    series = BarSeries("", shares, None, [say("{} (due at {})", *pair) for pair in counts.values()])
    axis = Axis("Share of the count that makes the review due", percent=True, reference=1)
    figure = Figure(
        "Progress towards the review",
        Bars([formats.words(key) for key in counts], [series], axis, horizontal=True),
        "All arms together.",
    )
    return say("{}: {}.", "The review has fallen due" if met else "Not yet due", joined(" and ", clauses)), met, figure


def blocks(edition: Edition, plan: Monitoring, code: str) -> Iterator[Block]:
    trigger = plan.triggers[code]
    sentence, met, figure = {"risk_difference": _difference, "early_events": _early, "review": _review}[trigger.kind](
        edition, plan, code
    )
    yield Statement(trigger.name, sentence, met)
    yield Heading(trigger.name)
    if figure:
        yield figure
    yield Paragraph(sentence, "alert" if met else "plain")
