"""How fast `load` is: python -m benchmarks.imports [ROWS]

Each figure is a whole command in a process of its own, start-up included, on an empty embedded installation.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent
IST = ROOT.parent / "shared" / "cases" / "ist"
PARTICIPANTS = 5000
CODES = ("ALT", "AST", "BILI", "ALP", "HGB", "PLAT", "WBC", "CREAT", "SODIUM", "K")
STUDY = "code: BENCH\ntitle: Simulated\ntimezone: America/New_York\narms: {A: {name: Active}, P: {name: Placebo}}\n"


class Run(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    printed: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu:.1f} s of CPU)"


def run(home: Path, *arguments: object) -> Run:
    environment = os.environ | {"TRIALWARDEN_HOME": str(home), "DATABASE_URL": "", "REDIS_URL": ""}
    started = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE) as child:
        assert child.stdout
        printed = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak / 1e6, printed)


def write_files(folder: Path, rows: int) -> None:
    rng, start = random.Random(1), date(2023, 1, 1)
    (folder / "study.yaml").write_text(STUDY)
    people = "".join(f"{n:05},S{n % 40},{start + timedelta(n % 365)},,\n" for n in range(PARTICIPANTS))
    (folder / "participants.csv").write_text("participant,site,randomized,first_dose,last_contact\n" + people)
    with (folder / "measurements.csv").open("w") as stream:
        stream.write("participant,code,taken,visit,value,unit,low,high\n")
        for row in range(rows):
            person, (visit, test) = row * PARTICIPANTS // rows, divmod(row % max(1, rows // PARTICIPANTS), len(CODES))
            taken = f"{start + timedelta(person % 365 + 14 * visit)}T{8 + person % 9:02}:{person % 60:02}"
            stream.write(f"{person:05},{CODES[test]},{taken},V{visit},{rng.uniform(5, 40):.2f},U/L,5,40\n")


def bare_insert(way: str, path: str) -> None:
    """The same rows with no checks, keys or journal, and taken back afterwards. Reading the file is not timed."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    import django

    django.setup()
    from django.db import connection, transaction

    from trials.models import Measurement, Participant

    ids, seconds, cpu = dict(Participant.objects.values_list("code", "pk")), 0.0, 0.0
    with Path(path).open() as stream, transaction.atomic(), connection.cursor() as cursor:
        lines = csv.DictReader(stream)
        while chunk := list(islice(lines, 20_000)):
            for row in chunk:
                row |= {name: float(row[name]) for name in ("value", "low", "high")}
                row |= {"participant_id": ids[row.pop("participant")], "source_key": "", "missing_from_source": False}
                if way == "bulk_create":
                    row["taken"] = datetime.fromisoformat(row["taken"]).replace(tzinfo=UTC)
            names, marks = ", ".join(chunk[0]), ", ".join(["%s"] * len(chunk[0]))
            started, used = time.perf_counter(), time.process_time()
            if way == "bulk_create":
                Measurement.objects.bulk_create(Measurement(**row) for row in chunk)
            else:
                statement = f"INSERT INTO {Measurement._meta.db_table} ({names}) VALUES ({marks})"
                cursor.executemany(statement, [tuple(row.values()) for row in chunk])
            seconds, cpu = seconds + time.perf_counter() - started, cpu + time.process_time() - used
        transaction.set_rollback(True)
    print(seconds, cpu)


def main(rows: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if IST.is_dir():
            ist = run(folder / "ist", "manage.py", "load", IST / "study.yaml", IST)
            print(f"ist, 19,435 participants, with making the database: {ist}; target: under 15 s")
        else:
            print("ist: skipped, since ../shared is absent")
        write_files(folder, rows)
        load, measurements = ("manage.py", "load", folder / "study.yaml"), folder / "measurements.csv"
        run(folder / "ours", *load, folder / "participants.csv")
        bare = {}
        for way in ("bulk_create", "executemany"):
            seconds, cpu = run(folder / "ours", "-m", "benchmarks.imports", "--bare", way, measurements).printed.split()
            bare[way] = Run(float(seconds), float(cpu), 0, "")
        first, again = (run(folder / "ours", *load, measurements) for _ in range(2))
        if "Nothing changed." not in again.printed:
            raise SystemExit(again.printed)
    print(f"{rows:,} measurement rows: {first}, {first.megabytes:.0f} MB; target: under 90 s and 1,000 MB")
    for way, remark in (
        ("bulk_create", "target: at most 3"),
        ("executemany", "the driver alone, without start-up or commit"),
    ):
        print(f"  a bare {way}: {bare[way]}; ours is {first.seconds / bare[way].seconds:.2f} times that; {remark}")
    print(f"  reloaded unchanged: {again}, {again.seconds / first.seconds:.2f} times the first load; target: under 1")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--bare"]:
        bare_insert(*sys.argv[2:])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
