"""A page's number of queries does not grow with the trial."""

import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.adjudication.committee import Committee
from tests.safety import support as safety
from tests.support.trial import client_for
from trials.roles import Role

pytestmark = pytest.mark.slow


def grow(trial):
    """One more of each kind of work."""
    trial.report()
    trial.to_committee()
    trial.decide(trial.to_committee())
    trial.decide(trial.to_committee(), "confirmed", "disconfirmed")
    trial.release(trial.report())
    trial.upload(trial.report())
    safety.send(trial, safety.file(trial), "partner")
    safety.unblind(trial, safety.file(trial))
    trial.settle()


def count_queries(clients, home):
    counts = {}
    for role, client in clients.items():
        menu = client.get(home).text.partition('class="menu"')[2].partition("</nav>")[0]
        for address in re.findall(r'href="([^"]+)', menu):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code in (200, 302), address
            counts[role, address] = len(queries)
    return counts


def test_no_page_in_any_menu_asks_more_of_the_database_as_work_piles_up(db):
    trial = Committee(adjudicators=2)
    trial.amend(safety=safety.SAFETY)
    clients = {role: client_for(trial.user(role)) for role in Role}
    grow(trial)
    before = count_queries(clients, trial.study.get_absolute_url())
    grow(trial)
    grow(trial)
    after = count_queries(clients, trial.study.get_absolute_url())
    assert len(before) > 100
    assert {page: (before[page], count) for page, count in after.items() if count > before[page]} == {}
