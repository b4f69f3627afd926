"""Z for two proportions, as a plan may ask for it."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Variance = Literal["pooled", "unpooled"]


def monitoring_z(
    events: ArrayLike,
    size: ArrayLike,
    control_events: ArrayLike,
    control_size: ArrayLike,
    *,
    variance: Variance = "pooled",
    good: bool = False,
) -> float | None:
    """Z from counts, or from one count for each stratum. None where there is no variance to divide by.

    Strata have Cochran's (1954) weights, w = n1 n0 / (n1 + n0), so Z = Σ w d / √(Σ w² var(d)) for the differences d in
    risk. A stratum that lacks an arm says nothing. Z is positive for fewer events on treatment, or more if `good`.
    """
    counts = np.array([events, size, control_events, control_size], dtype=float).reshape(4, -1)
    x1, n1, x0, n0 = counts[:, (counts[1] > 0) & (counts[3] > 0)]
    weights, p1, p0, common = n1 * n0 / (n1 + n0), x1 / n1, x0 / n0, (x1 + x0) / (n1 + n0)
    spread = common * (1 - common) / weights if variance == "pooled" else p1 * (1 - p1) / n1 + p0 * (1 - p0) / n0
    total = float(weights**2 @ spread)
    return float(weights @ (p1 - p0 if good else p0 - p1)) / total**0.5 if total > 0 else None
