import pytest

from tests.support.api import Api


@pytest.fixture
def api():
    """`api(trial, role)` calls as the holder of that role."""
    return lambda trial, role, number=1, **token: Api(trial.user(role, number), trial.study, **token)
