"""A real server, worker, scheduler and mail server, and Chromium to drive them."""

import email
import email.policy
import io
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import environ
import pytest
from aiosmtpd.controller import Controller
from django.conf import settings
from django.db import connection, connections
from django.utils import timezone

from audit.delivery import undelivered
from tests.support.processes import ROOT, Installation, absent, empty_database, free_port, wait_until
from tests.support.trial import PASSWORD, current_code

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


class Mailbox:
    """An SMTP server on loopback. Set `refusing` to have it turn mail away."""

    def __init__(self):
        self.messages, self.refusing, self.port = [], False, free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self._server = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *error):
        self._server.stop()


class Live:
    def __init__(self, process, installation, mailbox):
        self.url, self.log, self.installation, self.mailbox = process.url, process.log, installation, mailbox

    def settle(self, study=None, seconds=60):
        """Wait until the worker has delivered every event, or every event of one study."""
        waiting = undelivered().filter(**{"entry__study": study.code} if study else {})
        failed = waiting.exclude(error="")
        wait_until(lambda: not waiting.exists() or failed.filter(due_at__gt=timezone.now()), seconds, "the worker")
        assert not waiting.exists(), f"{list(failed.values_list('subscriber', 'error'))}\n{self.log.read_text()}"


@pytest.fixture(scope="session")
def live_installation():
    with empty_database() as url, Mailbox() as mailbox:
        installation = Installation(
            settings.HOME,
            url,
            TRIALWARDEN_NAMESPACE=settings.NAMESPACE,
            EMAIL_URL=mailbox.url,
            TRIALWARDEN_LOG_DETAIL="1",
        )
        with installation.serving() as process:
            yield Live(process, installation, mailbox)


@contextmanager
def connected_to(installation):
    """Point this process's ORM at an installation's database."""
    url = installation.environment["DATABASE_URL"]
    name = environ.Env.db_url_config(url)["NAME"] if url else str(installation.home / "trialwarden.sqlite3")
    connections.close_all()
    usual, connection.settings_dict["NAME"] = connection.settings_dict["NAME"], name
    try:
        yield
    finally:
        connections.close_all()
        connection.settings_dict["NAME"] = usual


@pytest.fixture
def live(live_installation, django_db_blocker, settings):
    """One `serve` for the whole run, whose database this test shares. Do not ask for `db` as well.

    Nothing is rolled back, so each test makes a `Trial` of its own.
    """
    settings.SITE_URL = live_installation.url
    with django_db_blocker.unblock(), connected_to(live_installation.installation):
        yield live_installation


class Browser:
    def __init__(self, chromium, url):
        self.chromium, self.url, self.faults = chromium, url, []

    def page(self, *, width=1360, height=900):
        """A page in a session of its own. A script error, a blocked resource or a server error fails the test."""
        context = self.chromium.new_context(base_url=self.url, viewport={"width": width, "height": height})
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and self.faults.append(line.text))
        page.on("response", lambda reply: reply.status >= 500 and self.faults.append(f"{reply.status} {reply.url}"))
        return page

    def sign_in(self, user, password=PASSWORD, **size):
        page = self.page(**size)
        page.goto("/account/sign-in/")
        page.get_by_label("Username").fill(getattr(user, "username", user))
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(lambda url: "/sign-in/" not in url)
        if "/second-step/" in page.url:
            page.get_by_label("Code").fill(current_code(user))
            page.get_by_role("button", name="Continue").click()
            page.wait_for_url(lambda url: "/second-step/" not in url)
        return page


@contextmanager
def chromium_on(url):
    from playwright.sync_api import expect, sync_playwright

    # The headless shell is the same engine without the browser's own interface, which costs more than our pages do.
    names = (os.environ.get("CHROMIUM", ""), "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None) or absent("Chromium")
    expect.set_options(timeout=60_000)
    connections.close_all()  # Django gives a thread new connections while it has an event loop.
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        browser = Browser(playwright.chromium.launch(executable_path=path, args=flags), url)
        try:
            yield browser
        finally:
            browser.chromium.close()
            connections.close_all()
    assert not browser.faults


@pytest.fixture
def browser(live):
    seen = len(live.log.read_text())
    try:
        with chromium_on(live.url) as browser:
            yield browser
    finally:
        print(live.log.read_text()[seen:])


def check_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    results = Axe().run(page, options={"runOnly": WCAG_22_AA, "resultTypes": ["violations"]})
    assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"


def screenshot(page, name, *, docs=False):
    """Saved under $SCREENSHOTS if that is set. With docs=True, `make screenshots` also renews the manual's picture."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
    if docs and os.environ.get("RENEW_DOCS"):
        from PIL import Image

        picture = Image.open(io.BytesIO(page.screenshot(animations="disabled"))).convert("RGB")
        picture.quantize(256).save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)
