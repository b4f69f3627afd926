"""The formal tests of each family of hypotheses."""

from collections.abc import Iterator

from biostat.models.multiplicity import Decision, bonferroni, fallback
from reporting import formats
from reporting.edition import Edition
from reporting.final.displays.estimates import effect_label, estimate_text, p_text
from reporting.final.effects import Effect, effects_of
from reporting.final.gates import is_open
from reporting.final.plan import pair_label, title_of
from reporting.packet.document import Block, Column, Figure, Heading, Paragraph, Row, Statement, Table, Text, say
from trials.definition.analyses import BOUNDARY, Family
from typeset.charts import Axis, Forest, ForestRow, Mark
from typeset.style import PLAN

SMALLEST_DRAWN = 1e-4
PROCEDURES = {
    "fallback": "Fallback procedure: the tests run in this order, and each success passes its level on to the next.",
    "bonferroni": "Bonferroni's procedure: the tests share the level equally.",
}


def _level(value: float) -> str:
    return f"{value:.3g}"


def _decisions(edition: Edition, family: Family, effects: list[Effect]) -> list[Decision]:
    alpha = edition.study.analysis.alpha
    if family.procedure == "bonferroni":
        return bonferroni([effect.finding.p if effect.finding else None for effect in effects], alpha)
    # An analysis that the share of missing outcomes did not call for is a test not done.
    p = {effect.code: effect.finding.p for effect in effects if effect.finding}
    levels = family.levels or [alpha] + [0] * (len(family.analyses) - 1)
    decided = dict(zip(family.analyses, fallback([p.get(code) for code in family.analyses], levels), strict=True))
    return [decided[effect.code] for effect in effects]


def _condition(edition: Edition, family: Family, met: bool) -> str:
    if family.only_if is None:
        return ""
    if edition.lettered:
        return "Whether these may be tested would identify the arms, so the tests wait for the database lock."
    if family.only_if == BOUNDARY:
        fact = "An efficacy boundary was crossed" if met else "No efficacy boundary was crossed"
        if (plan := edition.study.monitoring) and plan.basis != edition.study.analysis.basis:
            fact += f" on the monitoring plan's {plan.basis.replace('_', ' ')} basis"
    else:
        gate = title_of(edition.study.analysis.analyses[family.only_if])
        fact = f"{gate} {'showed' if met else 'did not show'} a significant benefit"
    return f"{fact}, so these are tested." if met else f"{fact}, so these get estimates and intervals, and no p-values."


def _verdict(effect: Effect, decision: Decision) -> str:
    if not decision.rejected:
        return "Not significant" if effect.finding else "Could not be tested"
    if effect.pair is None or effect.observed.higher_is_better is None:
        return "Significant"
    return f"Significant, favours {effect.pair[0 if effect.favours_arm else 1].label}"


def blocks(edition: Edition, code: str, family: Family) -> Iterator[Block]:
    effects = [effect for analysis in family.analyses for effect in effects_of(edition, analysis)]
    met = is_open(edition, family)
    condition = _condition(edition, family, met)
    yield Heading(family.name)
    yield Paragraph(f"{condition} {PROCEDURES[family.procedure] if met else ''}".strip())
    decisions = _decisions(edition, family, effects) if met and effects else []
    rows, forest = [], []
    for index, effect in enumerate(effects):
        label = f"{effect.observed.name}, {pair_label(effect.pair)}" if len(edition.arms) > 2 else effect.observed.name
        measure = effect.measure.name if effect.measure else ""
        cells: list[Text] = [label, effect_label(effect), measure, estimate_text(edition, effect)]
        if decisions:
            decision, place = decisions[index], effect.place(edition, "analysis_testing", code)
            level, p = place.put("level", decision.level, _level), p_text(edition, effect)
            place.put("rejected", int(decision.rejected))
            cells += [p, level, _verdict(effect, decision)]
            marks = [Mark(max(decision.level, SMALLEST_DRAWN), style=PLAN)]
            marks += [Mark(max(effect.finding.p, SMALLEST_DRAWN), style=None)] if effect.finding else []
            forest.append(ForestRow(label, marks, [p, level]))
        rows.append(Row(cells))

    columns = [Column(title, words=True) for title in ("Outcome", "Analysis", "Measure")]
    columns.append(Column("Estimate (95% CI)"))
    lead = "Each analysis's population, basis and number analysed are given with its outcome."
    if decisions:
        axis = Axis("Two-sided p", SMALLEST_DRAWN, 1, log=True)
        chart = Forest(forest, [axis], ["p", "Level"], legend=[("Level to reach", PLAN), ("p-value", None)])
        yield Figure(f"{family.name}: p-values against their levels", chart, lead, closed_only=True)
        columns += [Column("p"), Column("Level"), Column("Decision", words=True)]
        total = edition.results.at("analysis_testing", code)
        rejected = total.put("rejected", sum(decision.rejected for decision in decisions), formats.count)
        summary = say(
            "{} of {} significant after allowing for multiple tests.", rejected, total.put("tests", len(effects))
        )
        yield Statement(family.name, summary, leads=True)
    elif condition:
        yield Statement(family.name, condition, leads=True)
    notes = ["The intervals are not widened for multiple tests."]
    yield Table(family.name, columns, rows, lead, notes, closed_only=True)
