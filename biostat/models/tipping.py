"""How the missing binary outcomes would have to fall to change a conclusion (Yan, Lee and Li, J Biopharm Stat 2009)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from biostat.models.fit import Floats


@dataclass(frozen=True)
class Outcomes:
    events: int
    known: int
    missing: int


@dataclass(frozen=True)
class TippingGrid:
    """Every way that the missing outcomes could fall: [events among the arm's, events among the control's]."""

    p: Floats
    conclusion: np.ndarray
    """-1 where the arm has significantly fewer events, 1 where it has more, and 0 otherwise."""
    expected: tuple[int, int]
    """The cell in which the missing fare like the rest of their arm."""

    @property
    def nearest_change(self) -> tuple[int, int] | None:
        """The cell with another conclusion that is the fewest changed outcomes away from the expected one."""
        cells = np.argwhere(self.conclusion != self.conclusion[self.expected])
        if not len(cells):
            return None
        arm, control = cells[np.abs(cells - self.expected).sum(axis=1).argmin()]
        return int(arm), int(control)


def tipping_grid(arm: Outcomes, control: Outcomes, alpha: float) -> TippingGrid:
    """Each cell is the two-sided pooled Z test of the completed data. Both arms need a known outcome."""
    n1, n0 = arm.known + arm.missing, control.known + control.missing
    x1, x0 = arm.events + np.arange(arm.missing + 1)[:, None], control.events + np.arange(control.missing + 1)
    pooled = (x1 + x0) / (n1 + n0)
    se = np.sqrt(pooled * (1 - pooled) * (1 / n1 + 1 / n0))
    z = np.divide(x1 / n1 - x0 / n0, se, out=np.zeros_like(se), where=se > 0)
    p = 2 * ndtr(-np.abs(z))
    expected = round(arm.missing * arm.events / arm.known), round(control.missing * control.events / control.known)
    return TippingGrid(p, np.where(p <= alpha, np.sign(z), 0).astype(int), expected)
