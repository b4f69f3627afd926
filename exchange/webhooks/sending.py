"""Queues and posts the messages, each at least once. They are signed as the Standard Webhooks specification has it."""

import hmac
import json
import time
from base64 import b64encode
from datetime import UTC, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q
from django.utils import timezone

from audit import leases, sealing
from audit.encoding import reference
from audit.locking import lock_study
from audit.models import Chain, Entry
from exchange.webhooks.models import Webhook, WebhookMessage
from exchange.webhooks.topics import TEST
from trials import outbound
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import holders

State = WebhookMessage.State
TIMEOUT_SECONDS = 5
# After each failure of a message. After the last, it is given up.
WAITS = tuple(timedelta(minutes=minutes) for minutes in (0.25, 1, 5, 30, 120, 300, 600, 1440))
# A receiver that gives no answer at all is left alone for a while, however much waits for it.
LONGEST_PAUSE = timedelta(minutes=5)
# Then the worker is free for other work, and the next round goes on.
TURN_SECONDS = 10


@transaction.atomic
def collect(webhook: Webhook) -> None:
    """Queue a message for each chosen entry that the open chain has gained."""
    study = webhook.study
    lock_study(study.code)
    webhook.refresh_from_db()
    length = Chain.objects.get(study=study.code, closed=False).length
    if webhook.active:
        wanted = Q(name__in=webhook.events) | Q(name=TEST, subject=reference(webhook))
        entries = Entry.objects.filter(wanted, study=study.code, closed=False, sequence__gt=webhook.read_through)
        now = timezone.now()
        messages = [
            WebhookMessage(webhook=webhook, entry_id=pk, due_at=now) for pk in entries.values_list("pk", flat=True)
        ]
        WebhookMessage.objects.bulk_create(messages, batch_size=2000)
    webhook.read_through = length
    webhook.save(update_fields=["read_through"])


def start_due() -> None:
    """Give each webhook that has something to send its own turn with a worker, so that none waits for another."""
    grown = Chain.objects.filter(study=OuterRef("study__code"), closed=False, length__gt=OuterRef("read_through"))
    for webhook in Webhook.objects.filter(Exists(grown), active=True).select_related("study"):
        collect(webhook)
    now = timezone.now()
    waiting = WebhookMessage.objects.filter(webhook=OuterRef("pk"), state=State.WAITING, due_at__lte=now)
    due = Webhook.objects.filter(leases.forgotten(now), Exists(waiting), active=True)
    for pk in list(due.values_list("pk", flat=True)):
        if due.filter(pk=pk).update(queued_at=now):
            leases.nudge("exchange.send_webhook", pk)


def body_of(message: WebhookMessage) -> bytes:
    entry = message.entry
    kind, _, identity = entry.subject.partition(":")
    subject = {"type": kind, "id": int(identity) if identity.isdecimal() else identity} if kind else None
    data = {"study": entry.study, "sequence": entry.sequence, "subject": subject}
    return json.dumps({"type": entry.name, "timestamp": entry.at.astimezone(UTC).isoformat(), "data": data}).encode()


def signature(secret: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    return "v1," + b64encode(hmac.digest(secret, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()


def _post(webhook: Webhook, message: WebhookMessage) -> tuple[int | None, str]:
    """The receiver's status if it gave one, and the outcome in words."""
    import requests

    body, identity, now = body_of(message), str(message.pk), int(time.time())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Trialwarden",
        "Webhook-Id": identity,
        "Webhook-Timestamp": str(now),
        "Webhook-Signature": signature(
            sealing.unseal(webhook.sealed_secret, webhook.sealing_context), identity, now, body
        ),
    }
    try:
        # Streamed and never read, so that an endless answer costs nothing.
        with outbound.post(webhook.url, data=body, headers=headers, timeout=TIMEOUT_SECONDS, stream=True) as response:
            status = response.status_code
    except Refused as refusal:
        return None, str(refusal)
    except requests.Timeout:
        return None, f"No answer within {TIMEOUT_SECONDS} seconds."
    except requests.exceptions.SSLError:
        return None, "No secure connection could be made. Check the receiver's certificate."
    except (requests.RequestException, ValueError):
        return None, "No connection could be made."
    return status, f"HTTP {status}." + " Redirects are not followed." * (300 <= status < 400)


def _attempt(webhook: Webhook, message: WebhookMessage) -> bool:
    """Returns whether the receiver answered at all."""
    status, outcome = _post(webhook, message)
    now, row = timezone.now(), WebhookMessage.objects.filter(pk=message.pk)
    tried = {"attempts": F("attempts") + 1, "tried_at": now, "outcome": outcome}
    if status and 200 <= status < 300:
        row.update(state=State.DELIVERED, **tried)
    elif message.attempts < len(WAITS):
        row.update(due_at=now + WAITS[message.attempts], **tried)
    else:
        row.update(state=State.FAILED, **tried)
    if message.attempts >= 3 and not (status and 200 <= status < 300):
        study, key = webhook.study, f"webhook {webhook.pk} {now.date()}"
        people, link = holders(study, Role.ADMINISTRATOR), webhook.get_absolute_url()
        notify(study, people, subject="A webhook keeps failing", link=link, key=key)
    return status is not None


def take_turn(webhook_id: int) -> None:
    row, started = Webhook.objects.filter(pk=webhook_id), timezone.now()
    if not row.filter(leases.free(started)).update(leased_until=started + leases.term()):
        return
    due = WebhookMessage.objects.filter(webhook=webhook_id, state=State.WAITING, due_at__lte=started)
    with leases.kept(row):
        for message in due.select_related("entry").order_by("entry")[:1000]:
            # Read for each message, so that switching it off, or a new address or secret, counts at once.
            webhook = row.select_related("study").get()
            if not webhook.active or timezone.now() > started + timedelta(seconds=TURN_SECONDS):
                break
            if not _attempt(webhook, message):
                pause = min(WAITS[0] * 2 ** min(webhook.failures, 10), LONGEST_PAUSE)
                row.update(failures=F("failures") + 1, due_at=timezone.now() + pause)
                break
            if webhook.failures:
                row.update(failures=0)
    row.update(leased_until=None, queued_at=None)
