import pytest

from tests.safety.support import SAFETY, Clocks
from tests.support.trial import Trial


@pytest.fixture
def clocks(db, shared):
    return Clocks(shared)


@pytest.fixture
def safe(db):
    """A study that reports to a partner and to FDA, both of which take mail."""
    return Trial(safety=SAFETY, sites={"S1": {"country": "US"}})
