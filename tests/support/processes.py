"""The product as its users run it: in processes of its own."""

import os
import re
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MANAGE = [sys.executable, str(ROOT / "manage.py")]


def absent(what):
    """Skip for want of a browser or a server, except under CI, where that is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not available")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, seconds=60, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return outcome


def answers(url):
    try:
        urllib.request.urlopen(url, timeout=5).close()
    except OSError:
        return False
    return True


@contextmanager
def empty_database():
    """The address of a new database on the suite's PostgreSQL server, or nothing if the suite runs on SQLite."""
    server = os.environ.get("DATABASE_URL", "")
    if not server.startswith("postgres"):
        yield ""
        return
    import psycopg

    name = f"test_trialwarden_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield re.sub(r"^(\w+://[^/]*)/[^?]*", rf"\1/{name}", server)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation:
    """A home and a database. Call it with a command's arguments."""

    def __init__(self, home, database_url="", **environment):
        self.home = Path(home)
        self.environment = (
            {name: value for name, value in os.environ.items() if not name.startswith("DJANGO_")}
            | {"TRIALWARDEN_HOME": str(home), "TRIALWARDEN_NAMESPACE": uuid.uuid4().hex, "DATABASE_URL": database_url}
            | environment
        )

    def __call__(self, *arguments, check=True):
        done = subprocess.run(
            [*MANAGE, *map(str, arguments)], env=self.environment, capture_output=True, text=True, timeout=600
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert not check or done.returncode == 0, done.stderr
        return done

    @contextmanager
    def running(self, *arguments):
        """Runs a command until the block ends. Yields its process, with the path of its `log` set."""
        self.home.mkdir(exist_ok=True)
        log = self.home / f"{uuid.uuid4().hex}.log"
        with log.open("w") as output:
            command = [*MANAGE, *map(str, arguments)]
            process = subprocess.Popen(command, env=self.environment, stdout=output, stderr=subprocess.STDOUT)
        process.log = log
        try:
            yield process
        finally:
            process.terminate()
            process.wait(30)

    @contextmanager
    def serving(self, command="serve", *arguments, port=None):
        """Runs `serve` or `demo`, and waits until it is healthy. Its process also has a `url`."""
        port = port or free_port()
        with self.running(command, "--port", port, *arguments) as process:
            process.url = f"http://127.0.0.1:{port}"
            wait_until(lambda: process.poll() is not None or answers(f"{process.url}/healthz"), 240, "the server")
            assert process.poll() is None, process.log.read_text()
            yield process
