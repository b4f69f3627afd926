"""A PostgreSQL and a Redis of the test's own, on loopback, which it is free to break."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import redis

from tests.support.processes import absent, free_port, wait_until


class Postgres:
    def __enter__(self):
        found = [*Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), *filter(None, [shutil.which("pg_ctl")])]
        self.control = str(found[0]) if found else absent("PostgreSQL")
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if os.geteuid() == 0 else None
        self.folder, self.port = tempfile.mkdtemp(prefix="trialwarden-postgres-"), free_port()
        if self.user:
            shutil.chown(self.folder, self.user)
        self.url = f"postgres://trialwarden@127.0.0.1:{self.port}/postgres"
        self._run("initdb", "-o", "--auth=trust --username=trialwarden --encoding=UTF8 --no-locale --no-sync")
        self.start()
        return self

    def _run(self, *arguments):
        command = [self.control, "--silent", "-D", f"{self.folder}/data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self._run("start", "-w", "-l", f"{self.folder}/log", "-o", f"-h 127.0.0.1 -p {self.port} -k {self.folder}")

    def crash(self):
        """With no checkpoint, so that the next start has to recover."""
        self._run("stop", "-m", "immediate")

    def __exit__(self, *error):
        self.crash()
        shutil.rmtree(self.folder)


class Redis:
    def __enter__(self):
        self.program, self.port = shutil.which("redis-server") or absent("Redis"), free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()
        return self

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]
        self.process = subprocess.Popen([self.program, *options], stdout=subprocess.DEVNULL)
        wait_until(self._answers, what="Redis")

    def _answers(self):
        try:
            return redis.Redis(port=self.port, host="127.0.0.1").ping()
        except redis.ConnectionError:
            return False

    def flush(self):
        redis.Redis(port=self.port, host="127.0.0.1").flushall()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __exit__(self, *error):
        self.kill()
