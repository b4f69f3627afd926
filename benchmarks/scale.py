"""Work pages, simultaneous users and growth at full size: python -m benchmarks.scale [SMALL LARGE]

It runs on PostgreSQL and Redis if DATABASE_URL and REDIS_URL name them, and otherwise embedded.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import _pages, _users
from tests.support.processes import MANAGE, Installation, empty_database

STUDY = "post-discharge"
GROWTH, MEGABYTES = 12, 1500


def measured(installation: Installation, *arguments: object) -> tuple[float, float]:
    """A command's seconds and peak megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen([*MANAGE, *map(str, arguments)], env=installation.environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, arguments
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def load_and_report(installation: Installation, folder: Path, participants: int) -> tuple[float, float]:
    installation("simulate", STUDY, "--participants", participants, "--out", folder)
    installation("verify")  # Makes the tables, which takes the same time at any size.
    load = measured(installation, "load", folder / "study.yaml", folder, "--historical")
    packet = measured(installation, "packet", STUDY.upper(), "--kind", "quarterly", "--out", folder / "packet")
    for step, (seconds, megabytes) in {"load": load, "quarterly packet": packet}.items():
        print(f"{participants:,} participants, {step}: {seconds:.1f} s, {megabytes:.0f} MB")
    return load[0] + packet[0], max(load[1], packet[1])


def main(small: int = 5_000, large: int = 50_000) -> bool:
    with tempfile.TemporaryDirectory() as scratch, empty_database() as first, empty_database() as second:
        folder = Path(scratch)
        base, _ = load_and_report(Installation(folder / "small", first), folder / "small-files", small)
        installation = Installation(folder / "large", second)
        seconds, peak = load_and_report(installation, folder / "large-files", large)
        print(f"Growth: {seconds / base:.1f} times as long (target: {GROWTH}), in {peak:.0f} MB (target: {MEGABYTES})")

        os.environ.update(installation.environment, DJANGO_SETTINGS_MODULE="config.settings")
        import django

        django.setup()
        study, users = _pages.prepare(STUDY, cases=large // 5)
        met = [seconds / base <= GROWTH, peak < MEGABYTES, _pages.measure(study, users)]
        with installation.serving() as server:
            met.append(_users.measure(study, server.url))
        django.db.connections.close_all()
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
