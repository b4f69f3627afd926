"""The final report's own sections. Analyses are grouped by outcome, and outcomes by their role.

Only a final report imports this module, and with it statsmodels.
"""

from collections.abc import Iterator
from functools import partial

from biostat.models.fit import FitFailed
from reporting import formats
from reporting.edition import Edition
from reporting.final.displays import (
    bayesian,
    description,
    estimates,
    marker,
    predictors,
    severity,
    subgroups,
    testing,
    tipping,
)
from reporting.final.displays.wording import outcome_place
from reporting.final.effects import Effect, effects_of, is_called_for, missing_share, place_of
from reporting.final.outcomes import Observed, observed_for
from reporting.final.plan import Pair, pair_label, pairs_of, title_of
from reporting.packet.cells import p_clause
from reporting.packet.document import Block, Figure, Heading, Paragraph, Statement, Table, Text, joined, say
from trials.definition.analyses import METHODS, Analysis
from trials.definition.analyses.standard import analyses_in, definition_of

_PAIR_DISPLAYS = {"tipping_point": tipping.blocks, "bayesian_log_binomial": bayesian.blocks}


def role_blocks(edition: Edition, role: str) -> list[Block]:
    by_outcome: dict[Observed, dict[str, Analysis]] = {}
    for code, analysis in analyses_in(edition.study, role).items():
        by_outcome.setdefault(observed_for(edition, analysis), {})[code] = analysis
    blocks: list[Block] = []
    headlined: set[str] = set()
    for observed, analyses in by_outcome.items():
        blocks += [Heading(_heading(edition, observed)), *description.blocks(edition, observed)]
        blocks += _analyses(edition, observed, analyses)
        tested = [code for code, analysis in analyses.items() if METHODS[analysis.method].scope != "own"]
        if role == "primary" and edition.closed and tested and observed.code not in headlined:
            headlined.add(observed.code)
            blocks += _headline(edition, observed, effects_of(edition, tested[0]))
    if not blocks:
        return []
    if role == "safety":
        blocks += severity.blocks(edition)
    return _cross_referenced([*blocks, Paragraph(_closing_note(edition, role), "note")])


primary = partial(role_blocks, role="primary")
secondary = partial(role_blocks, role="secondary")
safety = partial(role_blocks, role="safety")
exploratory = partial(role_blocks, role="exploratory")


def formal_tests(edition: Edition) -> list[Block]:
    families = edition.study.analysis.testing.items()
    return _cross_referenced([block for code, family in families for block in testing.blocks(edition, code, family)])


def _cross_referenced(blocks: list[Block]) -> list[Block]:
    """Every display puts its figures before its table."""
    table = None
    for block in reversed(blocks):
        if isinstance(block, Table):
            table = block
        elif isinstance(block, Figure):
            block.table = table
    return blocks


def _closing_note(edition: Edition, role: str) -> str:
    study = edition.study
    if not edition.closed:
        return "Outcomes are given for all arms together. The comparisons of arms are in the closed report."
    standard = "The study file lists no analyses, so these are standard ones, not a prespecified plan. "
    monitored = role == "primary" and study.monitoring and study.monitoring.kind != "fixed"
    return (
        f"{'' if study.analysis.analyses else standard}P-values are two-sided. Neither they nor the intervals allow "
        "for interim looks or multiple tests. Each comparison is fitted to its own two groups. A missing covariate "
        f"takes the median or the commonest level, and from {study.analysis.indicator_from * 100:g}% missing it also "
        f"gets an indicator.{' The monitored endpoint has its own final test, under monitoring.' if monitored else ''}"
    )


def _heading(edition: Edition, observed: Observed) -> str:
    study, own = edition.study, definition_of(edition.study, observed.code).population
    differs = []
    if own and own != observed.population:
        differs.append(study.all_populations[observed.population].name)
    if observed.basis not in (study.analysis.basis, "reported"):
        differs.append(f"{observed.basis.replace('_', ' ')} basis")
    return f"{observed.name} ({', '.join(differs)})" if differs else observed.name


def _analyses(edition: Edition, observed: Observed, analyses: dict[str, Analysis]) -> Iterator[Block]:
    due = {code: analysis for code, analysis in analyses.items() if is_called_for(analysis, observed)}
    own = {code: analysis for code, analysis in due.items() if METHODS[analysis.method].scope == "own"}
    if edition.closed:
        effects = [effect for code in due if code not in own for effect in effects_of(edition, code)]
        if effects:
            yield from estimates.blocks(edition, observed, effects)
        for code in analyses:
            if code not in due:
                yield _not_called_for(edition, observed, analyses[code])
        for effect in effects:
            if effect.analysis.subgroups:
                yield from subgroups.blocks(edition, effect)
            if effect.analysis.predictors:
                yield from predictors.blocks(edition, effect)
    for code, analysis in own.items():
        if analysis.method == "marker":
            yield from _or_why_not(edition, code, analysis, observed, None)
        elif edition.closed:
            for pair in pairs_of(edition, analysis):
                yield from _or_why_not(edition, code, analysis, observed, pair)


def _or_why_not(edition: Edition, code: str, analysis: Analysis, observed: Observed, pair: Pair | None) -> list[Block]:
    try:
        if pair is None:
            return list(marker.blocks(edition, code, analysis, observed))
        return list(_PAIR_DISPLAYS[analysis.method](edition, code, analysis, observed, pair))
    except FitFailed as failure:
        place_of(edition, "analyses", (code,), observed, pair).put("failed", 1)
        return [Paragraph(f"{title_of(analysis)}, {pair_label(pair)}. There is no result: {failure}.", "alert")]


def _not_called_for(edition: Edition, observed: Observed, analysis: Analysis) -> Paragraph:
    limits = {"more than": analysis.if_missing_above, "at most": analysis.if_missing_up_to}
    rule = " and ".join(f"{words} {formats.percent(limit)}" for words, limit in limits.items() if limit)
    share = outcome_place(edition, observed).put("missing_share", missing_share(observed), formats.percent)
    words = "Not run: {}. The plan asks for it with {} of outcomes missing, and {} are."
    return Paragraph(say(words, title_of(analysis), rule, share), "note")


def _headline(edition: Edition, observed: Observed, effects: list[Effect]) -> Iterator[Statement]:
    """The first analysis of a primary outcome goes on the first page."""
    said: list[Text] = []
    if len(effects) > 1 and not edition.lettered:  # The page has no room for every pair.
        effects = [
            effect for effect in effects if effect.pair and effect.pair[1].code == edition.study.control
        ] or effects
    for effect in effects:
        found: Text = "no result"
        if effect.finding:
            found = p_clause(estimates.p_text(edition, effect))
        if effect.measure:
            found = say("{} {}, {}", effect.measure.name.lower(), estimates.estimate_text(edition, effect), found)
        used = f", by the fallback, {METHODS[effect.attempt.method].title}" if effect.attempt.fell_back else ""
        said.append(say("{}: {}{}.", pair_label(effect.pair), found, used))
    if effects:
        name = observed.name + f" ({observed.basis.replace('_', ' ')})" * (observed.basis != "reported")
        analysis = effects[0].analysis
        # The table beneath it is unadjusted, so the two estimates can differ.
        how = ", adjusted" * bool(analysis.covariates) + ", stratified" * bool(analysis.strata)
        text = say("{}. {}{}.\n{}", name, METHODS[analysis.method].title, how, joined("\n", said))
        failed = any(effect.attempt.failures for effect in effects)
        yield Statement("Primary analysis", text, alert=failed, leads=True)
