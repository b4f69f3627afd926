from playwright.sync_api import expect

from tests.support.live import check_accessible, screenshot
from tests.support.trial import Trial
from trials.notices import notify
from trials.roles import Role


def test_a_notice_is_mailed_by_the_real_worker_and_leads_to_its_page(browser, live):
    trial = Trial(simulated=True)
    participant = trial.participant("001")
    user = trial.user(Role.COORDINATOR)
    link = trial.url("trials:participant", participant.pk)
    notify(trial.study, [user], subject="Records are waiting", link=link, key="one")
    live.settle(trial.study)
    [message] = [message for message in live.mailbox.messages if message["To"] == user.email]
    assert live.url + link in message.get_content()

    page = browser.sign_in(user)
    check_accessible(page)
    page.get_by_role("link", name="Participants").click()
    check_accessible(page)
    screenshot(page, "participants")
    page.get_by_role("link", name="Notices").click()
    page.get_by_role("link", name="Records are waiting").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Participant 001")
    check_accessible(page)
