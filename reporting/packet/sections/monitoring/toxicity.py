from collections.abc import Iterator

import numpy as np

from biostat.interim.toxicity import boundary_steps, stopping_chance
from reporting import formats
from reporting.edition import Edition
from reporting.monitoring.watches import ToxicityPath, toxicity_paths
from reporting.packet.document import (
    Block,
    Column,
    Figure,
    Heading,
    Paragraph,
    Row,
    Statement,
    Table,
    Text,
    joined,
    say,
)
from trials.definition.monitoring import Monitoring
from typeset.charts import Axis, Curves, Series

TABLE = "monitoring_toxicity"
STEPS_SHOWN = 8


def _result(edition: Edition, code: str, path: ToxicityPath) -> Text:
    place = edition.results.at(TABLE, code, "treated", "reported", path.arm.code)
    toxic, treated = place.count("n", path.who[path.toxic]), place.count("N", path.who)
    if not len(path.who):
        return f"Nobody has been treated on {path.arm.label}"
    counts = say("{} of the first {} on {} had a toxicity", toxic, treated, path.arm.label)
    if size := path.crossed_at:
        reached = place.count("crossed_with", path.who[:size][path.toxic[:size]]), place.put("crossed_at", size)
        return say("{}, and the stopping boundary was reached at {} of {}", counts, *reached)
    limit = int(path.boundary[len(path.who) - 1])
    if limit > len(path.who):
        return say("{}; too few have been treated to reach the boundary", counts)
    return say("{}, below the stopping boundary of {}", counts, place.put("boundary", limit))


def _steps(edition: Edition, code: str, paths: list[ToxicityPath]) -> Table:
    steps = boundary_steps(paths[0].boundary)
    reached = sum(last < min(len(path.who) for path in paths) for _, _, last in steps)
    start = max(min(reached - 1, len(steps) - STEPS_SHOWN), 0)
    shown = steps[start : start + STEPS_SHOWN]
    limits: list[Text] = ["Stop at this many toxicities"]
    spans: list[Text] = ["Among the first"]
    for limit, first, last in steps:
        place = edition.results.at(TABLE, f"{code} / stop at {limit}")
        values = place.put("toxicities", limit), place.put("from", first), place.put("to", last)
        if (limit, first, last) in shown:
            limits.append(values[0])
            spans.append(values[1] if first == last else say("{} to {}", *values[1:]))
    notes = ["These are the steps nearest to the number treated. The results file has them all."] * (
        len(shown) < len(steps)
    )
    return Table(
        "The stopping boundary", [Column(spans[0], words=True), *map(Column, spans[1:])], [Row(limits)], notes=notes
    )


def blocks(edition: Edition, plan: Monitoring, code: str) -> Iterator[Block]:
    rule = plan.toxicity[code]
    paths = toxicity_paths(edition, rule)
    boundary, place = paths[0].boundary, edition.results.at(TABLE, code)
    sentence = say("{}.", joined("; ", [_result(edition, code, path) for path in paths]))
    crossed = any(path.crossed_at for path in paths)
    yield Statement(rule.name, sentence, crossed)
    yield Heading(rule.name)

    sizes = np.arange(1, len(boundary) + 1)
    series = [Series("Stopping boundary", sizes, np.where(boundary <= sizes, boundary, np.nan), 4, "step")]
    series += [
        Series(path.arm.label, np.arange(len(path.who) + 1), np.r_[0, path.toxic.cumsum()], path.arm.style, "step")
        for path in paths
    ]
    chart = Curves(
        series,
        Axis("Participants, in order of first dose", 0, len(boundary), whole=True),
        Axis("With a toxicity", 0, whole=True),
        height=110,
    )
    caption = say(
        "Treated. A toxicity is {} event above grade {}{}.",
        "a related or unassessed" if rule.related_only else "an",
        place.put("above_grade", rule.above_grade),
        f" with one of these terms: {', '.join(rule.terms)}" if rule.terms else "",
    )
    false_stop = place.put("false_stop", stopping_chance(boundary, rule.rate), formats.percent)
    chance = say(
        "If the true rate is {}, the exact chance of a false stop is {}.",
        place.put("rate", rule.rate, formats.percent),
        false_stop,
    )
    yield Figure("Toxicities against the stopping boundary", chart, caption, [chance])
    yield Paragraph(sentence, "alert" if crossed else "plain")
    if rule.level is not None and false_stop.number > rule.level + 1e-9:
        claimed = place.put("claimed_level", rule.level, formats.percent)
        yield Paragraph(
            say("The protocol's table claims a level of {}, but its true level is {}.", claimed, false_stop), "alert"
        )
    yield _steps(edition, code, paths)
