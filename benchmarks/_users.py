"""Fifty people at once, over HTTP on loopback, each reading pages and filing SAEs with a short pause between."""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import requests
from lxml import html

USERS, SECONDS, PAUSE = 50, 120, 2
PAGES = ("trials:work", "trials:participants", "safety:cases", "safety:deadlines")


def measure(study: Any, url: str) -> bool:
    from django.conf import settings

    from audit.verification import verify
    from safety.models import SafetyCase
    from tests.support.trial import PASSWORD, Trial, client_for

    trial = Trial(study)
    people = [trial.user("safety_officer", number) for number in range(USERS)]
    sessions = [client_for(user).cookies[settings.SESSION_COOKIE_NAME].value for user in people]
    free = study.participants.exclude(randomized=None).filter(safety_cases=None).values_list("code", flat=True)
    codes, end = list(free), time.monotonic() + SECONDS
    times, errors, acknowledged = [], [], []

    def work(number: int) -> None:
        browser, chance = requests.Session(), random.Random(number)
        browser.trust_env = False
        browser.cookies.set(settings.SESSION_COOKIE_NAME, sessions[number])

        def ask(method: str, route: str, expected: int, form: Any = None) -> Any:
            reply = browser.request(method, url + study.url(route), data=form, allow_redirects=False, timeout=120)
            times.append(reply.elapsed.total_seconds())
            if reply.status_code != expected:
                errors.append((route, reply.status_code))
            return reply

        while time.monotonic() < end:
            time.sleep(chance.uniform(0, 2 * PAUSE))
            ask("GET", chance.choice(PAGES), 200)
            if chance.random() < 0.2:
                form = dict(html.fromstring(ask("GET", "safety:file", 200).text).forms[-1].form_values())
                code = codes.pop()
                form |= {
                    "participant": code,
                    "term": f"Load test {code}",
                    "criteria": "disability",
                    "password": PASSWORD,
                }
                if ask("POST", "safety:file", 302, form).status_code == 302:
                    acknowledged.append(form["term"])

    with ThreadPoolExecutor(USERS) as pool:
        runs = [pool.submit(work, number) for number in range(USERS)]
    errors += [("stopped", repr(run.exception())) for run in runs if run.exception()]
    stored = list(SafetyCase.objects.filter(term__startswith="Load test").values_list("term", flat=True))
    whole = sorted(stored) == sorted(acknowledged) and not verify().faults
    print(
        f"{USERS} users for {SECONDS} s: {len(times):,} requests, {len(errors)} errors {sorted(set(errors)) or ''}; "
        f"{len(acknowledged)} signed writes, {'all' if whole else 'NOT all'} stored once and verified; "
        f"median {statistics.median(times):.2f} s, 95th percentile {statistics.quantiles(times, n=20)[-1]:.2f} s"
    )
    return whole and bool(acknowledged) and not errors
