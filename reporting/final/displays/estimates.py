"""All the estimates and tests of one outcome, in one forest plot and one table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reporting import formats
from reporting.edition import Edition
from reporting.final.displays.wording import NO_RESULT, caption, listed, p_value, specification
from reporting.final.effects import Effect
from reporting.final.gates import untested
from reporting.final.measures import Measure, sides
from reporting.final.outcomes import Observed
from reporting.final.plan import pair_label, title_of
from reporting.final.samples import term_name
from reporting.packet.document import Block, Column, Figure, Paragraph, Row, Table, Text, joined, say
from trials.definition.analyses import METHODS
from typeset.charts import Forest, ForestRow

EXTRAS = {
    "site_sd": "SD of the site effects",
    "intercept_sd": "SD of the intercepts",
    "slope_sd": "SD of the slopes",
    "residual_sd": "Residual SD",
    "dispersion": "Dispersion",
    "variance_from_missing": "Share of the variance due to missing values",
}
FORMS = {"variance_from_missing": formats.percent}


def estimate_text(edition: Edition, effect: Effect) -> Text:
    if effect.finding is None:
        return NO_RESULT
    if effect.finding.estimate is None or effect.measure is None:
        return ""
    return effect.measure.put(effect.place(edition), effect.finding.estimate)


def p_text(edition: Edition, effect: Effect) -> Text:
    return p_value(edition, effect.observed, effect.place(edition), effect.finding.p) if effect.finding else ""


def effect_label(effect: Effect) -> str:
    """The analysis's name. It never stands alone beside a number that came from another method."""
    if effect.attempt.fell_back:
        return f"{title_of(effect.analysis)} (fallback: {METHODS[effect.attempt.method].title})"
    return title_of(effect.analysis)


def blocks(edition: Edition, observed: Observed, effects: Sequence[Effect]) -> Iterator[Block]:
    several = len(edition.arms) > 2
    by_scale: dict[str, list[tuple[Effect, Measure]]] = {}
    for effect in effects:
        if measure := effect.measure:
            by_scale.setdefault("ratio" if measure.ratio else measure.code, []).append((effect, measure))
    for shown in by_scale.values():
        yield _forest(edition, observed, shown, several)

    rows: list[Row] = []
    notes: list[Text] = []
    for code in dict.fromkeys(effect.code for effect in effects):
        own = [effect for effect in effects if effect.code == code]
        if several:
            rows.append(Row([title_of(own[0].analysis)], strong=True))
        rows += [_row(edition, effect, several) for effect in own]
        notes += _notes(edition, own, several)
    if observed.code in untested(edition):
        notes.append("The plan's condition for testing was not met, so there are estimates and no p-values.")
    columns = [Column("Analysis", words=True), Column("Analysed"), Column("Measure", words=True)]
    columns += [Column("Estimate (95% CI)"), Column("p")]
    if all(effect.finding and not effect.measure for effect in effects):
        del columns[2:4]
        rows = [replace(row, cells=[*row.cells[:2], *row.cells[4:]]) for row in rows]
    yield Table(
        f"{observed.name}: {'estimates and ' * bool(by_scale)}tests",
        columns,
        rows,
        say("{}{}", "" if several else _sole_comparison(effects), caption(edition, observed)),
        notes,
        closed_only=True,
    )
    for effect in effects:
        if effect.attempt.failures:
            where = f", {pair_label(effect.pair)}" if several else ""
            yield Paragraph(f"{title_of(effect.analysis)}{where}. {effect.attempt.explanation()}", "alert")


def _sole_comparison(effects: Sequence[Effect]) -> str:
    return next((f"{pair_label(effect.pair)}. " for effect in effects if effect.pair), "")


def _comparison_label(effect: Effect) -> str:
    used = f" (fallback: {METHODS[effect.attempt.method].title})" if effect.attempt.fell_back else ""
    return pair_label(effect.pair) + used


def _row(edition: Edition, effect: Effect, several: bool) -> Row:
    place = effect.place(edition)
    place.put("failed", int(effect.finding is None))
    place.put("used_fallback", int(effect.attempt.fell_back))
    if effect.finding and effect.observed.code not in untested(edition):
        for name in ("statistic", "df", "residual_df"):
            place.put(name, effect.finding.extras.get(name))
    cells = [
        _comparison_label(effect) if several else effect_label(effect),
        place.count("N", effect.sample.rows.index.to_numpy()) if effect.sample else "",
        effect.measure.name if effect.measure else "",
        estimate_text(edition, effect),
        p_text(edition, effect),
    ]
    return Row(cells, indent=several)


def _forest(edition: Edition, observed: Observed, shown: list[tuple[Effect, Measure]], several: bool) -> Figure:
    names = list(dict.fromkeys(measure.name for _, measure in shown))
    rows, heading = [], None
    for effect, measure in shown:
        assert effect.finding
        assert effect.finding.estimate
        assert effect.pair
        if several and effect.code != heading:
            rows.append(ForestRow(title_of(effect.analysis), strong=True))
            heading = effect.code
        cells = [*([measure.name] if len(names) > 1 else []), estimate_text(edition, effect)]
        mark = measure.mark(effect.finding.estimate, effect.pair[0].style)
        rows.append(
            ForestRow(_comparison_label(effect) if several else effect_label(effect), [mark], cells, indent=several)
        )
    pair = shown[0][0].pair
    labels = ("first", "second") if several or not pair else (pair[0].label, pair[1].label)
    what = names[0] if len(names) == 1 else "Ratio"
    columns = [*(["Measure"] if len(names) > 1 else []), "Estimate\n(95% CI)"]
    chart = Forest(rows, [shown[0][1].axis(rows, what)], columns, sides=sides(observed, *labels))
    title = f"{observed.name}: {what.partition(',')[0].lower()}{'s' * (len(names) > 1)}"
    lead = "" if several else f"{pair_label(pair)}. "
    return Figure(title, chart, say("{}{}", lead, caption(edition, observed)), closed_only=True)


def _notes(edition: Edition, effects: list[Effect], several: bool) -> Iterator[Text]:
    analysis, study = effects[0].analysis, edition.study
    method = f"{METHODS[analysis.method].title}. " if analysis.name else ""
    said: list[Text] = [(method + specification(edition, analysis, effects[0].observed)).strip()]
    for effect in effects:
        if not effect.finding or not effect.sample:
            continue
        where = f" ({pair_label(effect.pair)})" if several and effect.pair else ""
        extras = [
            say(
                "{} {}.",
                label + where,
                effect.place(edition).put(name, effect.finding.extras[name], FORMS.get(name, formats.estimate)),
            )
            for name, label in EXTRAS.items()
            if name in effect.finding.extras
        ]
        said += extras
        if absent := [term_name(study, code) for code in analysis.covariates if code not in effect.sample.covariates]:
            said.append(f"Left out, because nobody has a value: {listed(absent)}.")
        if indicators := [
            term_name(study, term) for term in effect.sample.covariates if term not in analysis.covariates
        ]:
            said.append(f"Indicators were added: {listed(indicators)}.")
        if fitted := effect.finding.fitted:
            if empty := [f"{term_name(study, column.term)} = {column.level}" for column in fitted.empty]:
                said.append(f"No information, because the outcome did not vary{where}: {listed(empty)}.")
            if aliased := list(dict.fromkeys(term_name(study, column.term) for column in fitted.design.aliased)):
                said.append(f"Wholly or partly left out, because other terms determine it{where}: {listed(aliased)}.")
    if distinct := list({str(text): text for text in said if str(text)}.values()):
        yield say("{}: {}", title_of(analysis), joined(" ", distinct))
