"""Hierarchical endpoints: every treated participant against every control (Pocock 2012; strata after Dong 2018)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Bits = NDArray[np.uint8]

BLOCK = 400_000  # Pairs compared at a time: few enough to stay in the processor's cache.
EXACT_BOOTSTRAP_PAIRS = 1_000_000


@dataclass(frozen=True)
class Level:
    """One level of the hierarchy. Higher is better, and NaN ties with everything.

    `standing` has a row for each participant and a column for each day from 0: how they stood at the end of that day.
    A pair is compared on the last day that both were followed, which is how censoring is respected.
    """

    standing: Floats
    margin: float = 0.0
    """A win takes a lead of more than this."""
    final: bool = False
    """A tie between two finite values, such as two deaths on one day, is not passed down to the next level."""


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class WinStatistics:
    pairs: int
    wins: tuple[int, ...]
    losses: tuple[int, ...]
    ties: tuple[int, ...]
    """Pairs that neither side had won after each level. Counts are plain sums over the strata."""
    ratio: Estimate | None
    """Wins over losses. None if there is no loss."""
    proportion: Estimate
    """Wins and half of the ties, over pairs."""
    error: float
    """The proportion's standard error as a U-statistic."""

    @property
    def z(self) -> float | None:
        return (self.proportion.value - 0.5) / self.error if self.error else None


