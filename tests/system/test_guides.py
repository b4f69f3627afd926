"""Each role finds its way around the demo as its guide says. `make screenshots` renews the guides' pictures."""

import re

import pytest

from tests.support.live import check_accessible, chromium_on, screenshot
from tests.support.processes import ROOT, Installation, wait_until
from trials.roles import Role

pytestmark = [pytest.mark.slow, pytest.mark.minutes]

# For each picture: the links to follow from My work, and what must then be on the page.
TOURS = {
    Role.SITE: {
        "site-work": ([], "Queries on safety cases"),
        "site-randomize": (["Participant NEW-1"], "This cannot be undone"),
    },
    Role.SITE_PHYSICIAN: {"site-physician-unblinding": (["Emergency unblinding"], "Sign and unblind")},
    Role.CALL_CENTRE: {"call-centre-contact": (["Participant P"], "Did you reach the participant")},
    Role.PHARMACIST: {"pharmacist-escalation": (["Participant P"], "Complete the form")},
    Role.COORDINATOR: {
        "coordinator-case": (["Query on"], "Is there a report of the investigations?"),
        "coordinator-redaction": (["Documents to redact"], "boxes on page 1"),
    },
    Role.MEDICAL_MONITOR: {"medical-monitor-review": (["Dossiers for medical review"], "Record the review")},
    Role.ADJUDICATOR: {"adjudicator-review": (["My reviews", "Start reviewing"], "Cite this page")},
    Role.CHAIR: {"chair-case": (["Cases that need a meeting"], "Go to the meetings")},
    Role.SAFETY_OFFICER: {
        "safety-officer-deadlines": (["Deadlines"], "Agranulocytosis"),
        "safety-officer-report": (["Deadlines", "Report to the drug's maker"], "Sign the report"),
    },
    Role.UNBLINDED_SAFETY_OFFICER: {"unblinded-safety-officer-case": (["FDA 7-day report"], "Unblind this case")},
    Role.UNBLINDED_STATISTICIAN: {"unblinded-statistician-release": (["Quarterly packet"], "Sign and release")},
    Role.DSMB_MEMBER: {
        "dsmb-member-packet": (["Monthly packet", "Read the closed packet here"], "At a glance"),
        "dsmb-member-outcomes": (["Live outcomes"], "Adjudicated only"),
    },
    Role.SPONSOR: {"sponsor-packet": (["Monthly packet", "Read the open packet here"], "At a glance")},
    Role.AUDITOR: {"auditor-trail": (["See all: Signed"], "Entries are chained")},
    Role.ADMINISTRATOR: {"administrator-people": (["People"], "Invite somebody")},
}


def follow(page, words):
    """The first item of the worklist with that heading, or else the first link with those words."""
    worklist = page.locator("section", has=page.get_by_role("heading", name=words)).locator(".worklist a")
    in_menu = page.locator(".menu").get_by_role("link", name=words, exact=True).count()
    link = worklist if worklist.count() and not in_menu else page.locator("a", has_text=re.compile(words))
    page.goto(link.first.evaluate("link => link.href"))


def begin_review(page):
    page.keyboard.press("F2")
    page.keyboard.type("y")
    page.get_by_role("button", name="Cite this page").click()
    page.get_by_text("Draft saved").wait_for()


def take_tour(browser, role, password):
    username = role.replace("_", "-") + "-1" * (role == Role.ADJUDICATOR)
    page = browser.sign_in(username, password, width=1360, height=850)
    home = page.url
    if role == Role.UNBLINDED_STATISTICIAN:
        wait_until(lambda: "Awaiting release" in page.request.get(home).text(), 180, "the worker's packet")
        page.reload()
    for name, (links, words) in TOURS[role].items():
        if page.url != home:
            page.goto(home)
        for link in links:
            follow(page, link)
        page.locator("main").get_by_text(words).first.wait_for()
        if role == Role.ADJUDICATOR:
            begin_review(page)
        page.wait_for_function("() => [...document.images].slice(0, 2).every(one => one.complete)")
        assert page.get_by_text("Simulated data").first.is_visible()
        screenshot(page, name, docs=True)
        check_accessible(page)
    page.context.close()


@pytest.mark.browser
def test_each_role_reaches_the_pages_in_its_guide(tmp_path):
    with Installation(tmp_path / "home", REDIS_URL="").serving("demo", "--participants", 400) as demo:
        wait_until(lambda: "is ready at" in demo.log.read_text())
        password = re.search(r"\w{4}-\w{4}-\w{4}", demo.log.read_text())[0]
        with chromium_on(demo.url) as browser:
            for role in Role:
                take_tour(browser, role, password)
        assert '"ERROR"' not in demo.log.read_text().partition("is ready at")[2]


def test_each_role_has_a_guide_that_shows_the_pictures_of_its_tour():
    guides = ROOT / "docs" / "guides"
    for role in Role:
        name = f"{role.replace('_', '-')}.md"
        assert f"({name})" in (guides / "README.md").read_text()
        assert set(re.findall(r"images/([\w-]+)\.png", (guides / name).read_text())) == set(TOURS[role])


def test_every_picture_is_small_and_in_use():
    manual = "".join(page.read_text() for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
    pictures = list((ROOT / "docs" / "images").iterdir())
    assert [one.name for one in pictures if f"images/{one.name}" not in manual] == []
    assert [one.name for one in pictures if one.stat().st_size > 120_000] == []
