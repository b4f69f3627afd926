"""Runs the web server, a worker and the scheduler as one."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from audit import pulse
from trials.problems import Refused

PR_SET_PDEATHSIG = 1
GRACE_SECONDS = 8
# A part that dies sooner than this would die again, so restarting it would only hide the cause.
STARTUP_SECONDS = 15

CELERY = [sys.executable, "-m", "celery", "--quiet", "--app", "config.celery"]
WORKER = [*CELERY, "worker", "--concurrency=4", "--without-gossip", "--without-mingle", "--without-heartbeat"]
SCHEDULER = [*CELERY, "beat"]
WEB = [sys.executable, "-m", "gunicorn", "config.wsgi", "--preload", "--workers=2", "--threads=8"]
# An idle connection outlasts a proxy's usual minute, so that it is not closed just as a request sets out on it.
WEB += ["--keep-alive=75", "--graceful-timeout=3", "--log-level=warning", "--no-control-socket"]
PARTS = ("web", "worker", "scheduler")


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except (OSError, OverflowError) as error:
        raise Refused(f"Cannot listen on {host}:{port}: {error}. Choose another port with --port.") from None


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


class Supervisor:
    def __init__(self, listener: socket.socket | None, parts: Collection[str] = PARTS) -> None:
        """The web server, if it is among the parts, takes over `listener`."""
        commands = {"worker": WORKER, "scheduler": SCHEDULER}
        self.url, self.descriptors = settings.SITE_URL, []
        if listener:
            host, port = listener.getsockname()
            self.url = f"http://{'127.0.0.1' if host == '0.0.0.0' else host}:{port}"
            self.descriptors = [listener.fileno()]
            commands["web"] = [*WEB, f"--bind=fd://{listener.fileno()}"]
        self.listener = listener
        self.commands = {part: commands[part] for part in parts}
        self.running: dict[str, tuple[subprocess.Popen[bytes], float]] = {}
        self.stopping = False

    def run(self, when_ready: Callable[[str], None]) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, self._ask_to_stop)
        if len(self.commands) == len(PARTS):
            pulse.forget()  # So that "ready" does not rest on the last run's signs of life.
        ready = self.listener is None
        try:
            for part in self.commands:
                self._start(part)
            while not self.stopping:
                self._restart_the_dead()
                if not ready and (ready := not pulse.stalled() and self._healthy()):
                    when_ready(self.url)
                time.sleep(0.2)
        finally:
            self._stop()

    def _ask_to_stop(self, *signal_details: object) -> None:
        self.stopping = True

    def _start(self, part: str) -> None:
        paths = [str(Path(__file__).parent.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        environment = {"TRIALWARDEN_URL": self.url, **os.environ} | {
            "TRIALWARDEN_HOME": str(settings.HOME),
            "PYTHONPATH": os.pathsep.join(paths),
        }
        process = subprocess.Popen(
            self.commands[part],
            cwd=settings.HOME / "broker",
            env=environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors if part == "web" else [],
            start_new_session=True,
            preexec_fn=_end_with_parent,
        )
        self.running[part] = process, time.monotonic()

    def _restart_the_dead(self) -> None:
        for part, (process, started) in list(self.running.items()):
            if process.poll() is None:
                continue
            if process.returncode > 0 and time.monotonic() - started < STARTUP_SECONDS:
                raise Refused(f"The {part} process stopped as soon as it started. Its last words are above.")
            print(f"The {part} process stopped. Starting it again.", file=sys.stderr, flush=True)
            _kill_group(process)
            self._start(part)

    def _healthy(self) -> bool:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            direct.open(f"{self.url}/healthz", timeout=1).close()
        except OSError:
            return False
        return True

    def _stop(self) -> None:
        for process, _ in self.running.values():
            process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for process, _ in self.running.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            _kill_group(process)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    """End a part's own children too. Work cut short is unacknowledged, so the sweeper resends it."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
