import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from biostat.interim.conditional_power import trend_z
from biostat.interim.wins import Estimate, WinStatistics
from reporting import formats
from reporting.edition import Edition
from reporting.monitoring import hierarchy
from reporting.monitoring.design import design_of, false_benefit
from reporting.monitoring.hierarchy import Wins
from reporting.packet.document import Block, Column, Figure, Heading, Row, Table, Text, interval, say
from reporting.packet.sections.monitoring import looks
from reporting.results import Place
from trials.definition.monitoring import Monitoring
from typeset.charts import Axis, Bars, BarSeries, Curves, Series

BANDS = {
    "futility": "which advises futility",
    "re_estimate": "which advises re-estimating the size",
    "efficacy": "which advises benefit",
    "": "which advises continuing",
}


def _estimate(place: Place, name: str, estimate: Estimate | None) -> Text:
    parts = (estimate.value, estimate.low, estimate.high) if estimate else (None, None, None)
    return interval(
        *(place.put(name + end, part, formats.estimate) for end, part in zip(("", "_lo", "_hi"), parts, strict=True))
    )


def _result(finding: Wins) -> Text:
    if not finding.tested or finding.z is None:
        return "There are too few data yet for a test"
    place, now = looks.here(finding.stage), finding.stage.now
    proportion = _estimate(place, "win_proportion", finding.tested.proportion)
    power = place.put("conditional_power", finding.conditional_power(), formats.percent)
    if not (power and finding.hierarchy.bands and now) or now.crossed(finding.z):
        return say("The win proportion is {}. {}", proportion, looks.against_boundaries(finding))
    advice = BANDS[finding.advice] if finding.stage.due else BANDS[finding.advice].replace("advises", "would advise")
    size = place.put("re_estimated_size", finding.re_estimated)
    return say(
        "The win proportion is {} and conditional power is {}, {}{}",
        proportion,
        power,
        advice,
        say(" to {}", size) if size else "",
    )


def _levels(finding: Wins, counts: WinStatistics) -> tuple[Bars, list[Row]]:
    compared, names = finding.stage.contrast, [level.name for level in finding.hierarchy.levels]
    columns = {"wins": counts.wins, "losses": counts.losses, "ties": counts.ties}
    rows = []
    for index, name in enumerate([*names, "All levels"]):
        place = compared.at("monitoring_wins", str(index + 1) if index < len(names) else "ALL")
        cells: list[Text] = [name]
        for statistic, values in columns.items():
            number = values[index] if index < len(names) else values[-1] if statistic == "ties" else sum(values)
            cells.append(
                say(
                    "{} ({})",
                    place.put(statistic, number),
                    place.put(f"{statistic}_share", number / counts.pairs, formats.percent),
                )
            )
        rows.append(Row(cells, strong=index == len(names)))
    series = [
        BarSeries(f"{group.label} wins", np.array(values) / counts.pairs, group.style)
        for group, values in ((compared.treated, counts.wins), (compared.control, counts.losses))
    ]
    return Bars(names, series, Axis("Share of all pairs", percent=True), horizontal=True), rows


def _bands_chart(finding: Wins) -> Curves:
    """The Z at which conditional power at the trend meets each limit."""
    chart, bands = looks.path_chart(finding), finding.hierarchy.bands
    if not bands or not math.isfinite(finding.critical):
        return chart
    times = np.linspace(0.05, 1, 60) ** 0.7
    limits = (
        ("Benefit above", bands.benefit, 3),
        ("Re-estimate below", bands.re_estimate, 2),
        ("Futility below", bands.futility, 4),
    )
    curves = [
        Series(name, times, [trend_z(limit, time, finding.critical) for time in times], style)
        for name, limit, style in limits
    ]
    # The bands meet at the final boundary, which then needs no mark of its own.
    marked = [one for one in chart.series if one.style != 3 or np.isfinite(one.y).sum() > 1 or one.kind == "points"]
    return Curves([*curves, *marked], chart.x, chart.y, height=chart.height)


def _summary(findings: Sequence[Wins], caption: Text) -> Table:
    rows = []
    for finding in findings:
        if len(findings) > 1:
            rows.append(Row([finding.stage.contrast.label], strong=True))
        for name, found in (("pooled", finding.pooled), ("stratified", finding.stratified)):
            if found:
                place = finding.stage.contrast.at("monitoring_wins", name)
                cells: list[Text] = [
                    formats.words(name) + " (tested)" * (found is finding.tested),
                    place.put("pairs", found.pairs),
                ]
                cells += [
                    _estimate(place, "win_ratio", found.ratio),
                    _estimate(place, "win_proportion", found.proportion),
                ]
                rows.append(Row([*cells, place.put("z", found.z, looks.Z)], strong=found is finding.tested))
    columns = [
        Column("Analysis", words=True),
        *map(Column, ("Pairs", "Win ratio (95% CI)", "Win proportion (95% CI)", "Z")),
    ]
    note = (
        "The win ratio is wins over losses. The win proportion is wins and half of the ties over all pairs; some "
        "plans call this the win ratio. Intervals are from a seeded bootstrap. Strata are weighted as in Dong (2018)."
    )
    return Table("Win ratio and win proportion", columns, rows, caption, [note], "No pair has finished follow-up yet.")


def _caption(edition: Edition, plan: Monitoring, finding: Wins) -> Text:
    place, compared = looks.here(finding.stage), finding.stage.contrast
    return say(
        "{}{}: {} on {} and {} on {}.",
        looks.analysed_as(edition, finding.hierarchy.population, plan.basis),
        "; those who reached the window's end, or left or died before it" * (edition.cut.kind != "final"),
        place.count("N_arm", finding.analysed & compared.treated.members),
        compared.treated.label,
        place.count("N_comparator", finding.analysed & compared.control.members),
        compared.control.label,
    )


def blocks(edition: Edition, plan: Monitoring) -> Iterator[Block]:
    findings = hierarchy.findings(edition, plan)
    if not findings:
        return
    settings, captions = findings[0].hierarchy, [_caption(edition, plan, finding) for finding in findings]
    caption = captions[0] if len(findings) == 1 else looks.analysed_as(edition, settings.population, plan.basis) + "."
    yield replace(looks.statement(settings.name, findings, [_result(finding) for finding in findings]), leads=True)
    yield Heading(settings.name)
    notes = []
    if settings.bands:
        place = edition.results.at("monitoring", "main")
        limits = [place.put(f"band_{name}", limit, formats.percent) for name, limit in settings.bands]
        notes.append(say("The lines are where conditional power at the observed trend is {}, {} and {}.", *limits))
        level = place.put("alpha_with_bands", false_benefit(design_of(plan).looks, settings.bands), looks.level)
        notes.append(say("Stopping in the benefit band at a planned look makes the true one-sided level {}.", level))
    yield Figure(
        "Z against the decision rules",
        looks.side_by_side(findings, [_bands_chart(one) for one in findings]),
        caption,
        notes,
    )
    yield _summary(findings, caption)
    for finding, own_caption in zip(findings, captions, strict=True):
        if finding.pooled:
            chart, rows = _levels(finding, finding.pooled)
            yield Figure("Where pairs were decided", chart, own_caption)
            columns = [Column("Level", words=True), *map(Column, ("Wins", "Losses", "Still tied"))]
            note = "Each treated participant is compared with each control, over the days for which both were followed."
            yield Table(f"Pairs by level: {finding.stage.contrast.label}", columns, rows, own_caption, [note])
    yield looks.looks_table("Formal looks, taken and planned", findings)
    if (plan.conditional_power or settings.bands) and edition.cut.kind != "final":
        yield looks.power_table(plan, findings)
