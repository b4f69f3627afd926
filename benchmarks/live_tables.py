"""From a signed verdict to the live tables, through a real worker: python -m benchmarks.live_tables

The trial is the simulated `post-discharge` at its full 5,320 participants, with one reviewer to a case.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import yaml

from demo.simulators import write_study
from tests.support.processes import Installation

SINGLES, BURST = 5, 20
FILES = ("participants", "allocation", "events", "adverse_events")


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("The worker did not finish.")
        time.sleep(0.02)


def seated_reviews(trial: Any) -> list[Any]:
    from adjudication.actions import records
    from adjudication.models import Review

    coordinator, _ = trial.user("coordinator"), trial.user("adjudicator")
    for case in trial.study.cases.filter(stage="records")[: SINGLES + BURST]:
        records.mark_unobtainable(case=case, item=None, reason="A benchmark has no records", by=coordinator)
        records.complete_dossier(case=case, by=coordinator)
    seats = Review.objects.filter(state=Review.State.ASSIGNED)
    wait_for(lambda: seats.count() == SINGLES + BURST)
    return list(seats)


def measure() -> None:
    from adjudication.actions.reviews import Assessment, sign_review
    from adjudication.rules.panel import Opinion
    from audit.delivery import undelivered
    from audit.models import Delivery
    from reporting.models import LiveOutcomes
    from tests.support.trial import Trial
    from trials.models import Study

    trial = Trial(Study.objects.get())
    reviews, signer = seated_reviews(trial), trial.signer("adjudicator")

    def sign(review: Any) -> None:
        case = review.reading.case
        opinion = Opinion("insufficient", case.reported_type, case.reported_onset)
        sign_review(review=review, assessment=Assessment(opinion, comment="No records"), signer=signer)

    def settle() -> None:
        wait_for(lambda: not undelivered().exists())

    delays = []
    for review in reviews[:SINGLES]:
        settle()
        newer = LiveOutcomes.objects.filter(as_of__gt=LiveOutcomes.objects.get().as_of)
        sign(review)
        signed = time.perf_counter()
        wait_for(newer.exists)
        delays.append(time.perf_counter() - signed)
    settle()
    refreshes = Delivery.objects.filter(subscriber__endswith="refresh_live_outcomes").values("done_at").distinct()
    before = refreshes.count()
    for review in reviews[SINGLES:]:
        sign(review)
    settle()
    print(f"A verdict to the live tables: median {median(delays):.2f} s, worst {max(delays):.2f} s (target: under 1 s)")
    print(f"A burst of {BURST} verdicts: {refreshes.count() - before} recomputations (target: few)")
    if median(delays) >= 1:
        sys.exit("The live tables were too slow.")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        file = write_study("post-discharge", folder / "files", participants=5320)
        keys = yaml.safe_load(file.read_text())
        keys["adjudication"] = {"panel": "single", "monitor_review": False}
        keys["packets"] = {"monthly": False, "quarterly": False}
        file.write_text(yaml.safe_dump(keys, sort_keys=False))
        installation = Installation(folder / "home", REDIS_URL="")
        installation("load", file, *(file.parent / f"{name}.csv" for name in FILES))
        os.environ.update(installation.environment, DJANGO_SETTINGS_MODULE="config.settings")
        import django

        django.setup()
        with installation.serving():
            measure()


if __name__ == "__main__":
    main()
