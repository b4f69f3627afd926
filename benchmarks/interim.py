"""How fast boundaries and the win ratio are. Needs R with rpact, to compare with."""

import resource
import shutil
import subprocess
import sys
from collections.abc import Callable
from statistics import median
from time import perf_counter

import numpy as np

from biostat.interim import courses
from biostat.interim.boundaries import Design
from biostat.interim.spending import Spending
from biostat.interim.wins import Level, win_statistics

# rpact is timed once loaded and warm. Both sides test for efficacy and futility at every look.
RPACT = """
suppressMessages(library(rpact))
design <- function() getDesignCharacteristics(getDesignGroupSequential(
  kMax = 5, alpha = 0.025, beta = 0.2, typeOfDesign = "asOF", typeBetaSpending = "bsHSD", gammaB = 1,
  bindingFutility = FALSE))$inflationFactor
cat(design(), median(replicate(5, system.time(design())[["elapsed"]])))
""".replace("\n  ", " ")
EACH_ARM, DAYS = 10_000, 28


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return median(times)


def five_looks() -> float:
    design = Design(0.025, 0.8, (0.2, 0.4, 0.6, 0.8, 1), Spending("obrien_fleming"), Spending("hwang_shih_decani", 1))
    assert len(design.looks) == 5
    return design.inflation


def win_ratio() -> Callable[[], object]:
    """Four levels from daily readings, with deaths, a fifth censored, and 1,000 resamples."""
    random, size = np.random.default_rng(1), 2 * EACH_ARM
    dead = np.flatnonzero(random.random(size) < 0.1)
    followed = np.where(random.random(size) < 0.2, random.integers(0, DAYS, size), DAYS)
    followed[dead] = DAYS
    who, time = np.repeat(np.arange(size), DAYS), np.tile(np.arange(DAYS) + 0.4, size)
    walk = random.normal(0, 0.3, (size, DAYS)).cumsum(axis=1).ravel()
    shape = {"participants": size, "last_day": DAYS}
    deaths = courses.Records.of(dead, random.integers(0, DAYS + 1, len(dead)), np.ones(len(dead)), **shape)
    scores = courses.Records.of(who, time, (4 + walk).round().clip(1, 7), **shape)
    oxygenation = courses.Records.of(who, time, 330 - 50 * walk, **shape)

    def compare() -> object:
        levels = [
            Level(courses.first_event_day(deaths), final=True),
            Level(-courses.days_at_or_above(scores, 6)),
            Level(-courses.sustained_fall(oxygenation, 50, 2)),
            Level(-courses.time_weighted_sum(scores)),
        ]
        return win_statistics(levels, followed, np.arange(size) < EACH_ARM)

    return compare


def main() -> None:
    ours, slow = seconds(five_looks, 21), False
    print(f"Five-look design: {ours * 1000:.1f} ms, inflation {five_looks():.4f}")
    if shutil.which("Rscript"):
        answer = subprocess.run(["Rscript", "-e", RPACT], capture_output=True, text=True, check=True)
        inflation, theirs = map(float, answer.stdout.split())
        print(f"rpact: {theirs * 1000:.0f} ms, inflation {inflation:.4f}")
        print(f"Ratio: {ours / theirs:.3f} (target: at most 0.1)")
        slow = ours > theirs / 10
    else:
        print("R is not installed, so there is no ratio.")
    taken = seconds(win_ratio(), 3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"Win ratio, {EACH_ARM:,} against {EACH_ARM:,}: {taken:.2f} s (target: under 2)")
    print(f"Peak memory of the process: {peak:.0f} MB (target: under 500)")
    sys.exit(slow or taken >= 2 or peak >= 500)


if __name__ == "__main__":
    main()
