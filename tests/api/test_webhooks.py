import base64
import hashlib
import hmac
import re
import time
from datetime import timedelta
from pathlib import Path

import pytest
import time_machine
from django.conf import settings as django_settings
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from accounts.actors import OPERATOR
from audit import keys, leases
from audit.models import Entry
from exchange.webhooks import actions, sending
from exchange.webhooks.models import Webhook, WebhookMessage
from exchange.webhooks.topics import TOPICS
from tests.api.receiver import Receiver
from tests.safety.support import SAFETY, file, send, unblind
from tests.support.live import connected_to
from tests.support.processes import wait_until
from tests.support.trial import Trial
from trials.problems import Refused


@pytest.fixture
def receiver(settings):
    with Receiver() as receiver:
        settings.OUTBOUND_ORIGINS = [receiver.url]
        yield receiver


@pytest.fixture
def tick(monkeypatch):
    """One round of the routine, so many minutes from now, with this process as the worker."""

    def run(minutes=0):
        with monkeypatch.context() as patch, time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            patch.setattr(leases, "nudge", lambda task, pk: task == "exchange.send_webhook" and sending.take_turn(pk))
            sending.start_due()

    return run


def hook(trial, receiver, *events):
    return actions.add_webhook(study=trial.study, url=receiver.url, events=events or ["participant.added"], by=OPERATOR)


def verified(secret, headers, body):
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    digest = hmac.new(base64.b64decode(secret.removeprefix("whsec_")), signed, hashlib.sha256).digest()
    return headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()


def test_the_signature_is_that_of_the_standard_webhooks_example():
    secret = base64.b64decode("MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw")
    made = sending.signature(secret, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}')
    assert made == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_webhook_is_set_up_on_its_page_and_hears_chosen_events_by_id(trial, receiver, tick):
    trial.participant("BEFORE")
    admin, form = trial.client("administrator"), {"url": f"{receiver.url}/hook", "events": ["participant.added"]}
    secret = re.search(r'value="(whsec_[^"]+)"', admin.post(trial.url("exchange:add_webhook"), form).text)[1]
    webhook, participant = Webhook.objects.get(), trial.participant("AFTER")
    Trial().participant()
    tick()
    tick()
    [(headers, body)] = receiver.received
    entry = Entry.objects.get(name="participant.added", subject=f"trials.participant:{participant.pk}")
    subject = {"type": "trials.participant", "id": participant.pk}
    data = {"study": trial.study.code, "sequence": entry.sequence, "subject": subject}
    assert receiver.bodies == [{"type": "participant.added", "timestamp": entry.at.isoformat(), "data": data}]
    assert verified(secret, headers, body)
    assert abs(int(headers["webhook-timestamp"]) - time.time()) < 60
    log = admin.get(webhook.get_absolute_url()).text
    assert "HTTP 204" in log
    assert secret[6:] not in log + str(list(Entry.objects.values()))
    assert base64.b64decode(secret[6:]) not in bytes(webhook.sealed_secret)

    renewed = re.search(r'value="(whsec_[^"]+)"', admin.post(trial.url("exchange:renew_webhook", webhook.pk)).text)[1]
    admin.post(webhook.get_absolute_url(), {"test": "1"})
    tick()
    assert receiver.bodies[1]["type"] == "webhook.tested"
    assert (verified(renewed, *receiver.received[1]), verified(secret, *receiver.received[1])) == (True, False)
    assert trial.client("auditor").post(webhook.get_absolute_url(), {"test": "1"}).status_code == 403


def test_only_an_administrator_allowed_addresses_and_listed_events(trial, receiver, settings, tick):
    terms = {"study": trial.study, "url": receiver.url, "events": ["participant.added"], "by": OPERATOR}
    with pytest.raises(PermissionDenied):
        actions.add_webhook(**terms | {"by": trial.user("coordinator")})
    with pytest.raises(Refused):
        actions.add_webhook(**terms | {"events": ["adjudication.review_signed"]})
    actions.add_webhook(**terms)
    settings.OUTBOUND_ORIGINS = []
    with pytest.raises(Refused, match="not allowed"):
        actions.add_webhook(**terms)
    trial.participant()
    tick()
    assert (receiver.received, "not allowed" in WebhookMessage.objects.get().outcome) == ([], True)


