"""How long the largest example's final report takes: python -m benchmarks.final_report

The figures are of the whole `packet --kind final` command in a process of its own, start-up included.
"""

import csv
import tempfile
from pathlib import Path

from benchmarks.imports import run
from demo.simulators import write_study
from trials.definition import parse_study

PARTICIPANTS = 5320


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        home, data, out = (Path(scratch, name) for name in ("home", "data", "out"))
        study_file = write_study("post-discharge", data, PARTICIPANTS)
        study = parse_study(study_file.read_bytes())
        run(home, "manage.py", "load", study_file, data)
        seconds, _, memory, printed = run(home, "manage.py", "packet", study.code, "--kind", "final", "--out", out)
        with (out / "closed-results.csv").open() as stream:
            rows = [row for row in csv.DictReader(stream) if row["table"].startswith("analys")]
    # A report that skipped its models would be quick too.
    failed = {row["row"] for row in rows if row["statistic"] == "failed" and row["value"] == "1"}
    if absent := study.analysis.analyses.keys() - ({row["row"].partition(" / ")[0] for row in rows} - failed):
        raise SystemExit(f"These analyses have no result: {', '.join(sorted(absent))}.")
    steps = sum("%" in line for line in printed.splitlines())
    print(f"final report of post-discharge, {PARTICIPANTS:,} participants, {len(study.analysis.analyses)} analyses:")
    print(f"  {seconds:.1f} s (target: under 120 s), {memory:.0f} MB (target: under 2,000 MB)")
    print(f"  progress reported {steps} times (target: more than none)")
    if seconds >= 120 or memory >= 2000 or not steps:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