def _blocks(rows: Indices, columns: Indices, followed: Indices) -> Iterator[tuple[slice, slice, Indices]]:
    """Rectangles of pairs and each column's shared last day. Rows and columns come sorted by follow-up."""
    theirs = followed[columns]
    for day, first, count in zip(*np.unique(followed[rows], return_index=True, return_counts=True), strict=True):
        split = int(np.searchsorted(theirs, day))
        for across in (slice(0, split), slice(split, len(columns))):
            if width := across.stop - across.start:
                height = min(max(BLOCK // width, 1), 255)  # So that a column's count fits in a byte.
                for start in range(first, first + count, height):
                    yield slice(start, min(start + height, first + count)), across, np.minimum(theirs[across], day)


class _Stratum:
    def __init__(self, levels: Sequence[Level], followed: Indices, rows: Indices, columns: Indices) -> None:
        self.shape = (len(rows), len(columns))
        self.pairs = len(rows) * len(columns)
        self.weight = 1 / (len(rows) + len(columns))
        # The first axis of each of these is wins, then losses.
        self.by_level = np.zeros((2, len(levels)), dtype=np.int64)
        self.by_row, self.by_column = np.zeros((2, len(rows))), np.zeros((2, len(columns)))
        self.matrix = np.zeros((2, *self.shape)) if self.pairs <= EXACT_BOOTSTRAP_PAIRS else None
        for down, across, days in _blocks(rows, columns, followed):
            for side, decided in enumerate(self._compare(levels, rows[down], columns[across], days)):
                self.by_row[side, down] += np.bitwise_count(decided).sum(axis=1, dtype=np.uint32)
                pairs = np.unpackbits(decided, axis=1, count=len(days))
                self.by_column[side, across] += pairs.sum(axis=0, dtype=np.uint8)
                if self.matrix is not None:
                    self.matrix[side, down, across] = pairs

    def _compare(self, levels: Sequence[Level], rows: Indices, columns: Indices, days: Indices) -> list[Bits]:
        """Which pairs were won, and which lost, eight to a byte."""
        undecided = np.full((len(rows), math.ceil(len(columns) / 8)), 0xFF, dtype=np.uint8)
        outcomes = [np.zeros_like(undecided), np.zeros_like(undecided)]
        for index, level in enumerate(levels):
            theirs = level.standing[columns, days]
            if days[0] == days[-1]:
                ours = level.standing[rows, days[0]][:, None]
            else:
                ours = level.standing[rows].take(days, axis=1)
            lead = level.margin + 1e-9  # Sums that differ by rounding alone are ties.
            for side, ahead in enumerate((ours > theirs + lead, ours < theirs - lead)):
                decided = np.packbits(ahead, axis=1) & undecided
                undecided ^= decided
                outcomes[side] |= decided
                self.by_level[side, index] += np.bitwise_count(decided).sum(dtype=np.uint32)
            if level.final:
                undecided[np.isfinite(ours).any(axis=1)] &= np.packbits(~np.isfinite(theirs))
        return outcomes

    @property
    def variance(self) -> float:
        """Of wins minus losses, from each participant's own net count."""
        nets = (self.by_row[0] - self.by_row[1], self.by_column[0] - self.by_column[1])
        return float(sum(len(net) * net.var(ddof=1) for net in nets if len(net) > 1))

    def resampled(self, random: np.random.Generator, count: int) -> Floats:
        """Wins and losses in `count` resamples of each arm.

        Above a million pairs the counts are linearised (Hájek's projection), which errs by a term of order 1/n.
        """

        def draws(size: int) -> Iterator[Indices]:
            return (np.bincount(random.integers(size, size=size), minlength=size) for _ in range(count))

        if self.matrix is not None:
            ours, theirs = (np.array(list(draws(size)), dtype=float) for size in self.shape)
            return ((ours @ self.matrix) * theirs).sum(axis=2)
        # One resample at a time stays in the processor's cache.
        rows, columns = (
            np.transpose([own @ drawn for drawn in draws(own.shape[1])]) for own in (self.by_row, self.by_column)
        )
        return np.maximum(rows + columns - self.by_level.sum(axis=1)[:, None], 0)


def _with_interval(value: float, resampled: Floats) -> Estimate:
    known = resampled[~np.isnan(resampled)]
    if not len(known):
        return Estimate(value, None, None)
    low, high = (float(x) if np.isfinite(x) else None for x in np.quantile(known, [0.025, 0.975], method="nearest"))
    return Estimate(value, low, high)


def win_statistics(
    levels: Sequence[Level],
    followed: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike | None = None,
    *,
    resamples: int = 1000,
    seed: int = 0,
) -> WinStatistics | None:
    """Wins and losses with 95% percentile bootstrap intervals, or None if there is no pair to compare.

    `followed` is each participant's last day of known status; after a death that is the window's end. With `strata`,
    pairs are made within a stratum, whose counts are weighted by one over its size.
    """
    last_day, on_treatment = np.asarray(followed, dtype=np.intp), np.asarray(treated, dtype=bool)
    labels = np.zeros(len(last_day)) if strata is None else np.asarray(strata)
    order = np.argsort(last_day, kind="stable")
    parts = []
    for label in np.unique(labels):
        members = order[labels[order] == label]
        rows, columns = members[on_treatment[members]], members[~on_treatment[members]]
        if len(rows) and len(columns):
            parts.append(_Stratum(levels, last_day, rows, columns))
    if not parts:
        return None

    random = np.random.default_rng(seed)
    batches = [min(100, resamples - start) for start in range(0, resamples, 100)]
    won, lost = np.hstack(
        [sum(part.weight * part.by_level.sum(axis=1, keepdims=True) for part in parts)]
        + [sum(part.weight * part.resampled(random, count) for part in parts) for count in batches]
    )
    weighted_pairs = sum(part.weight * part.pairs for part in parts)
    proportions = 0.5 + (won - lost) / (2 * weighted_pairs)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = won / lost
    variance = sum(part.weight**2 * part.variance for part in parts)
    pairs = sum(part.pairs for part in parts)
    wins, losses = np.sum([part.by_level for part in parts], axis=0)
    return WinStatistics(
        pairs=pairs,
        wins=tuple(wins.tolist()),
        losses=tuple(losses.tolist()),
        ties=tuple((pairs - np.cumsum(wins + losses)).tolist()),
        ratio=_with_interval(float(ratios[0]), ratios[1:]) if lost[0] else None,
        proportion=_with_interval(float(proportions[0]), proportions[1:]),
        error=math.sqrt(variance) / (2 * weighted_pairs),
    )
