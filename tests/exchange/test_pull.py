import io
import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl

import pytest
import time_machine
from django.core import mail
from django.core.management import call_command
from django.utils import timezone

from audit.delivery import deliver_pending
from exchange.actions.redcap import give_token
from exchange.importing import pull
from exchange.importing.queued import report_of
from exchange.models import Load, RedcapToken
from exchange.routines import pull_from_redcap
from tests.exchange.support import entries
from tests.support.trial import Trial
from trials.models import Measurement
from trials.roles import Role

TOKEN = "0123456789ABCDEF" * 2
RECORDS = {
    "participants": {"columns": {"randomized": "registration_date", "sex": "gender"}, "constants": {"site": "S1"}},
    "weight": {
        "into": "measurements",
        "columns": {"value": "weight_kg", "taken": "weight_time"},
        "constants": {"code": "WT"},
    },
}


class Replay(BaseHTTPRequestHandler):
    """Answers as REDCap does, from a recording of a real project."""

    def do_POST(self):
        asked = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self.server.asked.append(asked)
        status, body = self.server.fault(asked) or self.answer(asked)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(body.encode())

    def answer(self, asked):
        if asked["token"] != TOKEN:
            return 403, '{"error":"You do not have permissions to use the API"}'
        if asked["content"] == "metadata":
            return 200, json.dumps(self.server.project["metadata"])
        fields, ids = (
            {value for key, value in asked.items() if key.startswith(f"{name}[")} for name in ("fields", "records")
        )
        found = [
            {
                name: value
                for name, value in row.items()
                if name.partition("___")[0] in fields or name.startswith("redcap_")
            }
            for row in self.server.project["records"]
            if not ids or row["record_id"] in ids
        ]
        return 200, json.dumps(found)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(shared, settings, monkeypatch):
    monkeypatch.setattr(pull, "BATCH", 30)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Replay) as server:
        server.project = json.loads((shared / "data/redcap/redcap-etl/repeating-events.json").read_text())
        server.asked, server.fault = [], lambda asked: None
        server.url = f"http://127.0.0.1:{server.server_port}/api/"
        settings.OUTBOUND_ORIGINS = [server.url]
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def trial(db, server):
    trial = Trial(redcap={"url": server.url, "records": RECORDS})
    give_token(study=trial.study, token=TOKEN, by=trial.user(Role.COORDINATOR))
    return trial


def tick(hours=0):
    with time_machine.travel(timezone.now() + timedelta(hours=hours)):
        pull_from_redcap()
        deliver_pending()
    return Load.objects.first()


def failure(load):
    assert load.state == Load.State.REFUSED
    assert not load.study.participants.exists()
    return " ".join(f"{error['file']} {error['cause']}" for error in report_of(load)["errors"])


def test_the_pull_comes_once_a_period_in_batches_and_asks_only_for_what_is_mapped(trial, server):
    assert tick().state == Load.State.DONE
    assert trial.study.participants.get(code="1001").baseline == {"sex": "female"}
    weights = [float(row["weight_kg"]) for row in server.project["records"] if row["weight_kg"]]
    assert (trial.study.participants.count(), sorted(Measurement.objects.values_list("value", flat=True))) == (
        100,
        sorted(weights),
    )
    assert len(server.asked) == 2 + 4
    assert not any("last_name" in asked.values() for asked in server.asked)
    tick(23)
    assert Load.objects.count() == 1
    server.project["records"][1]["weight_kg"] = "90"
    counts = tick(24 * 7).counts
    assert (Load.objects.count(), counts["measurements"]["changed"], counts["participants"]["unchanged"]) == (2, 1, 100)
    assert TOKEN not in repr(entries(trial.study))
    assert TOKEN.encode() not in bytes(RedcapToken.objects.get().sealed)


@pytest.mark.parametrize(
    ("status", "body", "told"),
    [
        (403, '{"error":"You do not have permissions to use the API"}', "did not accept the token"),
        (200, f"ERROR: The token {TOKEN} has expired", "The token (the token) has expired"),
        (200, '{"error": "The following values in the parameter \\"fields\\" are not valid"}', "are not valid"),
        (500, "", "status 500"),
        (302, "", "redirect"),
        (200, "<html>Sign in</html>", "not REDCap's JSON"),
        (200, '[{"record_id": "1001"}, {"rec', "cut short"),
        (200, "[]", "did not send the records"),
    ],
)
def test_an_error_in_a_later_batch_imports_nothing_and_alerts_a_person(status, body, told, trial, server):
    server.fault = lambda asked: (status, body) if asked.get("records[0]") == "1031" else None
    assert told in failure(tick())
    [message] = mail.outbox
    assert message.to == [trial.user(Role.COORDINATOR).email]
    assert "The pull from REDCap failed" in trial.client(Role.COORDINATOR).get(trial.url("trials:work")).text


def test_a_failed_pull_is_tried_again_within_the_hour_and_names_the_record(trial, server):
    row = server.project["records"][0]
    row["registration_date"] = "soon"
    assert "REDCap, record 1001 'soon' is not a date" in failure(tick())
    row["registration_date"] = "2015-12-06"
    assert tick(1.1).state == Load.State.DONE


def test_an_address_that_the_operator_has_not_allowed_is_not_called(trial, server, settings):
    settings.OUTBOUND_ORIGINS = []
    assert "has not allowed" in failure(tick())
    assert not server.asked


def test_a_stored_token_does_not_follow_an_amended_address_and_the_environment_can_give_one(trial, server, monkeypatch):
    trial.amend(redcap={"url": f"{server.url}other/", "records": RECORDS})
    assert "no token" in failure(tick())
    assert not server.asked
    monkeypatch.setenv(f"TRIALWARDEN_REDCAP_TOKEN_{trial.study.code}", TOKEN)
    assert tick(2).state == Load.State.DONE


def test_the_pages_take_a_token_and_pull_at_once(db, server):
    trial = Trial(redcap={"url": server.url, "records": RECORDS})
    client = trial.client(Role.COORDINATOR)
    assert "Needed" in client.get(trial.url("exchange:loads")).text
    assert "32 characters" in client.post(trial.url("exchange:token"), {"token": "short"}).text
    assert TOKEN not in client.post(trial.url("exchange:token"), {"token": TOKEN}, follow=True).text
    url = client.post(trial.url("exchange:pull")).url
    assert "data-progress" in client.get(url).text
    deliver_pending()
    assert "What changed" in trial.client(Role.AUDITOR).get(url).text


def test_the_command(trial, server):
    call_command("pull", trial.study.code, "--historical", stdout=(printed := io.StringIO()))
    assert "participants: 100 added" in printed.getvalue()
