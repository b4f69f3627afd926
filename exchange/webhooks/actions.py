import secrets
from base64 import b64encode
from collections.abc import Collection

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from audit import journal, sealing
from audit.models import Chain
from exchange.permissions import MANAGE_WEBHOOKS
from exchange.webhooks import sending
from exchange.webhooks.models import Webhook, WebhookMessage
from exchange.webhooks.topics import TEST, TOPICS
from trials import outbound
from trials.access import authorize
from trials.models import Study
from trials.problems import Refused


def _checked(events: Collection[str]) -> list[str]:
    if not events or not TOPICS.keys() >= set(events):
        raise Refused("Choose at least one event from the list.")
    return [name for name in TOPICS if name in events]


def _new_secret(webhook: Webhook) -> str:
    secret = secrets.token_bytes(32)
    webhook.sealed_secret = sealing.seal(secret, webhook.sealing_context, at_least=64)
    webhook.save(update_fields=["sealed_secret"])
    return "whsec_" + b64encode(secret).decode()


def _open(webhook: Webhook, by: Actor) -> None:
    authorize(by, MANAGE_WEBHOOKS, webhook.study)
    sending.collect(webhook)  # What has happened so far falls under the settings so far.


def _hurry(webhook: Webhook) -> None:
    if not webhook.active:
        raise Refused("This webhook is switched off.")
    Webhook.objects.filter(pk=webhook.pk).update(due_at=timezone.now())


@transaction.atomic
def add_webhook(*, study: Study, url: str, events: Collection[str], by: Actor) -> tuple[Webhook, str]:
    """It hears what happens from now on. Also returns its secret, which cannot be had again."""
    authorize(by, MANAGE_WEBHOOKS, study)
    outbound.require_allowed(url)
    told = {"url": url, "events": _checked(events)}
    length = Chain.objects.get(study=study.code, closed=False).length
    webhook = Webhook.objects.create(study=study, read_through=length, due_at=timezone.now(), **told)
    journal.record(study, "webhook.added", by=by, subject=webhook, after=told)
    return webhook, _new_secret(webhook)


@transaction.atomic
def change_webhook(
    *, webhook: Webhook, url: str, events: Collection[str], active: bool, by: Actor, reason: str
) -> None:
    """Nothing is queued while it is off. What was waiting goes once it is on again."""
    _open(webhook, by)
    if active:
        outbound.require_allowed(url)
    values = {"url": url, "events": _checked(events), "active": active}
    journal.update(webhook.study, "webhook.changed", webhook, by=by, reason=reason, **values)
    if active:
        _hurry(webhook)


@transaction.atomic
def renew_secret(*, webhook: Webhook, by: Actor) -> str:
    _open(webhook, by)
    journal.record(webhook.study, "webhook.secret_renewed", by=by, subject=webhook)
    return _new_secret(webhook)


@transaction.atomic
def send_test(*, webhook: Webhook, by: Actor) -> None:
    _open(webhook, by)
    _hurry(webhook)
    journal.record(webhook.study, TEST, by=by, subject=webhook)
    sending.collect(webhook)


@transaction.atomic
def send_again(*, webhook: Webhook, by: Actor) -> int:
    """Start afresh with every message that was not delivered. Returns how many there are."""
    _open(webhook, by)
    _hurry(webhook)
    undelivered = webhook.messages.exclude(state=WebhookMessage.State.DELIVERED)
    count = undelivered.update(state=WebhookMessage.State.WAITING, attempts=0, due_at=timezone.now())
    journal.record(webhook.study, "webhook.sent_again", by=by, subject=webhook, after={"messages": count})
    return count
