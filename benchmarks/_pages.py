"""Every page in a role's menu, and the first record that each links to, against an empty signed-in page."""

import re
import statistics
from datetime import timedelta
from typing import Any

from benchmarks._stopwatch import RATIO, Stopwatch, once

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

    study = Study.objects.get()
    people = study.participants.exclude(randomized=None).filter(randomized__lt=study.today() - timedelta(30))
    wanted = people.order_by("pk").values_list("pk", "randomized")[: max(0, cases - study.cases.count())]
    rows = [EventRow(f"MORE{pk}", pk, "dvt", day + timedelta(9)) for pk, day in wanted]
    with inline():
        import_events(study=study, rows=rows, by=OPERATOR, historical=True, partial=True)
        _, users = install(name)
        request_due_packets(study)
    deliver_pending()
    print(f"{study.participants.exclude(randomized=None).count():,} randomized, {study.cases.count():,} cases")
    return study, users


def measure(study: Any, users: Any) -> bool:
    from django.urls import resolve

    from tests.support.trial import client_for

    stopwatch, seen, timings = Stopwatch(), set(), {}
    for role, (user, *_) in users.items():
        client = client_for(user)
        queue = re.findall(r'<li><a href="(/studies/[^"#]+)', client.get(study.get_absolute_url()).text)
        for address in queue:
            name = resolve(address.partition("?")[0]).view_name
            key = (name, role) if name == "trials:work" or "site" in role else name
            if key in seen:
                continue
            seen.add(key)
            reply = client.get(address)
            if name in REPORTS:
                print(f"{name:<34}a report: {once(client, address):.0f} ms")
            elif reply.status_code == 200:
                queue += re.findall(r'<td[^>]*><a href="(/studies/[^"#]+)', reply.text)[:1]
                timings[name, role] = stopwatch.time(user, address)
    for (name, role), timing in sorted(timings.items(), key=lambda one: -one[1].ratio)[:20]:
        print(f"{name:<34}{role:<26}{timing}")
    ratios = [timing.ratio for timing in timings.values()]
    empty, most = statistics.median(one.empty for one in timings.values()), max(one.queries for one in timings.values())
    print(f"{len(timings)} pages, with at most {most} queries. An empty page takes {empty:.0f} ms.")
    print(f"Times an empty page: median {statistics.median(ratios):.1f}, worst {max(ratios):.1f} (target: {RATIO})")
    return max(ratios) <= RATIO
