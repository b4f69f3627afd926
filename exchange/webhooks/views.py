from collections.abc import Callable
from datetime import datetime

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.html import format_html

from exchange.permissions import MANAGE_WEBHOOKS, VIEW_WEBHOOKS
from exchange.webhooks import actions
from exchange.webhooks.models import Webhook, WebhookMessage
from exchange.webhooks.topics import TOPICS
from trials.access import Access
from trials.forms import ReasonField, bind, form_page
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

State = WebhookMessage.State
TONES = {State.WAITING: "warn", State.DELIVERED: "good", State.FAILED: "bad"}


class WebhookForm(forms.Form):
    url = forms.CharField(
        label="Address", max_length=500, help_text="The operator of this installation must have allowed its host."
    )
    events = forms.MultipleChoiceField(
        label="Send a message when",
        choices={name: f"{words} ({name})" for name, words in TOPICS.items()},
        widget=forms.CheckboxSelectMultiple,
    )


class WebhookChangeForm(WebhookForm):
    active = forms.BooleanField(label="Switched on. What happens while it is off is never sent", required=False)
    reason = ReasonField(label="Reason for the change")


def _find(access: Access, webhook_id: int) -> Webhook:
    return get_object_or_404(access.study.webhooks, pk=webhook_id)


def _state(webhook: Webhook) -> tuple[str, str]:
    if not webhook.active:
        return "Switched off", "plain"
    return ("Not answering", "bad") if webhook.failures else ("On", "good")


def _time(heading: str, moment: Callable[[WebhookMessage], datetime | None]) -> Column:
    def shown(row: WebhookMessage) -> str:
        at = moment(row)
        return format_html('<span class="text-nowrap">{}</span>', f"{timezone.localtime(at):%d %b %H:%M}") if at else ""

    return Column(heading, moment, html=shown)


def _secret_page(request: HttpRequest, webhook: Webhook, secret: str) -> HttpResponse:
    advice = "The receiver checks each message's Webhook-Signature header with it."
    context = {"title": "The webhook's secret", "label": "Secret", "advice": advice, "back": webhook.get_absolute_url()}
    return render(request, "trials/secret.html", context | {"secret": secret})


@page(VIEW_WEBHOOKS)
def webhooks(request: HttpRequest, access: Access) -> HttpResponse:
    counts = {state.value: Count("messages", filter=Q(messages__state=state)) for state in State}
    columns = [
        Column("Address", "url", link=Webhook.get_absolute_url),
        Column("State", lambda row: _state(row)[0], html=lambda row: badge(*_state(row))),
        Column("Events", lambda row: len(row.events), number=True),
        *(Column(state.label, state.value, number=True) for state in State),
    ]
    empty = "None yet." + " The operator must first allow an address, in TRIALWARDEN_OUTBOUND." * (
        not settings.OUTBOUND_ORIGINS
    )
    return list_page(
        Table(request, "Webhooks", access.study.webhooks.annotate(**counts).order_by("pk"), columns, empty),
        lead="A webhook tells another system that something happened. A message holds ids only: no health data, and "
        "nothing that depends on an arm. The receiver fetches the rest through the API.",
        buttons=[("Add a webhook", access.study.url("exchange:add_webhook"))] * access.may(MANAGE_WEBHOOKS),
    )


@page(MANAGE_WEBHOOKS)
def add(request: HttpRequest, access: Access) -> HttpResponse:
    form = bind(WebhookForm, request)
    if form.is_valid():
        try:
            return _secret_page(request, *actions.add_webhook(study=access.study, by=access.user, **form.cleaned_data))
        except Refused as refusal:
            form.add_error("url", str(refusal))
    context = {"title": "Add a webhook", "submit": "Add the webhook", "cancel": access.study.url("exchange:webhooks")}
    return render(request, "trials/form.html", context | {"form": form})


@page(VIEW_WEBHOOKS)
def webhook(request: HttpRequest, access: Access, webhook_id: int) -> HttpResponse:
    shown = _find(access, webhook_id)
    if request.method == "POST":
        if "test" in request.POST:
            actions.send_test(webhook=shown, by=access.user)
            messages.success(request, "A test message is on its way. Reload this page in a few seconds.")
        else:
            messages.success(
                request, f"Messages to be tried again: {actions.send_again(webhook=shown, by=access.user)}."
            )
        return redirect(shown)
    columns = [
        Column("Event", "entry.name"),
        Column("Record", "entry.subject"),
        _time("Happened", lambda row: row.entry.at),
        Column("State", "get_state_display", html=lambda row: badge(row.get_state_display(), TONES[row.state])),
        Column("Tries", "attempts", number=True),
        _time("Last tried", lambda row: row.tried_at),
        Column("Outcome", "outcome"),
        _time(
            "Next try",
            lambda row: max(row.due_at, shown.due_at) if shown.active and row.state == State.WAITING else None,
        ),
    ]
    log = shown.messages.select_related("entry").defer("entry__body").order_by("-entry")
    return list_page(
        Table(request, "Webhook deliveries", log, columns, "No message yet. Send a test to try the receiver."),
        template="exchange/webhook.html",
        webhook=shown,
        state=badge(*_state(shown)),
        manages=access.may(MANAGE_WEBHOOKS),
        undelivered=log.exclude(state=State.DELIVERED).exists(),
    )


@page(MANAGE_WEBHOOKS)
def change(request: HttpRequest, access: Access, webhook_id: int) -> HttpResponse:
    shown = _find(access, webhook_id)

    def act(form: WebhookChangeForm) -> str:
        actions.change_webhook(webhook=shown, by=access.user, **form.cleaned_data)
        return shown.get_absolute_url()

    form = bind(
        WebhookChangeForm, request, initial={name: getattr(shown, name) for name in ("url", "events", "active")}
    )
    return form_page(request, form, act, title="Change the webhook", done="Saved.", cancel=shown.get_absolute_url())


@page(MANAGE_WEBHOOKS)
def renew(request: HttpRequest, access: Access, webhook_id: int) -> HttpResponse:
    shown = _find(access, webhook_id)
    if request.method == "POST":
        return _secret_page(request, shown, actions.renew_secret(webhook=shown, by=access.user))
    lead = "The old secret ends at once. Messages that the receiver refuses meanwhile are tried again."
    context = {
        "title": "Renew the secret",
        "lead": lead,
        "submit": "Make a new secret",
        "cancel": shown.get_absolute_url(),
    }
    return render(request, "trials/form.html", context | {"form": forms.Form()})
