"""What every rule with formal looks prints: where it stands, its path against its boundaries, and its ledger."""

import math
from collections.abc import Sequence

import numpy as np

from reporting import formats
from reporting.edition import Edition
from reporting.monitoring import ADVICE
from reporting.monitoring.findings import planned_benefit
from reporting.monitoring.stages import Finding, Stage
from reporting.packet.cells import BASIS_NAMES
from reporting.packet.document import Column, Row, Statement, Table, Text, joined, say
from reporting.results import NO_VALUE, Place
from trials.definition.monitoring import Monitoring
from typeset.charts import Axis, Chart, Curves, Panels, Series

Z = formats.decimals(3)


def level(value: float) -> str:
    """A small error rate."""
    return "<0.0001" if 0 < value < 0.0001 else formats.decimals(4)(value)


def chance(value: float) -> str:
    return ">0.999" if value > 0.999 else formats.p_value(value)


def here(stage: Stage) -> Place:
    """Where a rule's figures at this cut go."""
    return stage.contrast.at("monitoring", stage.rule)


def analysed_as(edition: Edition, population: str, basis: str) -> str:
    return f"{edition.study.all_populations[population].name}; {BASIS_NAMES[basis].lower()}"


def standing(stage: Stage) -> Text:
    """Whether this is a formal look, as the end of a sentence."""
    information = here(stage).put("information", stage.information, formats.percent)
    if not information:
        return "the study file gives no planned size, so the information reached is unknown"
    if stage.ended or (len(stage.ledger) and not stage.new):
        last = stage.ledger.iloc[-1]
        name = "the final analysis" if stage.ended else "the last formal look"
        return f"{name} was on the data to {formats.day(last['cutoff'])}"
    if stage.contrast.edition.cut.kind == "final":
        return say("this is the final analysis, at {} of the planned information", information)
    if stage.due:
        return say(
            "{} is due, at {} of the information", "the final analysis" if stage.final else "a formal look", information
        )
    following = here(stage).put("next_look", stage.next_planned, formats.percent)
    return say("this is not a formal look ({} of the information; the next is at {})", information, following)


def statement(topic: str, findings: Sequence[Finding], results: Sequence[Text]) -> Statement:
    """The first page's sentence, from each comparison's result in words. An earlier crossing is never forgotten."""
    sentences, alert = [], False
    for finding, result in zip(findings, results, strict=True):
        stage = finding.stage
        earlier = stage.ledger[stage.ledger["advice"].isin(["efficacy", "futility", "harm"])]
        recalled = "".join(
            f"; the look of {formats.day(row.cutoff)} advised {ADVICE[row.advice].lower()}"
            for row in earlier.tail(1).itertuples()
        )
        about = f"{stage.contrast.label}: " if len(findings) > 1 else ""
        sentences.append(say("{}{}; {}{}.", about, result, standing(stage), recalled))
        alert |= bool(finding.pressing or recalled or stage.due)
    return Statement(topic, joined(" ", sentences), alert)


def against_boundaries(finding: Finding) -> Text:
    """Z, and on which side of the boundaries it lies."""
    place, now = here(finding.stage), finding.stage.now
    z = place.put("z", finding.z, Z)
    if not z:
        return "There are too few data yet for a test"
    if now is None:
        return say("Z is {}", z)
    upper, lower = place.put("efficacy_boundary", now.efficacy, Z), place.put("futility_boundary", now.futility, Z)
    crosses = "crosses" if finding.stage.due else "would cross"
    if now.crossed(z.number) == "efficacy":
        return say("Z is {}, which {} the efficacy boundary of {}", z, crosses, upper)
    if now.crossed(z.number) == "futility":
        return say("Z is {}, which {} the non-binding futility boundary of {}", z, crosses, lower)
    limits = [say("{} is at {}", name, z) for name, z in (("futility", lower), ("efficacy", upper)) if z]
    detail = say(" ({})", joined(", ", limits)) if limits and finding.stage.due else ""
    return say("No boundary is crossed: Z is {}{}", z, detail)


