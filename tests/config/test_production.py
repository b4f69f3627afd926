import json
import logging
import sys

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from accounts.checks import demo_accounts_in_production
from accounts.models import User
from audit import pulse
from config.logs import JsonLines
from demo.installation import install
from tests.support.processes import Installation

PRODUCTION = {"TRIALWARDEN_PRODUCTION": "1", "TRIALWARDEN_URL": "https://trials.example.org"}


def test_the_deployment_check_is_clean_and_no_two_installations_share_a_secret(tmp_path):
    run = Installation(tmp_path / "one", **PRODUCTION)
    assert "no issues" in run("check", "--deploy", "--database", "default", "--fail-level", "WARNING").stdout
    refusal = Installation(tmp_path / "two", TRIALWARDEN_PRODUCTION="1")("verify", check=False)
    assert "must be the https:// address" in refusal.stderr
    first, second = (tmp_path / name / "keys" / "secret.key" for name in ("one", "two"))
    assert first.read_text() != second.read_text()
    assert first.stat().st_mode & 0o077 == 0


def test_demo_accounts_cannot_exist_in_production(db, settings):
    User.objects.create(username="earlier", is_demo=True)
    assert demo_accounts_in_production(["default"]) == []
    settings.PRODUCTION = True
    assert [error.id for error in demo_accounts_in_production(["default"])] == ["accounts.E001"]
    with pytest.raises(PermissionDenied):
        User.objects.create(username="later", is_demo=True)
    with pytest.raises(Exception, match="cannot run in production"):
        install("post-discharge")


def test_pages_allow_nothing_inline_or_foreign_and_are_not_cached(db):
    page = Client().get("/account/sign-in/")
    policy = dict(directive.split(" ", 1) for directive in page["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert policy["script-src"] == policy["style-src"] == "'self'"
    assert "no-store" in page["Cache-Control"]


@pytest.mark.parametrize("stopped", pulse.PARTS)
def test_health_fails_when_a_part_has_stopped_and_people_are_warned(trial, settings, stopped):
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache", "LOCATION": stopped}}
    for part in set(pulse.PARTS) - {stopped}:
        pulse.beat(part)
    officer, work = trial.client("safety_officer"), trial.url("trials:work")
    reply = Client().get("/healthz")
    assert (reply.status_code, reply.json()[stopped]) == (503, False)
    assert "Background work has stopped" in officer.get(work).text
    pulse.beat(stopped)
    assert Client().get("/healthz").status_code == 200
    assert "Background work has stopped" not in officer.get(work).text


def test_a_log_line_says_where_and_quotes_no_record():
    try:
        raise KeyError("Participant 001 is on placebo")
    except KeyError:
        arguments = ("Internal Server Error: %s", ("/contact/a-private-token/",), sys.exc_info())
    line = JsonLines().format(logging.LogRecord("django.request", logging.ERROR, "", 0, *arguments))
    assert json.loads(line)["error"] == "KeyError"
    assert "test_production.py" in json.loads(line)["stack"][-1]
    assert "placebo" not in line
    assert "private" not in line
