import subprocess
import sys
from collections import Counter

from django.urls import reverse
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema
from playwright.sync_api import expect

from exchange.webhooks import actions, sending
from tests.api.conftest import openapi
from tests.api.receiver import Receiver
from tests.support.live import check_accessible, screenshot
from tests.support.trial import Trial
from trials.api.routing import routes
from trials.api.shapes import Shape


def test_the_description_is_valid_complete_and_made_without_warnings():
    validate_schema(openapi())
    assert not GENERATOR_STATS
    described = [one["operationId"] for methods in openapi()["paths"].values() for one in methods.values()]
    assert sorted(described) == sorted(one.name for methods in routes().values() for one in methods.values())
    for names in (described, [shape.__name__ for shape in Shape.__subclasses__()]):
        assert [name for name, count in Counter(names).items() if count > 1] == []


def test_making_a_link_to_a_page_does_not_import_the_api():
    script = (
        "import sys, django; django.setup(); from django.urls import reverse; reverse('trials:work', args=['X']);"
        "before = 'rest_framework' in sys.modules; reverse('api:schema');"
        "print(before, 'rest_framework' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False True\n"


def test_a_token_is_made_and_used_on_the_reference_page_under_the_strict_policy(browser, live):
    trial = Trial(simulated=True)
    page = browser.sign_in(trial.user("coordinator"))
    page.get_by_text("Coordinator 1").first.click()
    page.get_by_role("link", name="API tokens").click()
    page.get_by_role("link", name="Make a token").click()
    page.get_by_label("What it is for").fill("The nightly export from the EDC")
    page.get_by_label("The study file, sites").select_option("read")
    page.get_by_label("Imports").select_option("write")
    check_accessible(page)
    screenshot(page, "token-form")
    page.get_by_role("button", name="Make the token").click()
    secret = page.get_by_label("Token", exact=True).input_value()
    check_accessible(page)
    screenshot(page, "token-secret")
    page.get_by_role("link", name="Done").click()
    check_accessible(page)
    screenshot(page, "tokens")

    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.get_by_role("link", name="API reference").click()
    page.get_by_role("button", name="Authorize").click()
    screenshot(page, "api-reference")
    page.get_by_label("auth-bearer-value").fill(secret)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close").last.click()
    page.locator("#operations-tag-study").click()
    operation = page.locator("#operations-study-me")
    operation.locator(".opblock-summary-method").click()
    operation.get_by_role("button", name="Try it out").click()
    operation.get_by_placeholder("study").fill(trial.study.code)
    operation.get_by_role("button", name="Execute").click()
    expect(operation.locator(".live-responses-table")).to_contain_text("Coordinator 1")
    screenshot(page, "api-reference-tried")
    assert live.url + reverse("api:schema") in requested
    assert all(url.startswith((live.url, "data:", "blob:")) for url in requested)


def test_the_webhook_pages(browser, live, settings):
    trial = Trial(simulated=True)
    admin = trial.user("administrator")
    with Receiver() as receiver:
        settings.OUTBOUND_ORIGINS = [receiver.url]
        webhook, _ = actions.add_webhook(study=trial.study, url=receiver.url, events=["participant.added"], by=admin)
        trial.participant()
        sending.collect(webhook)
        page = browser.sign_in(admin)
        page.get_by_role("link", name="Webhooks").click()
        check_accessible(page)
        screenshot(page, "webhooks")
        page.get_by_role("link", name="Add a webhook").click()
        page.get_by_label("Address").fill(receiver.url)
        page.get_by_label("A packet was released").check()
        page.get_by_role("button", name="Add the webhook").click()
        expect(page.get_by_role("alert")).to_contain_text("not allowed")  # The server's operator has allowed nothing.
        check_accessible(page)
        screenshot(page, "webhook-form")
        page.goto(live.url + webhook.get_absolute_url())
        page.get_by_role("button", name="Send a test").click()
        expect(page.get_by_role("table")).to_contain_text("webhook.tested")
        check_accessible(page)
        screenshot(page, "webhook")
        assert receiver.received == []
