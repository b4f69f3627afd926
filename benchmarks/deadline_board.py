"""The deadline boards with 10,000 safety cases: python -m benchmarks.deadline_board [CASES]

No report has been sent, so that every obligation is on a board. The desk is measured twice:
before its cases are unblinded, and with all of them in its sealed ledger.
"""

import os
import random
import sys
import time
from datetime import timedelta
from typing import Any

import django

from benchmarks._stopwatch import RATIO, Stopwatch

TARGET_MS = 200
PARTICIPANTS = 5000


def build(count: int) -> Any:
    from django.utils import timezone

    from accounts.actors import OPERATOR
    from safety.actions.importing import import_saes
    from tests.support.trial import Trial
    from trials.models import Participant

    trial, rng, now = Trial(holidays="US"), random.Random(1), timezone.now()
    site = trial.site()
    Participant.objects.bulk_create(Participant(study=trial.study, site=site, code=str(n)) for n in range(PARTICIPANTS))
    rows = [
        {
            "case": f"C{number:05}",
            "participant": str(number % PARTICIPANTS),
            "term": f"Simulated event {number % 97}",
            "received": now - timedelta(minutes=rng.randrange(60 * 24 * 400)),
            "criteria": ["life_threatening" if rng.random() < 0.2 else "hospitalization"],
            **dict.fromkeys(("investigator_related", "sponsor_related"), rng.random() < 0.3),
            "expected": False,
        }
        for number in range(count)
    ]
    started = time.perf_counter()
    import_saes(study=trial.study, rows=rows, by=OPERATOR, historical=True)
    print(f"Imported {count:,} cases in {time.perf_counter() - started:.1f} s")
    return trial


def main(count: int) -> bool:
    os.environ |= {"DJANGO_SETTINGS_MODULE": "tests.settings", "DATABASE_URL": "", "REDIS_URL": ""}
    django.setup()
    from accounts.actors import OPERATOR
    from audit.database import ensure_database
    from safety.actions.importing import import_submissions
    from safety.models import Obligation

    ensure_database()
    trial = build(count)
    print(f"{Obligation.objects.count():,} obligations are open")
    officer, desk, stopwatch = trial.user("safety_officer"), trial.user("unblinded_safety_officer"), Stopwatch()

    def measure(what: str, user: Any, route: str, query: str = "") -> bool:
        timing = stopwatch.time(user, trial.url(route) + query)
        print(f"{what:<38}{timing}   targets: under {TARGET_MS} ms; {RATIO} ×")
        return timing.page < TARGET_MS and timing.ratio <= RATIO

    met = [
        measure("Deadline board", officer, "safety:deadlines"),
        measure("Deadline board, page 200", officer, "safety:deadlines", "?page=200"),
        measure("Safety officer's work", officer, "trials:work"),
        measure("Unblinded desk, none unblinded", desk, "safety:desk"),
    ]
    import_submissions(study=trial.study, rows=[], by=OPERATOR)
    return all([*met, measure("Unblinded desk, all sealed", desk, "safety:desk")])


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 10_000))
