import shutil

import pytest
from django.conf import settings
from django.db import connection
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tests.support.live import browser, live, live_installation  # noqa: F401
from tests.support.processes import ROOT, Installation, empty_database
from tests.support.trial import Trial
from tests.support.triggers import drop_statements

LIVE = "live"
DATABASE_FIXTURES = {"db", "transactional_db", "django_db_setup", "installation", "live"}

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """A file's bytes can hold the time, and parallel workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


def group_of(item):
    """One worker runs a whole file. One also runs every test of the live server, so that only one is started."""
    return LIVE if "live" in item.fixturenames else f"{item.path.parent.name}.{item.path.stem}"


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
        if DATABASE_FIXTURES & set(item.fixturenames) or any(map(item.get_closest_marker, ("django_db", "slow"))):
            item.add_marker(pytest.mark.database)
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    yield
    # The long groups go first, so that no worker is left with one at the end.
    long = {group_of(item) for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (group_of(item) != LIVE, group_of(item) not in long, "system" not in item.path.parts))


@pytest.fixture(scope="session")
def shared():
    """The reference cases and public data, which are kept beside the repository and not in it."""
    folder = ROOT.parent / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("../shared, with the reference cases, is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _flushable():
    """Lets Django empty the append-only tables between transactional tests. It puts the triggers back by itself."""
    operations = type(connection.ops)
    flush = operations.sql_flush
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(operations, "sql_flush", lambda *args, **kwargs: [*drop_statements(), *flush(*args, **kwargs)])
        yield


@pytest.fixture(autouse=True)
def _no_migrating(monkeypatch):
    """The test database is made without migrations, so a command run in this process would try to apply them."""
    monkeypatch.setattr("trials.commands.ensure_database", lambda: None)


@pytest.fixture(autouse=True)
def _fresh_anchors():
    shutil.rmtree(settings.ANCHOR_FOLDER, ignore_errors=True)


@pytest.fixture
def trial(db):
    return Trial()


@pytest.fixture
def installation(tmp_path):
    """An empty installation, for running commands as a user would: `installation("load", ...)`."""
    with empty_database() as url:
        yield Installation(tmp_path / "home", url)
