"""The whole `packet` command against the plain R script that it replaces: python -m benchmarks.packet [ROUNDS]

The two run in turn on the 19,435 participants of `ist`. Each round has its own cutoff, so each freezes a new cut.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
IST = SHARED / "cases" / "ist"


def timed(home: Path, *command: object) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""

    def clocks() -> tuple[float, float]:
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    environment = os.environ | {"TRIALWARDEN_HOME": str(home), "DATABASE_URL": "", "REDIS_URL": ""}
    wall, processor = clocks()
    subprocess.run([*map(str, command)], cwd=ROOT, env=environment, check=True, stdout=subprocess.DEVNULL)
    return clocks()[0] - wall, clocks()[1] - processor


def main(rounds: int) -> None:
    if not IST.is_dir() or not shutil.which("Rscript"):
        print("Skipped: this needs ../shared and R.")
        return
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as scratch:
        home, out, manage = Path(scratch, "home"), Path(scratch, "out"), (sys.executable, "manage.py")
        timed(home, *manage, "load", IST / "study.yaml", IST)
        for day in range(31, 31 - rounds, -1):
            cutoff = f"1999-12-{day:02}"
            ours.append(timed(home, *manage, "packet", "IST", "--kind", "monthly", "--cutoff", cutoff, "--out", out))
            theirs.append(timed(home, "Rscript", SHARED / "baselines" / "outcomes.R", IST, cutoff, out))
    ratios = []
    for clock, name in enumerate(("On the clock", "Processor time")):
        one, other = (median(run[clock] for run in runs) for runs in (ours, theirs))
        ratios.append(one / other)
        print(f"{name}: packet {one:.2f} s, R {other:.2f} s, {ratios[-1]:.2f} times (target: at most 1; aim: 0.5)")
    if ratios[0] > 1:
        sys.exit("The packet took longer than the R script.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
