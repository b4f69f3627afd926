import pytest

from tests.adjudication.committee import Committee


@pytest.fixture
def c(db):
    return Committee()
