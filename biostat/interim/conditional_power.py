"""The chance that the final analysis succeeds, given the data so far (Lan and Wittes 1988)."""

import math
from typing import Literal

from scipy.special import ndtr, ndtri

from biostat.interim.parameters import require_between

Band = Literal["futility", "re_estimate", "continue", "benefit"]


def conditional_power(z: float, information: float, critical: float, drift: float | None = None) -> float:
    """Φ((z √t + θ (1 - t) - c) / √(1 - t)), for information t between 0 and 1 and a final critical value c.

    The drift θ is the Z expected of a whole trial under the effect assumed from now on: by default the trend so far,
    z / √t. Interim looks that are still to come are ignored.
    """
    require_between("information", information, 0, 1)
    root, rest = math.sqrt(information), 1 - information
    assumed = z / root if drift is None else drift
    return float(ndtr((z * root + assumed * rest - critical) / math.sqrt(rest)))


def trend_z(power: float, information: float, critical: float) -> float:
    """The Z at which conditional power at the trend equals `power`: √t (c + z(power) √(1 - t))."""
    return math.sqrt(information) * (critical + float(ndtri(power)) * math.sqrt(1 - information))


def decision_band(power: float, futility: float, re_estimate: float, benefit: float) -> Band:
    """Under the first limit, futility; up to the second, re-estimate; up to the third, continue; above, benefit."""
    if power < futility:
        return "futility"
    return "re_estimate" if power <= re_estimate else "continue" if power <= benefit else "benefit"


def re_estimated_size(z: float, analysed: int, planned: int, largest: int, critical: float, target: float) -> int:
    """The smallest size from `planned` up whose conditional power at the trend meets `target`, or else `largest`."""
    sizes = range(max(planned, analysed + 1), largest)
    return next((size for size in sizes if conditional_power(z, analysed / size, critical) >= target), largest)
