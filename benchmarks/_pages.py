"""Every page in a role's menu, and the first record that each links to, against an empty signed-in page."""

import gc
import re
import statistics
import time
from datetime import timedelta
from typing import Any

REQUESTS, RATIO = 60, 5
# These sum up the whole study on request. They are timed once, and are not held to the target for work pages.
REPORTS = (
    "adjudication:oversight",
    "blinding:balance",
    "reporting:readiness",
    "safety:annual",
    "safety:mismatches",
    "trials:closed_journal",
)


def prepare(name: str, cases: int) -> tuple[Any, Any]:
    """Top the simulated trial up to this many cases, the new ones pending, and add the demo's people and work."""
    from accounts.actors import OPERATOR
    from adjudication.actions import EventRow, import_events
    from audit.delivery import deliver_pending, inline
    from demo.installation import install
    from reporting.actions.packets import request_due_packets
    from trials.models import Study
    from trials.routines import measure_tables

    study = Study.objects.get()
    people = study.participants.exclude(randomized=None).filter(randomized__lt=study.today() - timedelta(30))
    wanted = people.order_by("pk").values_list("pk", "randomized")[: max(0, cases - study.cases.count())]
    rows = [EventRow(f"MORE{pk}", pk, "dvt", day + timedelta(9)) for pk, day in wanted]
    with inline():
        import_events(study=study, rows=rows, by=OPERATOR, historical=True, partial=True)
        _, users = install(name)
        request_due_packets(study)
    deliver_pending()
    measure_tables()  # As the worker does every hour.
    print(f"{study.participants.exclude(randomized=None).count():,} randomized, {study.cases.count():,} cases")
    return study, users


def _time(client: Any, address: str) -> float:
    started = time.perf_counter()
    assert client.get(address).status_code == 200, address
    return 1000 * (time.perf_counter() - started)


def _against_empty(client: Any, address: str, empty: str) -> tuple[float, float]:
    """The two 95th percentiles, taken in turn so that both meet the same noise."""
    pairs = [(_time(client, address), _time(client, empty)) for _ in range(REQUESTS + 1)][1:]
    page, bare = (statistics.quantiles(column, n=20)[-1] for column in zip(*pairs, strict=True))
    return page, bare


def measure(study: Any, users: Any) -> bool:
    from django.conf import settings
    from django.db import connection
    from django.test.utils import CaptureQueriesContext
    from django.urls import resolve

    from accounts.actors import OPERATOR
    from tests.support.trial import Trial, client_for
    from trials.actions.people import grant_role

    gc.collect()
    gc.freeze()  # Or a pause to sweep what the set-up left would be charged to some page.
    settings.ALLOWED_HOSTS.append("testserver")
    # The empty page is the frame and a list with nothing in it, in a study with no records.
    bare, seen, rows = Trial(simulated=True), set(), []
    for role, (user, *_) in users.items():
        grant_role(study=bare.study, user=user, role="sponsor", by=OPERATOR)
        client, empty = client_for(user), bare.url("reporting:meetings")
        queue = re.findall(r'<li><a href="(/studies/[^"#]+)', client.get(study.get_absolute_url()).text)
        for address in queue:
            name = resolve(address.partition("?")[0]).view_name
            key = (name, role) if name == "trials:work" or "site" in role else name
            if key in seen:
                continue
            seen.add(key)
            if name in REPORTS:
                _time(client, address)
                print(f"{name:<34}a report: {_time(client, address):.0f} ms")
                continue
            with CaptureQueriesContext(connection) as queries:
                reply = client.get(address)
            count = len(queries)
            if reply.status_code == 200:
                queue += re.findall(r'<td><a href="(/studies/[^"#]+)', reply.text)[:1]
                rows.append((name, role, count, *_against_empty(client, address, empty)))
    rows.sort(key=lambda row: -row[3] / row[4])
    for name, role, count, page, bare_page in rows[:20]:
        print(f"{name:<34}{role:<26}{count:3} queries {page:6.0f} ms {page / bare_page:5.1f} × empty")
    ratios = [page / bare_page for *_, page, bare_page in rows]
    bare_page, most = statistics.median(row[4] for row in rows), max(row[2] for row in rows)
    print(f"{len(rows)} pages, with at most {most} queries. An empty page takes {bare_page:.0f} ms.")
    print(f"Times an empty page: median {statistics.median(ratios):.1f}, worst {max(ratios):.1f} (target: {RATIO})")
    return max(ratios) <= RATIO
