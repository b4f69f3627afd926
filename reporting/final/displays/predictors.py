"""Each term's own effect in a regression: who has the outcome."""

from collections.abc import Iterator

import numpy as np

from reporting.edition import Edition
from reporting.final.displays.estimates import effect_label
from reporting.final.displays.wording import caption, p_value
from reporting.final.effects import Effect
from reporting.final.plan import pair_label
from reporting.final.samples import ARM, term_name
from reporting.packet.document import Block, Column, Figure, Row, Table
from typeset.charts import Forest, ForestRow


def _step(values: np.ndarray) -> float:
    """The largest of 1, 2, 5, 10 and so on that is within the standard deviation, so that effects can be compared."""
    power = 10.0 ** np.floor(np.log10(values.std()))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= values.std() * (1 + 1e-9))


def blocks(edition: Edition, effect: Effect) -> Iterator[Block]:
    if not (effect.finding and (fitted := effect.finding.fitted) and (measure := effect.measure) and effect.pair):
        return
    design, observed, rows, forest = fitted.design, effect.observed, [], []
    for term in dict.fromkeys(column.term for column in design.columns[1:]):
        name, columns = term_name(edition.study, term), design.columns_of(term)
        if term in effect.analysis.splines:
            place = effect.place(edition, "analysis_predictors", term)
            rows.append(
                Row([f"{name}, as a spline", "", p_value(edition, observed, place, fitted.fit.joint_test(columns).p)])
            )
            continue
        for index in columns:
            level, size = design.columns[index].level, 1.0
            if term == ARM:
                key, label = ["arm"], pair_label(effect.pair)
            elif level is not None:
                key, label = [term, level], f"{name}: {level} against {design.levels[term][0]}"
            else:
                values, variable = design.matrix[:, index], edition.study.variables.get(term)
                size = 1.0 if set(values) <= {0, 1} else _step(values)
                key = [term, f"per {size:g}"]
                label = f"{name}, per {size:g} {variable.unit if variable else ''}".strip()
            estimate = fitted.fit.estimate(size * np.eye(len(design.columns))[index])
            place = effect.place(edition, "analysis_predictors", *key)
            shown = measure.put(place, estimate)
            rows.append(Row([label, shown, p_value(edition, observed, place, estimate.p)]))
            forest.append(ForestRow(label, [measure.mark(estimate, None)], [shown]))
    title, heading = f"{observed.name}: predictors", f"{measure.name} (95% CI)"
    yield Figure(
        title,
        Forest(forest, [measure.axis(forest)], [heading.replace(" (", "\n(")]),
        caption(edition, observed),
        closed_only=True,
    )
    note = f"{effect_label(effect)}. Each term is adjusted for all the others."
    columns_shown = [Column("Term", words=True), Column(heading), Column("p")]
    yield Table(title, columns_shown, rows, caption(edition, observed), [note], closed_only=True)
