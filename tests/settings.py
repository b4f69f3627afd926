"""The real settings, in a throwaway home. DATABASE_URL and REDIS_URL choose the servers, as they do for the product."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

_home = tempfile.mkdtemp(prefix="trialwarden-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["TRIALWARDEN_HOME"] = _home
os.environ["TRIALWARDEN_NAMESPACE"] = Path(_home).name
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Playwright's synchronous API keeps an event loop in this thread.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from config.settings import *  # noqa: E402, F403
from config.settings import DATABASES, HOME, PASSWORD_HASHERS  # noqa: E402

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
else:
    DATABASES["default"]["TEST"] = {"NAME": f"test_trialwarden_{os.getpid()}"}

PASSWORD_HASHERS = ["tests.support.hashers.QuickArgon2", *PASSWORD_HASHERS[1:]]
IDLE_MINUTES = 10**8  # Tests travel in time.
SESSION_COOKIE_AGE = 10**9
ANCHOR_FOLDER = HOME / "anchors" / "tests"
