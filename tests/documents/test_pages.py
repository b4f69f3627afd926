from functools import partial

from django.template import engines
from playwright.sync_api import expect

from demo.records import hospital_record
from documents import actions, viewer
from documents.engine.pages import Category
from documents.markup import Markup
from documents.models import Document
from tests.documents.samples import edited, extracted, lines
from tests.documents.support import released, released_file, uploaded
from tests.support.live import check_accessible, screenshot
from tests.support.trial import PASSWORD, Trial
from trials.roles import Role


def on_screen(page, x, y, width=612):
    """Where a point of the upright page is."""
    leaf = page.locator(".leaf").bounding_box()
    return leaf["x"] + x * leaf["width"] / width, leaf["y"] + y * leaf["width"] / width


def sign(page):
    page.get_by_label("Your password, to sign").fill(PASSWORD)
    page.get_by_role("button", name="Sign and release").click()


def test_a_coordinator_redacts_by_mouse_and_keyboard_and_signs(browser, live):
    trial = Trial(simulated=True)
    document = uploaded(trial, label="Discharge summary", settle=partial(live.settle, trial.study))
    page = browser.sign_in(trial.user(Role.COORDINATOR))
    page.get_by_role("link", name="Discharge summary, participant 001").click()
    status = page.locator("[data-part=status]")
    expect(page.get_by_role("button", name="Remove: examplamab")).to_have_count(2)
    page.wait_for_function("() => document.querySelector('.leaf img').naturalWidth > 0")
    check_accessible(page)
    screenshot(page, "coordinator-redaction")

    page.mouse.move(*on_screen(page, 74, 40))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 300, 60))
    page.mouse.up()
    expect(page.get_by_role("button", name="Remove: Example General Hospital")).to_be_visible()

    page.get_by_role("button", name="Remove: 14 Feb 1961").click()
    expect(status).to_have_text("1 box removed on page 1.")
    page.keyboard.press("Enter")
    expect(status).to_have_text("1 box put back on page 1.")

    page.get_by_label("What they hide").select_option("term")
    page.get_by_label("A word or number").fill("lisinopril")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Remove: Lisinopril")).to_be_visible()

    page.get_by_role("button", name="Next page").click()
    page.get_by_label("What they hide").select_option("other")
    page.get_by_role("button", name="Place a box with the keyboard").click()
    for key in ("ArrowLeft", "ArrowDown", "Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(status).to_have_text("1 box added on page 2.")
    assert Markup.of(document).marks[-1].box.rect == (306 - 40 - 8, 198 - 8 + 8, 306 + 40, 198 + 8 + 8)

    actions.box_matches(
        document=document, text="creatinine", category=Category.OTHER, by=trial.user(Role.COORDINATOR, 2)
    )
    sign(page)
    expect(page.locator(".error-summary")).to_contain_text("changed after you last saw them")
    expect(page.get_by_role("button", name="Remove: Creatinine")).to_be_visible()
    page.get_by_label("Show as released").check()
    page.wait_for_function("() => document.querySelector('.leaf img[src*=preview]').naturalWidth > 0")
    sign(page)
    expect(page.get_by_text("Signed by Coordinator 1")).to_be_visible()

    document.refresh_from_db()
    text = extracted(released_file(document))
    assert [word for word in ("Lisinopril", "Creatinine", "1961", "examplamab") if word in text] == []
    assert text.count("Example General Hospital") == 1


def test_progress_gives_way_to_a_sideways_page_on_which_two_clicks_box_the_right_words(browser, live):
    trial = Trial()
    content = edited(lines("Keep this line", "Hide that one"), lambda writer: writer.pages[0].rotate(90))
    document = uploaded(trial, content, settle=partial(live.settle, trial.study))
    page = browser.sign_in(trial.user(Role.COORDINATOR))
    Document.objects.filter(pk=document.pk).update(state="processing")
    page.goto(document.get_absolute_url())
    expect(page.get_by_role("progressbar")).to_be_visible()
    check_accessible(page)
    Document.objects.filter(pk=document.pk).update(state="proposed")
    expect(page.get_by_role("img", name="Page 1")).to_be_visible()
    page.mouse.click(*on_screen(page, 36, 55, width=420))
    page.mouse.click(*on_screen(page, 130, 70, width=420))
    expect(page.get_by_role("button", name="Remove: Hide that one")).to_be_visible()


def test_the_viewer_pages_zooms_searches_and_cites_by_keyboard(browser, live):
    trial = Trial(simulated=True)
    settle = partial(live.settle, trial.study)
    document = released(trial, uploaded(trial, hospital_record("bleed", pages=8), settle=settle), settle=settle)
    page = browser.sign_in(trial.user(Role.COORDINATOR))
    page.get_by_role("link", name="Source documents").click()
    check_accessible(page)
    page.get_by_role("link", name=document.label).click()
    number = page.get_by_label("Page number")
    expect(page.get_by_role("img", name="Page 1")).to_be_visible()
    expect(page.get_by_role("img", name="Page 8")).to_have_count(0)

    page.get_by_role("group", name="Pages").focus()
    page.keyboard.press("ArrowRight")
    expect(number).to_have_value("2")
    fitted = page.locator(".leaf").first.bounding_box()["width"]
    page.keyboard.press("+")
    assert round(page.locator(".leaf").first.bounding_box()["width"] / fitted, 2) == 1.25
    page.keyboard.press("0")
    page.evaluate("() => document.addEventListener('dossier:cite', (event) => { window.cited = event.detail; })")
    page.keyboard.press("c")
    assert page.evaluate("() => window.cited") == {"document": 1, "label": "Summary", "page": 2}

    page.keyboard.press("/")
    page.keyboard.type("on hold")
    page.keyboard.press("Enter")
    expect(page.get_by_text("1 of 6, on page 3")).to_be_visible()
    page.keyboard.press("Shift+Enter")
    expect(number).to_have_value("8")
    expect(page.locator(".match-current")).to_be_in_viewport()
    page.get_by_label("Search the dossier").fill("black stools")
    page.keyboard.press("Enter")
    expect(number).to_have_value("1")
    expect(page.locator("[data-part=transcript]")).to_contain_text("duodenal ulcer")
    check_accessible(page)
    screenshot(page, "coordinator-released-copy")

    page.locator(".desk").evaluate("(desk) => { desk.scrollTop = desk.children[4].offsetTop; }")
    expect(number).to_have_value("5")

    # As a review screen embeds it: two documents, and a citation to follow.
    second = released(trial, uploaded(trial, lines("An echocardiogram"), kind="imaging", settle=settle), settle=settle)
    screen = engines["django"].from_string(
        """{% extends "trials/document.html" %}{% block body %}{% include "documents/viewer.html" %}
        <button class="btn" data-dossier-document="1" data-dossier-page="7">Cited page</button>{% endblock %}"""
    )
    dossier = viewer.dossier([(one, trial.url("documents:copy", one.pk)) for one in (document, second)])
    page.route(
        "**/embedded", lambda route: route.fulfill(content_type="text/html", body=screen.render({"dossier": dossier}))
    )
    page.goto("/embedded")
    page.get_by_label("Search the dossier").fill("echocardio")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Document", exact=True)).to_have_value("2")
    page.get_by_role("button", name="Cited page").click()
    assert page.evaluate("() => dossier.current()") == {"document": 1, "label": "Summary", "page": 7}
    check_accessible(page)
