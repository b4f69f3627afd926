"""Adjudication's pages at 50,000 participants and 10,000 cases: python -m benchmarks.adjudication_pages

The trial has 400 sites, and its committee has read most cases. Cases are imported through the action. The committee's
rows are then written in bulk, since only reading them is measured.
"""

import os
import random
import sys
import time
from datetime import timedelta
from typing import Any

import django

from benchmarks._stopwatch import RATIO, Stopwatch, once

PARTICIPANTS, CASES = 50_000, 10_000


def build() -> Any:
    from accounts.actors import OPERATOR
    from adjudication.actions import EventRow, import_events
    from tests.adjudication.committee import Committee
    from trials.models import Participant, Site, Visit

    c, rng = Committee(8), random.Random(1)
    today = c.study.today()
    sites = [c.site(), *Site.objects.bulk_create(Site(study=c.study, code=f"T{n}") for n in range(399))]
    people = Participant.objects.bulk_create(
        Participant(study=c.study, site=rng.choice(sites), code=f"{n:05}", randomized=today - timedelta(n % 730))
        for n in range(PARTICIPANTS)
    )
    Visit.objects.bulk_create(
        Visit(participant=person, name=name, date=today)
        for person in people
        for name, contact in c.study.definition.contacts.items()
        if (today - person.randomized).days > contact.day + 1 and rng.random() < 0.9
    )
    types = list(c.study.definition.event_types)
    rows = [
        EventRow(f"E{n}", person.pk, rng.choice(types), person.randomized, verdict="confirmed" if n % 5 else "")
        for n, person in enumerate(rng.choices(people, k=CASES))
    ]
    for what in ("Importing", "Reloading"):
        started = time.process_time()
        import_events(study=c.study, rows=rows, by=OPERATOR, historical=True)
        print(f"{what} {CASES:,} events: {time.process_time() - started:.1f} s of CPU")
    seat_panels(c, rng)
    return c


def seat_panels(c: Any, rng: random.Random) -> None:
    """Every decided case gets two signed reviews, and half of the others two that wait."""
    from adjudication.models import Case, Reading, Review
    from audit.models import Signature

    today, cases = c.study.today(), Case.objects.filter(study=c.study)
    cases.filter(stage="decided").update(referred=today, decided=today)
    cases.filter(stage="records", code__endswith="0").update(stage="review")
    readings = Reading.objects.bulk_create(
        Reading(case=case, seats=2, vacant=0, state="done" if case.verdict else "review")
        for case in cases.exclude(stage="records")
    )
    reviews = [
        Review(study=c.study, reading=reading, reviewer=user, assigned=today, due=today + timedelta(rng.randrange(14)))
        for reading in readings
        for user in rng.sample(c.adjudicators, 2)
    ]
    for review in (review for review in reviews if review.reading.state == "done"):
        case = review.reading.case
        review.state, review.signed, review.type, review.onset = "signed", today, case.working_type, today
        review.verdict = "confirmed" if rng.random() < 0.9 else "disconfirmed"
        review.signature = Signature(study=c.study.code, signer=review.reviewer, at=case.stage_since)
    Signature.objects.bulk_create(review.signature for review in reviews if review.signature)
    Review.objects.bulk_create(reviews)


def main() -> bool:
    os.environ |= {"DJANGO_SETTINGS_MODULE": "tests.settings", "DATABASE_URL": "", "REDIS_URL": ""}
    django.setup()
    from adjudication.models import Review
    from audit.database import ensure_database

    ensure_database()
    c = build()
    review = Review.objects.filter(reviewer=c.adjudicators[0], state="assigned").earliest("pk")
    pages = [
        *(
            (role, "trials:work")
            for role in ("site", "call_centre", "coordinator", "medical_monitor", "adjudicator", "chair")
        ),
        *(("coordinator", f"adjudication:{name}") for name in ("cases", "contacts", "duplicates", "members")),
        ("coordinator", "adjudication:case", review.reading.case_id),
        ("adjudicator", "adjudication:reviews"),
        ("adjudicator", "adjudication:review", review.reference),
    ]
    stopwatch, met = Stopwatch(), True
    for role, route, *arguments in pages:
        timing = stopwatch.time(c.user(role), c.url(route, *arguments))
        print(f"{f'{role}: {route}':<42}{timing}   target: {RATIO} ×")
        met &= timing.ratio <= RATIO
    report = min(once(c.client("coordinator"), c.url("adjudication:oversight")) for _ in range(2))
    print(f"Oversight, a report on the whole study: {report:.0f} ms")
    return met


if __name__ == "__main__":
    sys.exit(not main())
