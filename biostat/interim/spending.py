"""Error-spending functions: how much of an error rate is used up by each information fraction."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

from biostat.interim.parameters import ImpossibleDesign, require_between

Family = Literal["obrien_fleming", "pocock", "power", "hwang_shih_decani"]


@dataclass(frozen=True)
class Spending:
    """The cumulative share of an error rate `e` at information `t`.

    - obrien_fleming: 2 - 2 Φ(z(1 - e/2) / √t)                (Lan and DeMets 1983)
    - pocock: e log(1 + (exp(1) - 1) t)                       (Lan and DeMets 1983)
    - power: e t^ρ, for ρ between 0 and 40                    (Kim and DeMets 1987)
    - hwang_shih_decani: e (1 - exp(-γt)) / (1 - exp(-γ)), for γ between -40 and 40; e t at γ = 0 (1990)

    Looks before `from_look` test nothing. The first that does test spends all that has accrued.
    """

    family: Family
    parameter: float | None = None
    from_look: int = 1

    def __post_init__(self) -> None:
        if self.family in ("obrien_fleming", "pocock"):
            if self.parameter is not None:
                raise ImpossibleDesign("parameter", f"{self.family} spending takes none.")
        elif self.parameter is None:
            raise ImpossibleDesign("parameter", f"{self.family} spending needs one.")
        else:
            require_between("parameter", self.parameter, 0 if self.family == "power" else -40, 40)
        if self.from_look < 1:
            raise ImpossibleDesign("from_look", "Looks are numbered from 1.")

    def spent(self, error: float, information: float) -> float:
        if information >= 1:
            return error
        if information <= 0:
            return 0.0
        if self.family == "obrien_fleming":
            return math.erfc(-NormalDist().inv_cdf(error / 2) / math.sqrt(2 * information))
        if self.family == "pocock":
            return error * math.log1p((math.e - 1) * information)
        if not self.parameter:
            return error * information
        if self.family == "power":
            return error * information**self.parameter
        return error * math.expm1(-self.parameter * information) / math.expm1(-self.parameter)
