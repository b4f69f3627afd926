from datetime import UTC, datetime

from lxml import html

from audit.delivery import deliver_pending
from tests.support.trial import PASSWORD
from trials.notices import notify


def test_text_cannot_add_a_mail_header(trial, mailoutbox):
    user = trial.user("site")
    notify(trial.study, [user], subject="Fièvre\r\nBcc: other@example.org", link="/", key="once")
    deliver_pending()
    [sent] = mailoutbox
    assert (sent.recipients(), sent.message()["Bcc"]) == ([user.email], None)
    assert sent.subject == f"[{trial.study.code}] Fièvre Bcc: other@example.org"


def test_a_signature_takes_the_password_each_time_and_shows_name_time_and_meaning(trial, time_machine):
    time_machine.move_to(datetime(2025, 3, 7, 15, 4, tzinfo=UTC), tick=False)
    client, url = trial.client("coordinator"), trial.url("reporting:lock")
    for locked, password in ((True, ""), (True, "wrong"), (True, PASSWORD), (False, "")):
        client.post(url, {"locked": locked, "reason": "<b>All</b> is in", "password": password})
    page = html.fromstring(client.get(url).text)
    assert [shown.text_content() for shown in page.find_class("signature")] == [
        "Signed by Coordinator 1 on 07 Mar 2025 10:04 EST. "
        "I lock the database: its records are complete for the final report."
    ]
    assert "<b>All</b> is in" in page.text_content()
