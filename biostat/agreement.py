"""Agreement between raters, beyond chance. Ratings are any hashable labels."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist

import numpy as np


@dataclass(frozen=True)
class Kappa:
    n: int
    """Subjects with two ratings or more."""
    observed: float
    """The share of pairs of ratings that agree."""
    kappa: float | None
    """None where every rating is the same, since chance then explains everything."""
    se: float | None = None
    lo: float | None = None
    hi: float | None = None


def cohen_kappa(first: Sequence[Hashable], second: Sequence[Hashable], *, level: float = 0.95) -> Kappa | None:
    """Cohen's kappa for two ratings of each subject; None without subjects.

    kappa = (po - pe) / (1 - pe), with pe from each rater's own margins. The Wald interval, cut to [-1, 1], uses the
    non-null variance of Fleiss, Cohen and Everitt (Psychol Bull 1969;72:323). `level` is in (0, 1).
    """
    tail = _tail(level)
    if len(first) != len(second):
        raise ValueError(f"Each subject needs both ratings: got {len(first)} and {len(second)}.")
    if not (n := len(first)):
        return None
    index = {label: i for i, label in enumerate(dict.fromkeys([*first, *second]))}
    if len(index) == 1:
        return Kappa(n, 1.0, None)
    table = np.zeros((len(index), len(index)))
    for (one, other), count in Counter(zip(first, second, strict=True)).items():
        table[index[one], index[other]] = count / n
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    observed, chance = float(table.trace()), float(rows @ columns)
    kappa = (observed - chance) / (1 - chance)
    influence = np.eye(len(index)) - (1 - kappa) * (columns[:, None] + rows[None, :])
    spread = float((table * (influence - (table * influence).sum()) ** 2).sum())
    se = sqrt(spread / n) / (1 - chance)
    return _with_interval(n, observed, kappa, se, NormalDist().inv_cdf(tail))


def fleiss_kappa(subjects: Iterable[Sequence[Hashable]], *, level: float = 0.95) -> Kappa | None:
    """Fleiss' kappa, given each subject's ratings; None unless some subject has two.

    The raters, and their number, may differ between subjects. A subject rated once informs only the chance agreement.
    Fleiss' own standard error holds only where kappa is 0, so the interval uses the linearized variance of Gwet
    (Psychometrika 2008;73:407) and Student's t on one less than the number of subjects. `level` is in (0, 1).
    """
    from scipy.special import stdtrit

    tail = _tail(level)
    patterns = Counter(tuple(ratings) for ratings in subjects if len(ratings))
    labels = list(dict.fromkeys(label for pattern in patterns for label in pattern))
    tallies = np.array([[pattern.count(label) for label in labels] for pattern in patterns], dtype=float)
    counts = tallies.repeat(list(patterns.values()), axis=0) if patterns else tallies
    if not patterns or not (paired := (raters := counts.sum(axis=1)) >= 2).any():
        return None
    total, n = len(counts), int(paired.sum())
    agreeing = (counts * (counts - 1)).sum(axis=1) / np.maximum(raters * (raters - 1), 1)
    observed = float(agreeing.sum() / n)
    if len(labels) == 1:
        return Kappa(n, observed, None)
    shares = counts / raters[:, None]
    margins = shares.mean(axis=0)
    chance = float(margins @ margins)
    kappa = (observed - chance) / (1 - chance)
    if total < 2:
        return Kappa(n, observed, kappa)
    own = total / n * (agreeing - chance * paired) / (1 - chance)
    influence = own - 2 * (1 - kappa) * (shares @ margins - chance) / (1 - chance)
    se = sqrt(float(((influence - kappa) ** 2).sum()) / (total * (total - 1)))
    return _with_interval(n, observed, kappa, se, float(stdtrit(total - 1, tail)))


def _tail(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"The confidence level must lie between 0 and 1, not {level}.")
    return (1 + level) / 2


def _with_interval(n: int, observed: float, kappa: float, se: float, quantile: float) -> Kappa:
    return Kappa(n, observed, kappa, se, max(-1.0, kappa - quantile * se), min(1.0, kappa + quantile * se))
