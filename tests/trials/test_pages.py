import re
from base64 import b32decode

from django_otp.oath import totp
from playwright.sync_api import expect

from accounts.models import User
from tests.support.live import check_accessible, screenshot
from tests.support.processes import wait_until
from tests.support.trial import PASSWORD, Trial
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


def test_a_study_is_set_up_and_staffed_in_the_browser(browser, live):
    admin = User(username="installer", name="Installation administrator", is_administrator=True)
    admin.set_password(PASSWORD)
    admin.save()
    page = browser.sign_in(admin)
    page.get_by_role("main").get_by_role("link", name="New study").click()
    page.get_by_role("link", name="post-discharge").click()
    editor = page.get_by_label("Or edit it here")
    source = re.sub(r"(?m)^code: .*", "code: OWN-TRIAL", editor.input_value())
    editor.fill(source.replace("\ntitle:", "\ntitel:"))
    page.get_by_role("button", name="Check").click()
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'title'?")
    check_accessible(page)
    editor.fill(source)
    page.get_by_role("button", name="Check").click()
    page.get_by_role("button", name="Create the study").click()

    page.get_by_role("link", name="Invite somebody").click()
    page.get_by_label("Mail address").fill("board@example.org")
    page.get_by_label("Full name").fill("Board member")
    page.get_by_label("Role").select_option(label="DSMB member")
    check_accessible(page)
    page.get_by_role("button", name="Invite").click()
    expect(page.get_by_role("row", name="Board member")).to_be_visible()
    screenshot(page, "administrator-people")

    page.get_by_role("link", name="Study file").click()
    page.get_by_role("link", name="Amend").click()
    amended = re.sub(r"(?m)^title: .*", "title: A trial of our own", source)
    page.get_by_label("Upload").set_input_files({"name": "s.yaml", "mimeType": "text/yaml", "buffer": amended.encode()})
    page.get_by_role("button", name="Check").click()
    expect(page.locator("ins")).to_have_text("+ title: A trial of our own")
    check_accessible(page)
    screenshot(page, "administrator-amendment")
    page.get_by_label("Reason").fill("Protocol amendment 1")
    page.get_by_role("button", name="Save as a new version").click()
    expect(page.get_by_role("status")).to_contain_text("Version 2")

    [message] = wait_until(lambda: [one for one in live.mailbox.messages if one["To"] == "board@example.org"])
    guest = browser.page()
    guest.goto(re.search(r"http\S+", message.get_content())[0])
    guest.get_by_label("New password").fill(PASSWORD)
    guest.get_by_label("Type it again").fill(PASSWORD)
    check_accessible(guest)
    guest.get_by_role("button", name="Set password").click()
    guest = browser.sign_in("board@example.org")
    check_accessible(guest)
    screenshot(guest, "two-factor")
    guest.get_by_label("Code").fill(f"{totp(b32decode(guest.locator('#secret').inner_text())):06}")
    guest.get_by_role("button", name="Turn on").click()
    guest.get_by_role("link", name="I have kept them").click()
    expect(guest.get_by_role("main")).to_contain_text("A trial of our own")
