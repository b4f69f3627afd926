from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reporting.edition import Edition, Group, arm_letters
from reporting.monitoring.design import design_of, needed_size
from reporting.results import Place
from trials.definition.monitoring import Monitoring


@dataclass(frozen=True, eq=False)
class Contrast:
    """An arm, or several pooled, against a comparator."""

    edition: Edition = field(repr=False)
    treated: Group
    control: Group
    share: float
    """Of the trial's participants, how many are meant to be in these arms."""
    listed_as: str
    """The `arm` of its results. Under letters, a pool is listed by its letters."""

    @property
    def label(self) -> str:
        return f"{self.treated.label} against {self.control.label}"

    @property
    def members(self) -> np.ndarray:
        return self.treated.members | self.control.members

    def at(self, table: str, row: str, population: str = "", basis: str = "") -> Place:
        return self.edition.results.at(table, row, population, basis, self.listed_as, self.control.code)


def contrast(edition: Edition, arms: tuple[str, ...], against: str) -> Contrast:
    groups = [group for group in edition.arms if group.code in arms]
    treated, listed_as = groups[0], groups[0].code
    if len(groups) > 1:
        label = " + ".join(group.label for group in groups)
        treated = Group("+".join(sorted(arms)), label, None, np.any([group.members for group in groups], axis=0))
        letters = arm_letters(edition.cut) if edition.lettered else {}
        listed_as = "+".join(sorted(letters.get(code, code) for code in arms))
    ratios = {code: arm.ratio for code, arm in edition.study.arms.items()}
    share = sum(ratios[code] for code in (*arms, against)) / sum(ratios.values())
    return Contrast(edition, treated, edition.group(against), share, listed_as)


def monitored_contrasts(edition: Edition, plan: Monitoring) -> list[Contrast]:
    return [contrast(edition, *pair) for pair in plan.open_comparisons(edition.study, edition.cut.cutoff)]


def full_size(plan: Monitoring, compared: Contrast, analysed: int) -> float | None:
    """How many of this comparison are analysed at full information."""
    if size := plan.full_size(compared.edition.study):
        return size * compared.share
    needed = needed_size(plan, design_of(plan).inflation)
    if needed:
        return needed.total
    return analysed if analysed and compared.edition.cut.kind == "final" else None


def strata_of(edition: Edition) -> np.ndarray:
    """A number for each participant's stratum. A missing value is a level of its own."""
    variables = {name: edition.records.variable(name) for name in edition.study.strata}
    return pd.DataFrame(variables).groupby(list(variables)).ngroup().to_numpy()
