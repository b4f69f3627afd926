"""Continuous toxicity monitoring (Ivanova, Qaqish and Schell 2005).

A boundary holds, for 1, 2, ... participants, the fewest toxicities that stop the trial. An entry above its number of
participants cannot be reached.
"""

from bisect import bisect_right
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import bdtrc

from biostat.interim.parameters import check_toxicity_plan, check_toxicity_table


def stopping_chance(boundary: ArrayLike, rate: float) -> float:
    """The exact chance of ever reaching the boundary, if each participant has a toxicity with chance `rate`."""
    running, stopped = np.ones(1), 0.0
    for limit in np.asarray(boundary):
        running = np.convolve(running, [1 - rate, rate])
        stopped += float(running[limit:].sum())
        running = running[:limit]
    return stopped


def pocock_boundary(participants: int, rate: float, level: float) -> NDArray[np.int64]:
    """Exact binomial tests after each participant at one nominal level: the largest that keeps the overall `level`."""
    check_toxicity_plan(participants, rate, level)
    sizes, counts = np.tril_indices(participants)
    tails = np.zeros((participants, participants))
    tails[sizes, counts] = bdtrc(counts, sizes + 1, rate)  # P(more than `counts` of `sizes` + 1)

    def boundary(nominal: float) -> NDArray[np.int64]:
        # The slack keeps tails that are equal in exact arithmetic on the same side.
        return (tails > nominal * (1 + 1e-12)).sum(axis=1) + 1

    candidates = np.unique(tails[(tails > 0) & (tails <= level * (1 + 1e-12))])
    kept = bisect_right(candidates, level, key=lambda nominal: stopping_chance(boundary(nominal), rate))
    return boundary(candidates[max(kept - 1, 0)])


def table_boundary(table: Mapping[int, int]) -> NDArray[np.int64]:
    """A protocol's own table, where {5: 2, 9: 3} stops at 2 of the first 5 or 3 of the first 9."""
    check_toxicity_table(table)
    sizes, limits = zip(*sorted(table.items()), strict=True)
    return np.repeat(limits, np.diff([0, *sizes]))


def boundary_steps(boundary: ArrayLike) -> list[tuple[int, int, int]]:
    """The boundary as a protocol prints it: toxicities, and the fewest and most participants that they apply to."""
    steps: dict[int, list[int]] = {}
    for size, limit in enumerate(np.asarray(boundary).tolist(), start=1):
        if limit <= size:
            steps.setdefault(limit, []).append(size)
    return [(limit, sizes[0], sizes[-1]) for limit, sizes in steps.items()]


def first_crossing(boundary: ArrayLike, toxic: ArrayLike) -> int | None:
    """After how many participants, in order of treatment, the boundary was first reached."""
    limits, counts = np.asarray(boundary), np.cumsum(toxic)
    reached = np.flatnonzero(counts[: len(limits)] >= limits[: len(counts)])
    return int(reached[0]) + 1 if len(reached) else None
