"""A case goes down every route in Chromium, against a real server and worker."""

import re

import pytest
from playwright.sync_api import expect

from adjudication.actions import assignment, reviewers
from adjudication.models import Case, Review
from demo.records import hospital_record
from tests.adjudication.committee import Committee
from tests.support.live import check_accessible, screenshot
from tests.support.trial import PASSWORD

STORY = "Three days of pain and swelling in the left calf. Seen in the emergency department, and thinks it is placebo."


def look(page, name):
    check_accessible(page)
    screenshot(page, name)


def follow(page, name, **options):
    page.get_by_role("link", name=name, **options).first.click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, group, answer):
    page.get_by_role("radiogroup", name=group).get_by_label(answer, exact=True).check()


def more(page, option):
    page.get_by_text("More", exact=True).click()
    follow(page, option)


def sign(page, button="Sign"):
    page.get_by_label("Password").fill(PASSWORD)
    press(page, button)
    expect(page.get_by_text(re.compile("is signed"))).to_be_visible()


def open_review(browser, c, review):
    page = browser.sign_in(review.reviewer)
    page.goto(c.url("adjudication:review", review.reference))
    return page


def visit(browser, c, role, case=None):
    page = browser.sign_in(c.user(role))
    page.goto(case.get_absolute_url() if case else c.study.get_absolute_url())
    return page


def test_from_a_report_to_two_signatures(live, browser, tmp_path):
    c = Committee(live=live, auto_assign=False)
    participant, day = c.participant(), f"{c.days_ago(4):%d %b %Y}"

    site = visit(browser, c, "site")
    follow(site, "Report an event")
    site.get_by_label("Participant number").fill(participant.code)
    site.get_by_label("Suspected event").select_option(label="Deep vein thrombosis")
    site.get_by_label("Onset").fill(day)
    site.get_by_label("Emergency visit").check()
    site.get_by_label("What happened").fill(STORY)
    look(site, "site-report")
    site.get_by_role("button", name="Report the event").dblclick()
    expect(site.get_by_role("heading", level=1)).to_contain_text("With the pharmacist")
    case = Case.objects.get(study=c.study)

    pharmacist = visit(browser, c, "pharmacist")
    follow(pharmacist, "Participant 001")
    pharmacist.get_by_label("Facility").fill("Example General Hospital")
    pharmacist.get_by_label("Symptoms and course").fill("Ultrasound was done the same evening. Sent home.")
    pharmacist.get_by_label("Continued").check()
    look(pharmacist, "pharmacist-escalation")
    press(pharmacist, "Complete the form")
    expect(pharmacist.get_by_text("The form is complete")).to_be_visible()
    assert c.fresh(case).stage == "records"

    office = visit(browser, c, "coordinator")
    follow(office, "Send to Example General Hospital")
    office.get_by_label("I sent or chased").check()
    press(office, "Save")
    follow(office, "Add a document")
    (tmp_path / "scan.pdf").write_bytes(hospital_record("dvt", onset=c.days_ago(4)))
    office.locator("[type=file]").set_input_files(tmp_path / "scan.pdf")
    press(office, "Upload")
    office.get_by_label(re.compile("password", re.I)).fill(PASSWORD)
    office.get_by_role("button", name=re.compile("Sign.*release", re.I)).click()
    office.wait_for_load_state()
    c.settle()
    office.goto(case.get_absolute_url())
    follow(office, "Records unobtainable")
    office.get_by_label("Imaging report").check()
    office.get_by_label("What was tried").fill("Asked twice. The summary quotes its findings.")
    press(office, "Mark as unobtainable")
    look(office, "coordinator-case")
    press(office, "The dossier is complete")
    expect(office.get_by_role("heading", level=1)).to_contain_text("With the medical monitor")

    monitor = visit(browser, c, "medical_monitor")
    follow(monitor, "AJ-0001")
    monitor.get_by_label("Name of the event").fill("Deep vein thrombosis")
    monitor.get_by_label("No", exact=True).check()
    look(monitor, "medical-monitor-review")
    press(monitor, "Record the review")
    expect(monitor.get_by_text("is recorded")).to_be_visible()
    assert c.fresh(case).stage == "ready"

    office.reload()
    follow(office, "Assign reviewers")
    check_accessible(office)
    press(office, "Assign")
    expect(office.get_by_role("heading", level=1)).to_contain_text("In review")
    first, second = c.seats(case)

    page = open_review(browser, c, first)
    expect(page.get_by_text("thinks it is [redacted]")).to_be_visible()
    page.keyboard.press("F2")
    page.keyboard.type("yyy")
    expect(page.get_by_text("Your answers meet the definition: Deep vein thrombosis, Proximal.")).to_be_visible()
    press(page, "Confirm as this")
    press(page, "Cite this page")
    page.get_by_label("Comment").fill("The femoral vein does not compress.")
    expect(page.get_by_text("Draft saved")).to_be_visible()
    page.reload()
    expect(page.get_by_role("button", name="Discharge summary, page 1", exact=True)).to_be_visible()
    expect(page.get_by_label("Proximal", exact=True)).to_be_checked()
    expect(page.get_by_text(f"Confirmed: Deep vein thrombosis, Proximal, onset {day}")).to_be_visible()
    look(page, "adjudicator-review")
    page.keyboard.press("Control+Enter")
    page.keyboard.type(PASSWORD)
    page.get_by_role("button", name="Sign", exact=True).dblclick()
    expect(page.get_by_role("heading", name="My reviews")).to_be_visible()
    look(page, "adjudicator-list")

    page = open_review(browser, c, second)
    assert "femoral vein does not" not in page.content()
    for criterion in ("New symptoms", "Imaging shows", "A proximal vein"):
        choose(page, criterion, "Yes")
    press(page, "Confirm as this")
    sign(page)

    assert (c.fresh(case).verdict, case.grade, case.verdicts.count()) == ("confirmed", "proximal", 1)
    assert len(c.events("adjudication.review_signed")) == 2
    office.reload()
    follow(office, "Printable record")
    expect(office.get_by_text("Signed by")).to_have_count(3)
    look(office, "coordinator-record")


