"""Times whole requests through Django, in this process, against an empty signed-in page."""

import gc
import os
import statistics
import time
from importlib import import_module
from typing import Any, NamedTuple

REQUESTS, RATIO = 100, 5


class Timing(NamedTuple):
    """95th percentiles, in milliseconds."""

    page: float
    empty: float
    queries: int

    @property
    def ratio(self) -> float:
        return self.page / self.empty

    def __str__(self) -> str:
        return f"{self.queries:3} queries {self.page:5.0f} ms {self.ratio:5.1f} × empty"


def once(client: Any, address: str) -> float:
    started = time.perf_counter()
    assert client.get(address).status_code == 200, address
    return 1000 * (time.perf_counter() - started)


class Stopwatch:
    """Make it when the data are in place. The empty page is a list with nothing in it, in a study with no records."""

    def __init__(self) -> None:
        from django.conf import settings

        from tests.support.trial import Trial
        from trials.routines import measure_tables

        self.bare = Trial(simulated=True)
        settings.ALLOWED_HOSTS.append("testserver")
        measure_tables()  # As the worker does every hour.
        gc.collect()
        import_module("config.wsgi")  # Sets the process up as the web server's is.
        os.sync()  # Or writing out what the set-up left would be charged to a page that journals its reading.

    def time(self, user: Any, address: str) -> Timing:
        """The page and the empty one take turns, so that both meet the same noise."""
        from django.db import connection
        from django.test.utils import CaptureQueriesContext

        from tests.support.trial import client_for

        client, idle, empty = client_for(user), self.bare.client("sponsor"), self.bare.url("reporting:meetings")
        once(client, address), once(idle, empty)
        with CaptureQueriesContext(connection) as queries:
            once(client, address)
        count = len(queries)
        pairs = [(once(client, address), once(idle, empty)) for _ in range(REQUESTS)]
        page, bare = (statistics.quantiles(column, n=20)[-1] for column in zip(*pairs, strict=True))
        return Timing(page, bare, count)
