"""From a verdict signed in one browser to the board's table in another, and on to a signed recommendation."""

import io
import re

import pypdf
from playwright.sync_api import expect

from tests.adjudication.committee import Committee
from tests.support.live import check_accessible, screenshot
from tests.support.processes import wait_until
from tests.support.trial import PASSWORD


def sign(page, button):
    page.get_by_label(re.compile("password", re.I)).fill(PASSWORD)
    page.get_by_role("button", name=button, exact=True).click()


def test_a_verdict_changes_the_live_table_and_the_scheduled_packet_reaches_the_board(live, browser):
    trial = Committee(adjudicators=2, live=live)
    statistician, member = trial.user("unblinded_statistician"), trial.user("dsmb_member")
    trial.participant(arm="ACT", randomized=trial.days_ago(70))
    case = trial.to_committee(trial.report(participant=trial.participant(arm="PBO")))
    trial.amend(packets={"quarterly": False})
    trial.settle()

    board = browser.sign_in(member)
    board.get_by_role("link", name="Live outcomes").click()
    # Adjudicated on placebo, the drug and both; then best available.
    cells = board.get_by_role("row", name="Thrombosis or death").get_by_role("cell")
    expect(cells).to_have_text(["Thrombosis or death (primary)", "0", "0", "0", "1 (100.0%)", "0", "1 (50.0%)"])
    for review in trial.seats(case):
        page = browser.sign_in(review.reviewer)
        page.goto(trial.url("adjudication:review", review.reference))
        assert not re.search("placebo|examplaban", page.content(), re.I)
        page.get_by_role("radio", name=re.compile("^Confirmed")).check()
        sign(page, "Sign")
        expect(page.get_by_text("is signed")).to_be_visible()
    expect(cells.nth(1)).to_have_text("1 (100.0%)")
    check_accessible(board)
    cells.nth(1).get_by_role("link").click()
    expect(board.get_by_role("row", name="002")).to_contain_text("Confirmed: Pulmonary embolism")

    wait_until(trial.study.packets.exclude(period="").exclude(made_at=None).exists, 180, "the scheduler")
    desk = browser.sign_in(statistician)
    desk.get_by_role("link", name="Monthly packet to").click()
    check_accessible(desk)
    screenshot(desk, "statistician-release")
    sign(desk, "Sign and release")
    [message] = wait_until(lambda: [one for one in live.mailbox.messages if one["To"] == member.email])
    board.goto(re.search(r"http\S+", message.get_content())[0])
    with board.expect_download() as download:
        board.get_by_role("link", name="Closed packet (PDF)").click()
    first = pypdf.PdfReader(io.BytesIO(download.value.path().read_bytes())).pages[0].extract_text()
    assert "Personal copy of DSMB member 1" in first
    board.get_by_role("link", name="Read the closed packet here").click()
    check_accessible(board)

    desk.get_by_role("link", name="Readiness").click()
    check_accessible(desk)
    desk.get_by_role("link", name="Ask for a packet").click()
    desk.get_by_label("Quarterly packet").check()
    desk.get_by_role("button", name="Freeze a cut").click()
    expect(desk.get_by_role("progressbar")).to_be_visible()
    expect(desk.get_by_role("heading", level=1)).to_contain_text("Awaiting release", timeout=180_000)

    board.goto(trial.url("reporting:meetings"))
    board.get_by_role("link", name="Plan a meeting").click()
    board.get_by_label("Date").fill(f"{trial.study.today():%d %b %Y}")
    board.get_by_role("button", name="Save").click()
    board.get_by_role("link", name="Keep the minutes").click()
    for label in ("DSMB member 1", "Unblinded statistician 1", "Continue as planned"):
        board.get_by_label(label).check()
    board.get_by_label("Minutes of the open session").fill("Enrolment is on plan. Records are arriving in good time.")
    board.get_by_label("Minutes of the closed session").fill("No boundary is near.")
    check_accessible(board)
    board.get_by_role("button", name="Save").click()
    sign(board, "Sign the recommendation")
    expect(board.get_by_text("Signed by DSMB member 1")).to_be_visible()
    screenshot(board, "dsmb-meeting")

    sponsor = browser.sign_in(trial.user("sponsor"))
    sponsor.goto(board.url)
    expect(sponsor.get_by_role("heading", name="Recommendation: Continue as planned")).to_be_visible()
    assert "No boundary is near" not in sponsor.content()
    screenshot(sponsor, "sponsor-recommendation")
    auditor = browser.sign_in(trial.user("auditor"))
    auditor.get_by_role("link", name="Audit trail").click()
    check_accessible(auditor)
    screenshot(auditor, "auditor-trail")