def test_contacts_by_phone_and_by_private_link(live, browser):
    c = Committee(live=live)
    _, linked = (c.participant(randomized=c.days_ago(days)) for days in (15, 12))
    caller = visit(browser, c, "call_centre")
    follow(caller, "Contacts due", exact=True)
    look(caller, "call-centre-worklist")
    follow(caller, "001", exact=True)
    caller.get_by_role("group", name="Did you reach").get_by_label("Yes").check()
    caller.get_by_label("how many study pills").fill("2")
    caller.get_by_label("Hospital admission").check()
    press(caller, "Save the contact")
    expect(caller.get_by_role("alert")).to_contain_text("Give the day of the care")
    caller.get_by_label("When was that").fill(f"{c.days_ago(2)}")
    caller.get_by_label("What happened").fill("Kept overnight with breathlessness.")
    look(caller, "call-centre-contact")
    press(caller, "Save the contact")
    expect(caller.get_by_text("1 in all")).to_be_visible()

    caller.goto(c.url("trials:participant", linked.pk))
    follow(caller, "Private link")
    press(caller, "Make a new link")
    phone = browser.page(width=375, height=700)
    phone.goto(address := caller.get_by_label("The link").input_value())
    phone.get_by_label("Yes, at an urgent care clinic").check()
    phone.get_by_label("on what day").fill(f"{c.days_ago(1)}")
    look(phone, "participant-phone")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375
    press(phone, "Send my answers")
    expect(phone.get_by_role("heading", name="Thank you")).to_be_visible()
    c.settle()
    assert [row.escalations.get().reported_care for row in c.study.participants.order_by("pk")] == [
        "admission",
        "urgent_care",
    ]

    follow(caller, "Back to the participant")
    follow(caller, "Record a deviation")
    caller.get_by_label("Category").fill("Dosing")
    caller.get_by_label("No", exact=True).check()
    caller.get_by_label("Description").fill("Took both doses at once.")
    press(caller, "Record the deviation")
    follow(caller, "Record a withdrawal")
    caller.get_by_label("What the participant said").fill("Wants no more contact.")
    press(caller, "Record the withdrawal")
    expect(caller.get_by_role("heading", level=1)).to_contain_text("Withdrew consent")
    look(caller, "call-centre-participant")
    assert phone.goto(address).status == 404


def test_an_override_a_third_reviewer_and_a_meeting(live, browser):
    c = Committee(live=live)
    case = c.report("crnmb", description="Black stools for two days. Seen in the emergency department and admitted.")
    c.release(case, content=hospital_record("major_bleed", onset=case.reported_onset))
    c.to_committee(case)
    page = open_review(browser, c, c.seats(case)[0])
    page.keyboard.press("F2")
    page.keyboard.type("ynyyc")
    expect(page.get_by_text("Your answers meet the definition: Major bleeding.")).to_be_visible()
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign")
    expect(page.get_by_role("alert")).to_contain_text("differs from what your answers suggest")
    look(page, "adjudicator-override")
    page.get_by_label("Why you differ").fill("The units were given for a known anaemia.")
    press(page, "Cite this page")
    sign(page)
    c.sign(c.seats(case)[0], type="major_bleed", citations=[(1, 2)], comment="Two units within a day.")
    assert c.fresh(case).stage == "third"
    page = open_review(browser, c, c.seats(case)[0])
    choose(page, "Verdict", "Insufficient evidence")
    sign(page)

    chair = visit(browser, c, "chair")
    follow(chair, "Committee meetings")
    follow(chair, "Arrange a meeting")
    chair.get_by_label("When").fill(f"{c.study.today()} 12:00")
    check_accessible(chair)
    press(chair, "Save and invite")
    follow(chair, "Record attendance")
    chair.get_by_label("Committee chair 1").check()
    chair.get_by_label("Adjudicator 1").check()
    press(chair, "Save")
    follow(chair, "AJ-0001")
    expect(chair.get_by_role("rowheader", name="Verdict Differs")).to_be_visible()
    chair.get_by_role("button", name="Medical records, page 2").click()
    look(chair, "chair-meeting")
    chair.get_by_label("Event type").select_option(label="Major bleeding")
    choose(chair, "Verdict", "Confirmed")
    chair.get_by_label("The committee's reasons").fill("The transfusion followed the bleed.")
    sign(chair, "Sign the decision")
    look(chair, "chair-agenda")
    assert (c.fresh(case).adjudicated_type, case.verdicts.get().route) == ("major_bleed", "meeting")
    follow(chair, "Oversight")
    look(chair, "chair-oversight")


