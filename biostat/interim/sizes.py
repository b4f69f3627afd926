"""Sample size and power by the normal approximation. `ratio` is treated participants for each control."""

import math
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from biostat.interim.parameters import ImpossibleDesign, require_between, require_error_rates


@dataclass(frozen=True)
class Size:
    control: int
    treatment: int

    @property
    def total(self) -> int:
        return self.control + self.treatment


def _round_up(number: float) -> int:
    return math.ceil(number - 1e-9)


@dataclass(frozen=True)
class Effect:
    """A difference to detect, with the standard errors of its estimate from one control and `ratio` treated."""

    difference: float
    null_error: float
    alternative_error: float
    ratio: float
    round_total: bool = False
    """Whether the formula gives a total, which is then split, rather than a size for each arm."""

    def size(self, alpha: float, power: float, *, inflation: float = 1, dropout: float = 0) -> Size:
        """Controls: ((z(1-α) σ0 + z(power) σ1) / δ)², times the inflation, rounded up, then raised for dropout."""
        require_error_rates(alpha, power)
        _check_dropout(dropout)
        spread = ndtri(power) * self.alternative_error - ndtri(alpha) * self.null_error
        controls = inflation * (spread / self.difference) ** 2
        if self.round_total:
            total = _round_up(_round_up(controls * (1 + self.ratio)) / (1 - dropout))
            control = int(total / (1 + self.ratio))
            return Size(control, total - control)
        control = _round_up(_round_up(controls) / (1 - dropout))
        return Size(control, _round_up(control * self.ratio))

    def power(self, total: float, alpha: float, *, dropout: float = 0) -> float:
        """The power of one analysis of `total` participants at one-sided `alpha`."""
        require_between("alpha", alpha, 0, 0.5)
        require_between("participants", total, 0, math.inf)
        _check_dropout(dropout)
        signal = self.difference * math.sqrt(total * (1 - dropout) / (1 + self.ratio))
        return float(ndtr((signal + ndtri(alpha) * self.null_error) / self.alternative_error))


def _check_dropout(dropout: float) -> None:
    if dropout:
        require_between("dropout", dropout, 0, 1)


def two_proportions(control: float, treatment: float, *, ratio: float = 1, pooled: bool = True) -> Effect:
    """With `pooled`, the test's variance is that of the common rate (Fleiss 1981, with no continuity correction)."""
    require_between("control_rate", control, 0, 1)
    require_between("treatment_rate", treatment, 0, 1)
    require_between("ratio", ratio, 0, math.inf)
    if control == treatment:
        raise ImpossibleDesign("treatment_rate", "It must differ from control_rate.")
    separate = math.sqrt(control * (1 - control) + treatment * (1 - treatment) / ratio)
    common = (control + ratio * treatment) / (1 + ratio)
    null = math.sqrt(common * (1 - common) * (1 + 1 / ratio)) if pooled else separate
    return Effect(abs(control - treatment), null, separate, ratio)


def two_means(difference: float, sd: float, *, ratio: float = 1) -> Effect:
    require_between("sd", sd, 0, math.inf)
    require_between("ratio", ratio, 0, math.inf)
    if not difference:
        raise ImpossibleDesign("difference", "It cannot be 0.")
    error = sd * math.sqrt(1 + 1 / ratio)
    return Effect(abs(difference), error, error, ratio)


def win_proportion(proportion: float, *, ratio: float = 1) -> Effect:
    """Noether (1987): a total of (z(1-α) + z(power))² / (12 c (1 - c) (p - ½)²), with a share c on control."""
    require_between("win_proportion", proportion, 0.5, 1)
    require_between("ratio", ratio, 0, math.inf)
    error = math.sqrt((1 + 1 / ratio) / 12)
    return Effect(proportion - 0.5, error, error, ratio, round_total=True)
