import pytest

from tests.safety.support import Clocks


@pytest.fixture
def clocks(db, shared):
    return Clocks(shared)