def test_a_query_a_recusal_and_a_reopening(live, browser):
    c = Committee(4, live=live)
    case, other = c.to_committee(), c.to_committee()
    leaving, asking = c.seats(case)
    page = open_review(browser, c, leaving)
    follow(page, "Recuse")
    page.get_by_label("Reason").fill("I treated this patient.")
    press(page, "Recuse myself")
    follow(page, "My availability")
    follow(page, "Record an absence")
    page.get_by_label("First day").fill(f"{c.days_ago(-30)}")
    page.get_by_label("Last day").fill(f"{c.days_ago(-40)}")
    press(page, "Record the absence")
    look(page, "adjudicator-availability")

    page = open_review(browser, c, asking)
    follow(page, "Ask for more records")
    page.get_by_label("What do you need").fill("Is there a CT report?")
    press(page, "Send the query")
    expect(page.get_by_text("Paused by a query")).to_be_visible()
    look(page, "adjudicator-narratives")
    office = visit(browser, c, "coordinator")
    look(office, "coordinator-work")
    follow(office, "Query on AJ-0001")
    follow(office, "Answer")
    office.get_by_label("Answer").fill("No CT was done.")
    press(office, "Send the answer")
    expect(office.get_by_role("heading", level=1)).to_contain_text("In review")

    office.goto(other.get_absolute_url())
    office.get_by_role("link", name="Reassign").first.click()
    office.get_by_label(re.compile(f"^\\s*{asking.reviewer}")).check()
    office.get_by_label("Reason").fill("To even the load.")
    press(office, "Reassign")
    expect(office.get_by_text("To even the load.")).to_be_visible()

    page.reload()
    expect(page.get_by_text("No CT was done.")).to_be_visible()
    choose(page, "Verdict", "Insufficient evidence")
    sign(page, "Sign and open the next")
    assert Review.objects.get(reading__case=other, reviewer=asking.reviewer).reference in page.url
    c.decide(case, "insufficient")

    office.goto(case.get_absolute_url())
    more(office, "Reopen")
    office.get_by_label("Reason").fill("A scan has turned up.")
    press(office, "Reopen")
    expect(office.get_by_text("this counts until a new one is signed")).to_be_visible()
    c.decide(c.to_committee(c.fresh(case)))
    office.reload()
    expect(office.get_by_role("heading", name="Earlier verdict")).to_be_visible()
    look(office, "coordinator-decided")


def test_merging_and_splitting(live, browser):
    c = Committee(live=live)
    first = c.report()
    c.report(participant=first.participant, days=4)
    office = visit(browser, c, "coordinator")
    follow(office, "Likely duplicates", exact=True)
    look(office, "coordinator-duplicates")
    follow(office, "AJ-0002")
    follow(office, "Merge them")
    office.get_by_label("Reason").fill("One admission.")
    press(office, "Merge")
    more(office, "Split off a further event")
    office.get_by_label("The further event").select_option(label="Major bleeding")
    office.get_by_label("Description").fill("Bled on the third day.")
    press(office, "Open the further case")
    follow(office, "Cases", exact=True)
    look(office, "coordinator-cases")
    assert [row["type"] for row in c.counted().values()] == ["pe", "major_bleed"]


@pytest.mark.parametrize(("panel", "others"), [("single", []), ("majority", ["confirmed", "disconfirmed"])])
def test_the_other_panels_and_a_blind_reread(live, browser, panel, others):
    c = Committee(4, live=live, panel=panel, reread={"share": 1})
    reviewers.set_specialties(
        study=c.study, user=c.adjudicators[1], specialties=["neurology"], by=c.user("coordinator")
    )
    case = c.to_committee(c.report("stroke"))
    if others:
        c.decide(case, *others)
    for verdict in ("Confirmed", "Disconfirmed"):
        page = open_review(browser, c, c.seats(case)[0])
        choose(page, "Verdict", verdict)
        sign(page)
        assignment.start_rereads(study=c.study)
    assert [reading.state for reading in case.readings.all()] == ["done", "done"]
    assert (c.fresh(case).verdict, case.verdicts.get().route) == ("confirmed", panel)
