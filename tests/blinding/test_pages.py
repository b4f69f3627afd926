import re
from datetime import timedelta

from tests.blinding.support import CRITERIA, Randomizing
from tests.support.live import check_accessible, screenshot
from tests.support.trial import Trial


def test_menus_offer_only_what_the_study_uses(db):
    for trial, offered in ((Trial(), []), (Randomizing(), ["randomization"])):
        page = trial.client("site").get(trial.url("trials:work")).text
        assert sorted(set(re.findall(r'href="[^"]*/(randomization|stock)/"', page))) == offered


def test_a_study_without_packs_randomizes_from_the_page_once(db):
    trial = Randomizing()
    participant, client = trial.screen(), trial.client("site")
    participant.refresh_from_db()
    for _ in range(2):
        address = trial.url("blinding:randomize", participant.pk)
        page = client.post(address, {"confirmed": "on", "seen": participant.state}, follow=True).text
        assert "Randomized on" in page
        assert "Pack" not in page
        assert "Placebo" not in page
        assert "Examplamab" not in page
    assert len(trial.arms()) == 1


def test_no_pack_is_to_be_given_once_it_expires_or_consent_is_withdrawn(db):
    trial = Randomizing(packs={"course": 30})
    trial.make()
    trial.supply()
    participant, client = trial.randomize(), trial.client("site")
    address = trial.url("blinding:randomize", participant.pk)
    assert "Give this pack" in client.get(address).text
    participant.packs.update(expires=trial.study.today() - timedelta(1))
    page = client.get(address).text
    assert "Do not give this pack. It is past its last day of use." in page
    assert "Replace a lost or damaged pack" in page
    trial.study.participants.update(withdrawn=trial.study.today())
    assert "Do not give this pack. Consent is withdrawn." in client.get(address).text
    asked = {"pack": participant.packs.get().number, "reason": "Lost"}
    assert "Consent is withdrawn." in client.post(trial.url("blinding:replace_pack", participant.pk), asked).text


def test_from_the_pack_list_to_the_participant(browser, live):
    trial = Randomizing(method="minimization", criteria=CRITERIA, packs={"course": 30})
    for number in range(14):
        trial.participant(arm=["ACT", "PBO"][number % 2], baseline={"sex": "FFM"[number % 3]})
    participant = trial.screen()

    def go(page, name, role="link"):
        page.get_by_role(role, name=name, exact=True).first.click()
        page.wait_for_load_state()

    statistician = browser.sign_in(trial.user("unblinded_statistician"))
    go(statistician, "Packs by arm")
    go(statistician, "Make a list")
    statistician.get_by_label("How many packs").fill("40")
    statistician.get_by_label("Last day of use").fill(str(trial.study.today() + timedelta(400)))
    go(statistician, "Make", "button")
    go(statistician, "Packs by arm")
    go(statistician, "Send packs")
    statistician.get_by_label("Site").select_option("S1")
    statistician.get_by_label("How many packs").fill("8")
    go(statistician, "Choose the packs", "button")

    site = browser.sign_in(trial.user("site"))
    site.get_by_role("link", name=re.compile(r"Shipment \d")).click()
    site.get_by_role("checkbox").first.check()
    check_accessible(site)
    screenshot(site, "site-shipment")
    go(site, "The shipment has arrived", "button")
    screenshot(site, "site-stock")
    go(site, "Randomization")
    go(site, participant.code)
    screenshot(site, "site-not-eligible")
    go(site, "Answer the questions")
    site.get_by_label("No", exact=True).check()
    screenshot(site, "site-eligibility")
    go(site, "Save", "button")
    site.get_by_label("This is the right participant").check()
    go(site, "Randomize", "button")
    assert site.locator("h2").first.inner_text() == f"Pack {participant.packs.get().number}"
    check_accessible(site)
    screenshot(site, "site-randomized")

    go(statistician, "Packs by arm")
    screenshot(statistician, "statistician-packs")
    go(statistician, "Balance")
    assert "80% to the best arm" in statistician.content()
    check_accessible(statistician)
    screenshot(statistician, "statistician-balance")
