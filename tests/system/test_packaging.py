"""The wheel alone, away from the checkout, runs the demo."""

import re
import subprocess
import sys
import zipfile

import pytest
import requests
from hatchling.builders.wheel import WheelBuilder
from lxml import html

from tests.support import processes
from tests.support.processes import ROOT, Installation, wait_until
from trials.roles import Role

pytestmark = [pytest.mark.slow, pytest.mark.own_servers]


def signed_in(url, username, password):
    session = requests.Session()
    session.trust_env = False
    form = html.fromstring(session.get(url).text).forms[0]
    page = session.post(
        f"{url}/account/sign-in/", dict(form.form_values()) | {"username": username, "password": password}
    )
    return session, html.fromstring(page.text)


def test_the_demo_runs_from_the_wheel_with_work_waiting_for_every_role(tmp_path, monkeypatch):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(processes, "MANAGE", [sys.executable, "-m", "config"])
    installation = Installation(tmp_path / "home", REDIS_URL="", PYTHONPATH=str(tmp_path / "site"))
    where = subprocess.check_output(
        [sys.executable, "-c", "import config; print(config)"], env=installation.environment
    )
    assert str(tmp_path) in where.decode()

    with installation.serving("demo", "--participants", 250) as demo:
        wait_until(lambda: "is ready at" in demo.log.read_text())
        accounts = re.findall(r"(?m)^(.+?) {2,}(\S+) +(\w{4}-\w{4}-\w{4})$", demo.log.read_text())
        assert {label for label, *_ in accounts} == set(Role.labels)
        idle = []
        for _, username, password in accounts:
            session, page = signed_in(demo.url, username, password)
            assert "Simulated data" in page.text_content()
            if not page.xpath("//ul[@class='worklist']/li"):
                idle.append(username)
        assert idle == []
        assets = page.xpath("//link/@href | //script/@src")
        assert {session.get(demo.url + asset).status_code for asset in assets} == {200}
        session, _ = signed_in(demo.url, "dsmb-member", password)
        packet = session.get(f"{demo.url}/studies/POST-DISCHARGE/packets/1/files/closed.pdf").content
        assert packet.startswith(b"%PDF")
        assert b"/FontFile2" in packet
    assert '"ERROR"' not in demo.log.read_text().partition("is ready at")[2]
    installation("verify")
