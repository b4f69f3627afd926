"""Verdicts and SAEs stream in over HTTP while the parts underneath are killed."""

import json
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import psutil
import psycopg
import pytest
import requests
from lxml import html

from tests.faults.inside import CASES
from tests.faults.servers import Postgres, Redis
from tests.support.live import Mailbox
from tests.support.processes import ROOT, Installation, answers, free_port, wait_until
from tests.support.trial import PASSWORD

pytestmark = [pytest.mark.slow, pytest.mark.own_servers]
MID_TASK = "SELECT 1 FROM audit_delivery WHERE leased_until IS NOT NULL AND subscriber = 'reporting.make_packet'"
OWED = "SELECT 1 FROM audit_delivery WHERE done_at IS NULL"
MAIL_FAILING = (
    "SELECT 1 FROM audit_delivery WHERE done_at IS NULL AND failures > 0 AND subscriber = 'trials.mail_notice'"
)


def inside(installation, step):
    command = [sys.executable, "-m", "tests.faults.inside", step]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=installation.environment))


def submit(url, task):
    """As a person would: open the form, send it, and try again until a page says that it is on record."""
    browser = requests.Session()
    browser.trust_env = False
    browser.cookies.set("sessionid", task["session"])

    def attempt():
        with suppress(requests.RequestException):
            page = browser.get(url + task["address"], timeout=60)
            if page.status_code != 200:
                return False
            forms = [form for form in html.fromstring(page.text).forms if "password" in form.fields]
            if not forms:
                return "Signed by" in page.text
            filled = dict(forms[0].form_values()) | task["answers"] | {"password": PASSWORD}
            reply = browser.post(url + task["address"], filled, timeout=60, allow_redirects=False)
            assert reply.status_code != 200 or "already" in reply.text, (
                html.fromstring(reply.text).find_class("alert")[0].text_content()
            )
            return reply.status_code in (200, 302)
        return False

    wait_until(attempt, 300, task["address"])


class Stream:
    """Hands out the work in shares, so that some of it is in flight during each fault."""

    def __init__(self, url, work, shares):
        self.url, self.shares = url, iter([work[start::shares] for start in range(shares)])
        self.pool, self.pending = ThreadPoolExecutor(3), []

    def pour(self):
        self.pending += [self.pool.submit(submit, self.url, task) for task in next(self.shares)]

    def finish(self):
        for future in self.pending:
            future.result()


def kill_tree(process, *, itself=False):
    for victim in [*[psutil.Process(process.pid)] * itself, *psutil.Process(process.pid).children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            victim.kill()


def check_everything_exists_once(installation, query, mailbox):
    wait_until(lambda: not query(OWED), 300, "the workers to catch up")
    found = inside(installation, "audit")
    assert found.pop("deadlines") == {"partner": CASES, "fda_15": CASES, "investigators": CASES}
    assert found == {
        "undelivered": [],
        "signed reviews": 2 * CASES,
        "verdicts per case": [1] * CASES,
        "saes": sorted(f"Event {number}" for number in range(CASES)),
        # Each admission that safety filed also goes before the committee.
        "cases per participant": [1] * 2 * CASES,
        "packets": [["monthly", True], ["quarterly", True]],
        "unmailed": 0,
    }
    assert (
        len({message["Subject"] for message in mailbox.messages if "ready for your review" in message["Subject"]}) == 2
    )
    installation("verify")


def test_postgresql_and_redis_with_two_workers_and_two_schedulers(tmp_path):
    with Postgres() as postgres, Redis() as redis, Mailbox() as mailbox, ExitStack() as running:

        def query(sql):
            with psycopg.connect(postgres.url) as connection:
                return connection.execute(sql).fetchall()

        settings = {"REDIS_URL": redis.url, "EMAIL_URL": mailbox.url, "TRIALWARDEN_LEASE_SECONDS": "4"}
        installation, port = Installation(tmp_path / "home", postgres.url, **settings), free_port()
        stream = Stream(f"http://127.0.0.1:{port}", inside(installation, "prepare")["work"], shares=5)
        redis.flush()
        mailbox.refusing = True
        parts = ["web", "worker", "worker", "scheduler", "scheduler"]
        _, *workers, _, _ = [
            running.enter_context(installation.running("serve", "--only", part, "--port", port)) for part in parts
        ]

        stream.pour()
        wait_until(lambda: query(MID_TASK), 240, "a worker to begin a packet")
        for worker in workers:
            kill_tree(worker)
        stream.finish()

        stream.pour()
        redis.kill()
        stream.finish()
        redis.start()
        stream.pour()
        for _ in range(10):
            redis.flush()
            time.sleep(0.1)

        stream.pour()
        time.sleep(0.3)
        postgres.crash()
        time.sleep(2)
        postgres.start()
        stream.pour()
        stream.finish()

        wait_until(lambda: query(MAIL_FAILING), 120, "mail to be refused")
        assert mailbox.messages == []
        mailbox.refusing = False
        wait_until(lambda: answers(f"{stream.url}/healthz"), 120, "health to return")
        check_everything_exists_once(installation, query, mailbox)

        for worker in workers:
            worker.terminate()
        wait_until(lambda: not answers(f"{stream.url}/healthz"), 60, "the health check to notice")


def test_a_killed_embedded_server(tmp_path):
    with Mailbox() as mailbox:
        installation = Installation(
            tmp_path / "home", REDIS_URL="", EMAIL_URL=mailbox.url, TRIALWARDEN_LEASE_SECONDS="4"
        )

        def query(sql):
            with closing(sqlite3.connect(installation.home / "trialwarden.sqlite3", timeout=60)) as connection:
                return connection.execute(sql).fetchall()

        port = free_port()
        stream = Stream(f"http://127.0.0.1:{port}", inside(installation, "prepare")["work"], shares=2)
        with installation.running("serve", "--port", port) as server:
            stream.pour()
            wait_until(lambda: query(MID_TASK), 240, "the worker to begin a packet")
            stream.pour()
            kill_tree(server, itself=True)
        for message in (installation.home / "broker").glob("*.msg"):
            message.write_text("")  # As a power cut may leave it.
        with installation.serving(port=port):
            stream.finish()
            check_everything_exists_once(installation, query, mailbox)
