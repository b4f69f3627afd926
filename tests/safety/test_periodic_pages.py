"""Coding, reconciliation, incoming reports and the annual listing, in a browser."""

from playwright.sync_api import expect

from accounts.actors import OPERATOR
from safety.actions.meddra import load_meddra
from safety.meddra.distribution import read_distribution
from tests.safety.meddra.made_up import release, zipped
from tests.safety.reports.examples import words
from tests.safety.support import file
from tests.support.live import check_accessible, screenshot
from tests.support.trial import PASSWORD, Trial


def test_a_term_is_found_and_chosen_with_the_keyboard_alone(browser, live):
    trial = Trial(simulated=True)
    load_meddra(distribution=read_distribution(zipped(release())), by=OPERATOR)
    case = file(trial)
    page = browser.sign_in(trial.user("safety_officer"))
    page.goto(trial.url("safety:assess", case.pk))
    box, options = page.get_by_role("combobox", name="MedDRA term"), page.get_by_role("listbox").get_by_role("option")
    box.press_sequentially("gizz")
    expect(options).to_have_count(2)
    expect(options.first).to_contain_text("Gizzard déjà vu <b>")
    box.press("Escape")
    expect(options).to_have_count(0)
    box.fill("glim")
    expect(options.first).to_contain_text("Glimmer fever")
    box.press("ArrowDown")
    box.press("ArrowDown")
    check_accessible(page)
    screenshot(page, "safety-officer-meddra-search")
    box.press("Enter")
    expect(box).to_have_value("Fever of the glimmer, acute [99000011, MedDRA 99.1]")
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_label("Your password").press("Enter")
    page.wait_for_url(f"**{case.get_absolute_url()}")
    case.refresh_from_db()
    facts = case.current().facts
    assert (facts.meddra_code, facts.preferred_term, facts.body_system) == (
        "99000011",
        "Glimmer fever",
        "Shining disorders",
    )


def test_the_periodic_work_is_reached_from_the_menu(browser, live):
    trial = Trial(simulated=True)
    today = trial.study.today()
    for term in ("Pneumonia", "Hip fracture", "Agranulocytosis"):
        file(trial, term=term, onset=str(today))
    page = browser.sign_in(trial.user("safety_officer"))

    def follow(link, name=""):
        page.get_by_role("link", name=link, exact=True).click()
        check_accessible(page)
        screenshot(page, f"safety-officer-{name or link.lower().replace(' ', '-')}")

    def attach(label, name, text):
        page.get_by_label(label, exact=True).set_input_files(
            {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        )

    follow("Reconciliation", "reconciliations")
    follow("Compare the partner's list", "partner-list")
    rows = "SR-0001,M-1041,001,Pneumonia,Not resolved\nSR-0002,M-1058,002,Hip fracture,Recovered\n,M-1066,014,Syncope,"
    attach("The partner's list", "partner.csv", f"case,partner number,subject,event,outcome\n{rows}")
    page.get_by_label("received up to").fill(str(today))
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_text("Outcome: ours Not recovered, theirs Recovered.")).to_be_visible()
    check_accessible(page)
    screenshot(page, "safety-officer-reconciliation")
    follow("Reconciliation", "reconciliations")
    follow("Compare with adjudication")

    follow("Incoming reports")
    follow("Log a report")
    for label, text in (("From", "The drug's maker"), ("reference", "M-2001"), ("reports", "A SUSAR in another trial")):
        page.get_by_role("textbox", name=label).fill(text)
    page.get_by_label("Received").fill(str(today))
    attach("The report", "report.txt", "A simulated report")
    page.get_by_label("does not reveal").check()
    page.get_by_role("button", name="Log it").click()
    follow("Review")
    page.get_by_label("No change").check()
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Sign", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("To pass on")
    check_accessible(page)
    screenshot(page, "safety-officer-incoming-report")

    follow("Annual listing")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()
    assert "Hip fracture" in words(download.value.path().read_bytes())
