"""The effect within each level of each subgroup, and the test of their interaction with the arm."""

from collections.abc import Iterator

import numpy as np

from biostat.models.fit import Estimate, FitFailed
from reporting import formats
from reporting.edition import Edition, Group
from reporting.final.displays.wording import caption, listed, p_value, specification
from reporting.final.effects import Effect, attempt
from reporting.final.gates import untested
from reporting.final.measures import Measure, measure_of, sides
from reporting.final.models import MODELS, SUBGROUP, fit_model
from reporting.final.plan import pair_label
from reporting.final.samples import ARM, Sample, category
from reporting.packet.document import Block, Column, Figure, Row, Table, Text, say
from reporting.variables import Levels, subgroup_levels
from trials.definition.analyses import METHODS
from typeset.charts import Forest, ForestRow


def _estimable(method: str, sample: Sample, members: np.ndarray) -> bool:
    model = MODELS[method]
    arms = [sample["y"][members & (sample["group"] == group)] for group in (0, 1)]
    return all(
        len(y) and (y.any() or not model.needs_events) and not (y.all() and model.needs_non_events) for y in arms
    )


def _interaction(method: str, sample: Sample, levels: Levels) -> tuple[dict[str, Estimate], float]:
    """One model with the subgroup and its interaction with the arm. Levels that give no estimate are left out."""
    usable = {label: members for label, members in levels.items() if _estimable(method, sample, members)}
    if not usable:
        raise FitFailed("no level has enough data in both groups")
    level = category(usable, len(sample.rows))
    fitted = fit_model(method, sample.where(level.codes >= 0), level[level.codes >= 0])
    columns = fitted.design.columns_of(f"{SUBGROUP}:{ARM}")
    estimates = {label: fitted.effect(label) for label in fitted.design.levels[SUBGROUP]}
    return estimates, fitted.fit.joint_test(columns).p if columns else np.nan


def _observed_cell(edition: Edition, effect: Effect, row: str, group: Group, sample: Sample) -> Text:
    own = group.members[sample.rows.index.to_numpy()]
    who, y = sample.rows.index.to_numpy()[own], sample["y"][own]
    observed = effect.observed
    place = edition.results.at("analysis_subgroups", row, observed.population, observed.basis, group.code)
    total = place.count("N", who)
    return say("{}/{}", place.count("n", who[y == 1]), total) if observed.binary else total


def blocks(edition: Edition, effect: Effect) -> Iterator[Block]:
    if not effect.sample or not effect.pair:
        return
    analysis, observed, sample, (arm, comparator) = effect.analysis, effect.observed, effect.sample, effect.pair
    planned = measure_of(MODELS[analysis.method].measure, observed)
    measures: dict[Measure, None] = {}
    rows, forest, flagged, notes = [], [], [], list[Text]()
    for code in analysis.subgroups:
        subgroup, who = edition.study.subgroups[code], sample.rows.index.to_numpy()
        levels = {label: members[who] for label, members in subgroup_levels(edition.records, subgroup).items()}
        tried = attempt(analysis, lambda method, levels=levels: _interaction(method, sample, levels))  # type: ignore[misc]
        estimates, p = tried.result or ({}, np.nan)
        measure = measure_of(MODELS[tried.method].measure, observed) if tried.result else planned
        measures[measure] = None
        place = effect.place(edition, "analysis_subgroups", code)
        place.put("used_fallback", int(tried.fell_back))
        test = p_value(edition, observed, place, p, "interaction_p")
        name = f"{subgroup.name} (fallback: {measure.name.lower()})" if tried.fell_back else subgroup.name
        if tried.failures:
            notes.append(f"{subgroup.name}: {tried.explanation()}")
        if p <= analysis.interaction_alpha:
            flagged.append(subgroup.name)
        rows.append(Row([name, "", "", "", test], strong=True))
        forest.append(ForestRow(name, cells=["", test], strong=True))
        for label, members in levels.items():
            below, estimate = (code, label), estimates.get(label)
            shown = (
                measure.put(effect.place(edition, "analysis_subgroups", *below), estimate)
                if estimate
                else formats.MISSING
            )
            row = " / ".join((effect.code, *below))
            cells = [_observed_cell(edition, effect, row, group, sample.where(members)) for group in effect.pair]
            rows.append(Row([label, *cells, shown, ""], indent=1))
            marks = [measure.mark(estimate, arm.style)] if estimate and measure.ratio == planned.ratio else []
            forest.append(ForestRow(label, marks, [shown, ""], indent=True))

    method = f"{METHODS[analysis.method].title} with each subgroup and its interaction with the arm, by Wald's test."
    notes.insert(0, f"{method} {specification(edition, analysis, observed)}")
    notes.append("A level in which a group has no information gets no estimate, and is left out of the test.")
    if observed.code not in untested(edition):
        found = listed(flagged) or "none"
        notes.append(f"Interactions significant at {analysis.interaction_alpha:g}, without adjustment: {found}.")
    title = f"{observed.name}, by subgroup"
    lead = say("{}. {}", pair_label(effect.pair), caption(edition, observed))
    what = next(iter(measures)).name if len(measures) == 1 else "Ratio" if planned.ratio else "Estimate"
    headings = [f"{what}\n(95% CI)", "Interaction\np"]
    chart = Forest(forest, [planned.axis(forest, what)], headings, sides=sides(observed, arm.label, comparator.label))
    yield Figure(title, chart, lead, closed_only=True)
    counted = "With the outcome" if observed.binary else "Analysed"
    columns = [Column("Subgroup", words=True), *(Column(group.label, counted) for group in effect.pair)]
    yield Table(title, [*columns, *map(Column, headings)], rows, lead, notes, closed_only=True)