def path_chart(finding: Finding, *, two_sided: bool = False, height: float = 150) -> Curves:
    stage = finding.stage
    times = [look.information for look in stage.schedule]
    upper, lower = (np.array([getattr(look, side) for look in stage.schedule]) for side in ("efficacy", "futility"))
    if two_sided:
        lower = -upper
    elif np.isfinite(lower).any():
        lower[-1] = upper[-1]  # The two meet at the final analysis.
    bounds = (("Efficacy boundary", upper, 3), ("Harm boundary" if two_sided else "Futility boundary", lower, 4))
    # A very early boundary would squash everything else.
    series = [
        Series(name, times, np.where(np.abs(z) < 8, z, np.nan), style, "both")
        for name, z, style in bounds
        if (np.abs(z) < 8).any()
    ]
    if stage.taken and stage.new and finding.z is not None and stage.information:
        link = [stage.last_information, stage.information], [stage.ledger["z"].iloc[-1], finding.z]
        series.append(Series("", *link, thin=True))
    if stage.taken:
        series.append(
            Series(
                "Formal looks", [look.information for look in stage.taken], stage.ledger["z"].to_numpy(), None, "both"
            )
        )
    if finding.z is not None and stage.information:
        series.append(Series("This cut", [stage.information], [finding.z], stage.contrast.treated.style, "points"))
    end = max(1.0, stage.information or 0, *times)
    across = Axis(
        "Information",
        0,
        end + 0.04,
        ticks=[step / 5 for step in range(math.floor(end * 5) + 1)] if end < 2 else None,
        percent=True,
    )
    return Curves(series, across, Axis("Z (positive favours treatment)", reference=0), height=height)


def side_by_side(findings: Sequence[Finding], charts: Sequence[Chart]) -> Chart:
    if len(charts) == 1:
        return charts[0]
    return Panels([(finding.stage.contrast.label, chart) for finding, chart in zip(findings, charts, strict=True)])


def looks_table(title: str, findings: Sequence[Finding]) -> Table:
    rows = []
    for finding in findings:
        stage = finding.stage
        if len(findings) > 1:
            rows.append(Row([stage.contrast.label], strong=True))
        for index, look in enumerate(stage.schedule):
            place = stage.contrast.at("monitoring_looks", f"{stage.rule} / {index + 1}")
            name, participants, z, advice = "Planned", stage.size and round(stage.size * look.information), None, ""
            current = stage.due and index == len(stage.taken)
            if index < len(stage.taken):
                row = stage.ledger.iloc[index]
                name, participants, z, advice = (
                    formats.day(row["cutoff"]),
                    row["participants"],
                    row["z"],
                    ADVICE[row["advice"]],
                )
            elif current:
                name, z, advice = "This cut", finding.z, ADVICE[finding.advice] if finding.estimable else ""
            cells: list[Text] = [
                f"{index + 1}. {name}",
                place.put("N", participants),
                place.put("information", look.information, formats.percent),
                place.put("z", z, Z),
                place.put("futility_boundary", look.futility, Z),
                place.put("efficacy_boundary", look.efficacy, Z),
                place.put("alpha_spent", stage.alpha_spent[index], level),
                advice,
            ]
            rows.append(Row(cells, strong=current))
    columns = [Column("Look", words=True), Column("Analysed"), Column("Information"), Column("Z")]
    columns += [
        Column("Futility", "Boundary"),
        Column("Efficacy", "Boundary"),
        Column("Alpha spent"),
        Column("Advice", words=True),
    ]
    note = (
        "Alpha is one-sided and cumulative. Boundaries that have been used never change. Later ones are worked out "
        "again at the information actually reached."
    )
    unspent = any(one.stage.final and one.stage.due and not one.stage.taken for one in findings)
    notes = [note, *["No interim look was recorded, so the final analysis has all of the error to spend."] * unspent]
    return Table(title, columns, rows, notes=notes)


def power_table(plan: Monitoring, findings: Sequence[Finding]) -> Table:
    benefit, rows = planned_benefit(plan), []
    for finding in findings:
        place = here(finding.stage)
        trend = place.put("conditional_power", finding.conditional_power(), formats.percent)
        planned = (
            place.put("conditional_power_planned", finding.conditional_power(benefit), formats.percent)
            if benefit
            else NO_VALUE
        )
        null = place.put("conditional_power_null", finding.conditional_power(0), formats.percent)
        if trend:
            rows.append(Row([finding.stage.contrast.label, trend, planned, null]))
    assumptions = ("The trend so far", "The planned effect", "No effect")
    return Table(
        "Conditional power",
        [
            Column("Comparison", words=True),
            *(Column(title, "If the rest of the trial follows") for title in assumptions),
        ],
        rows,
        notes=["The chance that the final analysis shows benefit. Interim looks still to come are ignored."],
        empty="Conditional power needs a planned size, some events, and participants still to come.",
    )