def test_a_failure_is_tried_again_told_of_given_up_and_sent_on_request(trial, receiver, tick):
    (webhook, _), admin = hook(trial, receiver), trial.user("administrator")
    trial.participant()
    receiver.status = 307
    tick()
    tick()
    assert len(receiver.received) == 1  # Neither followed, nor tried again at once.
    assert WebhookMessage.objects.get().outcome == "HTTP 307. Redirects are not followed."
    receiver.status = 500
    for day in range(1, 11):
        tick(day * 25 * 60)
    assert (len(receiver.received), WebhookMessage.objects.get().state) == (9, "failed")
    assert admin.notices.filter(subject="A webhook keeps failing").exists()
    receiver.status = 200
    trial.client("administrator").post(webhook.get_absolute_url(), {"again": "1"})
    tick()
    assert WebhookMessage.objects.get().state == "delivered"
    assert len({headers["webhook-id"] for headers, _ in receiver.received}) == 1


def test_a_silent_receiver_is_left_alone_and_later_gets_everything(trial, receiver, tick, monkeypatch):
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 0.1)
    hook(trial, receiver)
    receiver.silent = True
    ids = [trial.participant(arm=None).pk for _ in range(3)]
    tick()
    tick()
    assert sorted(WebhookMessage.objects.values_list("attempts", flat=True)) == [0, 0, 1]
    monkeypatch.setattr(sending, "TIMEOUT_SECONDS", 30)
    receiver.silent = False
    tick(1)
    assert [body["data"]["subject"]["id"] for body in receiver.bodies[-3:]] == ids
    assert Webhook.objects.get().failures == 0


def test_nothing_is_queued_while_it_is_off(trial, receiver, tick):
    webhook, _ = hook(trial, receiver)
    terms = {"webhook": webhook, "url": webhook.url, "events": webhook.events, "by": OPERATOR, "reason": "Upkeep"}
    before = trial.participant()
    actions.change_webhook(active=False, **terms)
    trial.participant()
    tick()
    assert receiver.received == []
    actions.change_webhook(active=True, **terms)
    tick()
    assert [body["data"]["subject"]["id"] for body in receiver.bodies] == [before.pk]


def test_the_closed_chain_is_never_heard(db, receiver, tick):
    trial = Trial(safety=SAFETY)
    case = file(trial)
    unblind(trial, case)
    hook(trial, receiver, *TOPICS)
    send(trial, case, "fda_15", desk=True)
    tick()
    assert not WebhookMessage.objects.exists()
    send(trial, case, "partner")
    tick()
    assert {body["type"] for body in receiver.bodies} == {"safety.report_sent", "safety.deadlines_changed"}


def test_every_topic_is_an_event_that_the_product_records():
    root = Path(actions.__file__).parents[2]
    paths = (path for app in django_settings.OWN_APPS for path in (root / app).rglob("*.py") if path.stem != "topics")
    source = "".join(path.read_text() for path in paths)
    assert [name for name in TOPICS if f'"{name}"' not in source] == []


@pytest.mark.slow
def test_with_a_real_worker_a_dead_receiver_holds_up_no_other(installation, django_db_blocker, receiver, settings):
    with Receiver() as dead:
        dead.silent = True
        settings.OUTBOUND_ORIGINS = [dead.url, receiver.url]
        installation.environment |= {
            "TRIALWARDEN_OUTBOUND": ",".join(settings.OUTBOUND_ORIGINS),
            **{
                f"TRIALWARDEN_{name.upper()}_KEY": keys.masters(name, create=True)[0]
                for name in ("journal", "allocation")
            },
        }
        with installation.serving(), django_db_blocker.unblock(), connected_to(installation):
            trial = Trial()
            hook(trial, dead)
            hook(trial, receiver)
            for _ in range(20):
                trial.participant(arm=None)
            wait_until(lambda: len(receiver.received) == 20 and dead.asked.is_set())
            assert len(dead.received) <= 2
