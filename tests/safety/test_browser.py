import re

from playwright.sync_api import expect

from safety.models import SafetyCase
from tests.safety.support import SAFETY, pdf_text, true_state
from tests.support.live import check_accessible, screenshot
from tests.support.trial import PASSWORD, Trial

REFERENCE = [{"version": "4.0", "effective": "2020-01-01", "terms": ["Nausea", "Epistaxis"]}]


def sign(page, button):
    page.get_by_label("Your password, to sign").fill(PASSWORD)
    page.get_by_role("button", name=button).click()


def look(page, name, arm):
    if arm == "ACT" and name:
        page.wait_for_load_state()
        check_accessible(page)
        screenshot(page, name)


def file_and_follow_up(site, trial, participant, arm):
    site.goto(trial.url("trials:participant", participant.pk))
    site.get_by_role("main").get_by_role("link", name="File an SAE").click()
    site.get_by_label("Event", exact=True).fill("Agranulocytosis")
    site.get_by_label("Onset").fill(f"{trial.study.today():%d %b %Y}")
    site.get_by_label("Hospitalization, initial").check()
    expect(site.get_by_label("Admitted")).to_be_visible()
    site.get_by_label("Investigator's causality").select_option("related")
    site.get_by_role("button", name="Draft it from the facts").click()
    expect(site.get_by_label("Narrative")).to_have_value(re.compile("20 days after the first dose"))
    look(site, "site-file-sae", arm)
    sign(site, "Sign and file")
    site.get_by_role("link", name="Follow up").click()
    site.get_by_label("Life-threatening", exact=True).check()
    site.get_by_label("Outcome (optional)", exact=True).select_option("not_recovered")
    sign(site, "Sign this version")
    expect(site.get_by_role("row", name="Outcome Not stated Not recovered")).to_be_visible()


def mail(page, report, arm, picture):
    page.get_by_role("link", name=report).first.click()
    look(page, picture, arm)
    sign(page, "Sign the report")
    expect(page.get_by_text("Sent by mail")).to_be_visible()
    look(page, picture and f"{picture}-sent", arm)
    page.get_by_role("link", name="Back to the case").click()


def run(live, browser, arm):
    """Returns the blinded officer's pages at the end, and the reports that the regulator got."""
    trial = Trial(safety=SAFETY | {"reference_information": REFERENCE})
    participant = trial.participant(arm=arm, baseline={"age": "61", "sex": "F"})
    site, officer, desk = (
        browser.sign_in(trial.user(role)) for role in ("site", "safety_officer", "unblinded_safety_officer")
    )
    file_and_follow_up(site, trial, participant, arm)
    case = SafetyCase.objects.get(study=trial.study)

    officer.goto(case.get_absolute_url())
    officer.get_by_role("link", name="Assess", exact=True).click()
    expect(officer.get_by_text("Proposed: unexpected. Version 4.0")).to_be_visible()
    officer.get_by_label("Sponsor's causality").select_option("related")
    officer.get_by_label("Expected").select_option("False")
    look(officer, "safety_officer-assess", arm)
    sign(officer, "Sign this version")
    officer.get_by_role("link", name="Deadlines", exact=True).click()
    expect(officer.get_by_role("row", name="FDA 7-day report")).to_contain_text("7 days left")
    look(officer, "safety_officer-deadlines", arm)
    mail(officer, "Report to the drug's maker", arm, "safety_officer-report")

    desk.goto(trial.url("safety:desk"))
    look(desk, "unblinded_safety_officer-desk", arm)
    desk.get_by_role("link", name="FDA 7-day report").click()
    desk.get_by_role("link", name="Unblind this case").click()
    desk.get_by_label("Reason").fill("Serious, unexpected and related.")
    sign(desk, "Sign and unblind")
    look(desk, "unblinded_safety_officer-case", arm)
    if arm == "PBO":
        desk.get_by_role("button", name="Close as placebo").click()
        expect(desk.get_by_text("The participant is on placebo.").first).to_be_visible()
    else:
        for report in ("FDA 7-day report", "FDA 15-day report"):
            mail(desk, report, arm, picture=None)
    assert true_state(case)["fda_15 #1"] == {"PBO": "closed", "ACT": "sent"}[arm]

    live.settle(trial.study)
    seen = []
    urls = [trial.url(route) for route in ("trials:work", "safety:on_time", "safety:cases")]
    for url in (*urls, f"{trial.url('safety:deadlines')}?show=all", case.get_absolute_url()):
        officer.goto(url)
        # Apart from the times at which the two runs took their steps.
        seen.append(re.sub(r"\d\d:\d\d|\d+ hours? left", "", officer.get_by_role("main").inner_text()))
    look(officer, "safety_officer-case", arm)
    ours = [one for one in live.mailbox.messages if f"[{trial.study.code}] Safety report" in one["Subject"]]
    reports = [(one["To"], pdf_text(next(one.iter_attachments()).get_content())) for one in ours]
    return [re.sub(rf"(?i)\b{trial.study.code}\b", "", text) for text in seen], reports


def test_an_sae_from_filing_to_the_regulator_looks_the_same_to_blinded_staff_on_either_arm(live, browser):
    (on_placebo, placebo_mail), (on_drug, drug_mail) = (run(live, browser, arm) for arm in ("PBO", "ACT"))
    assert on_placebo == on_drug
    assert "With the unblinded desk" in on_drug[-1]
    assert [(to, "Placebo" in text) for to, text in placebo_mail] == [("maker@example.org", False)]
    assert [(to, "Examplamab" in text) for to, text in drug_mail] == [
        ("maker@example.org", False),
        *[("regulator@example.org", True)] * 2,
    ]
