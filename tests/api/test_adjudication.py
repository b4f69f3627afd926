"""From a phone call to a verdict, through the API alone."""

import re
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pypdf import PdfReader

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, import_events
from audit.schedule import routines
from tests.adjudication.committee import CLOT, Committee, small_pdf
from tests.support.trial import PASSWORD
from trials.actions.people import grant_role


@pytest.fixture
def trial(db):
    return Committee()


def text_of(pdf):
    return " ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)


def seated(trial, api):
    """Each adjudicator who has a review waiting, with its address."""
    callers = (api(trial, "adjudicator", number + 1) for number in range(len(trial.adjudicators)))
    return [(one, f"reviews/{row['reference']}") for one in callers for row in one.rows("reviews")]


def test_a_call_becomes_a_case_a_released_dossier_and_a_verdict(trial, api):
    participant, day = trial.participant(randomized=trial.days_ago(12)), trial.days_ago(2)
    caller, pharmacist, coordinator = (api(trial, role) for role in ("call_centre", "pharmacist", "coordinator"))
    assert [(row["participant"], row["contact"]) for row in caller.rows("contacts/due")] == [("001", "D10")]
    contact, told = f"participants/{participant.pk}/contacts", {"name": "D10", "day": day, "reached": True}
    assert caller.post(contact, 400, **told)["fields"] == {"care": ["Ask this at every contact."]}
    caller.post(contact, **told, care="admission", care_date=day, notes="A swollen leg", interrupted=False)
    assert caller.rows("contacts/due") == []
    assert caller.rows("contacts")[0]["interrupted"] is False
    assert [row["name"] for row in coordinator.rows("visits")] == ["D10"]
    trial.settle()

    [escalation] = pharmacist.rows("escalations", waiting="true")
    form = {"care": "admission", "began": day, "facility": "A hospital", "suspected": ["dvt"], "drug": "continued"}
    pharmacist.post(f"escalations/{escalation['id']}/assess", symptoms="Swelling on Examplaban", **form)
    assert pharmacist.get(f"escalations/{escalation['id']}")["assessed_by"] == "Pharmacist 1"
    trial.settle()
    [case] = coordinator.rows("cases", stage="records", type="dvt")
    assert api(trial, "medical_monitor").rows("cases", needs="triage") == [case]
    assert coordinator.rows("cases", needs="answer") == []
    case = f"cases/{case['id']}"
    [request] = coordinator.rows("records-requests")
    assert coordinator.post(f"records-requests/{request['id']}", state="sent", attempts=0)["attempts"] == 1
    coordinator.post(f"records-requests/{request['id']}", 409, state="sent", attempts=0)
    coordinator.post(f"{case}/records-requests", facility="A clinic")

    site = api(trial, "site")
    assert (
        "file" in site.post(f"{case}/documents", 400, kind="summary", file=SimpleUploadedFile("a.pdf", b"no"))["fields"]
    )
    upload = SimpleUploadedFile("a.pdf", small_pdf("Examplaban clot Ward 9"))
    document_id = site.post(f"{case}/documents", kind="summary", file=upload)["id"]
    document = f"documents/{document_id}"
    site.get(f"{document}/boxes", 403)
    trial.settle()
    assert [row["id"] for row in coordinator.rows("documents", state="proposed")] == [document_id]
    proposed = coordinator.get(f"{document}/boxes")
    assert [box["text"] for box in proposed["boxes"]] == ["Examplaban"]
    coordinator.post(f"{document}/boxes/find", text="Ward", category="other")
    [drawn] = coordinator.post(f"{document}/boxes", page=1, left=0, top=0, right=200, bottom=60, category="other")[
        "boxes"
    ]
    revision = coordinator.post(f"{document}/boxes/remove", box=drawn["id"])["revision"]
    assert coordinator.get(f"{document}/pages/1") != coordinator.get(f"{document}/pages/1", preview="true")
    coordinator.get(f"{document}/copy", 404)
    coordinator.sign(f"{document}/release", 409, revision=proposed["revision"])
    assert coordinator.sign(f"{document}/release", revision=revision)["signature"]["name"] == "Coordinator 1"
    trial.settle()
    copy = coordinator.get(f"{document}/copy")
    assert ("clot" in text_of(copy), "Examplaban" in text_of(copy), "Ward" in text_of(copy)) == (True, False, False)
    assert coordinator.get(f"{case}/documents/{document_id}") == copy

    assert "Imaging report" in coordinator.post(f"{case}/complete", 409)["message"]
    coordinator.post(f"{case}/unobtainable", item="imaging", reason="Lost")
    assert coordinator.post(f"{case}/complete")["stage"] == "monitor"
    api(trial, "medical_monitor").post(f"{case}/monitor-reviews", term="A clot", type="dvt", onset=day, related=False)
    trial.settle()

    (first, its_review), (second, other_review) = seated(trial, api)
    bench = first.get(its_review)["bench"]
    assert bench["brief"] == coordinator.get(f"{case}/brief")
    assert "Swelling" in str(bench)
    assert "Examplaban" not in str(bench)
    assert first.get(f"{its_review}/dossier/1") == copy
    assert first.rows("event-types")[0]["criteria"].keys() == CLOT.keys()
    draft = first.post(f"{its_review}/draft", answers=CLOT, citations=[[1, 1]], version=0)
    assert draft["advice"] == "Your answers meet the definition: Deep vein thrombosis, Proximal."
    first.post(f"{its_review}/draft", 409, comment="Stale", version=0)
    assert first.post(f"{its_review}/draft", comment="A private remark")["citations"] == [[1, 1]]
    page = trial.client("adjudicator", 1).get(trial.url("adjudication:review", its_review.split("/")[1]))
    assert "A private remark" in page.text
    first.sign(f"{its_review}/sign", 400, edition=0, verdict="confirmed")  # It lacks its grade.
    opinion = first.sign(f"{its_review}/sign", edition=0, verdict="confirmed", grade="proximal")
    assert (opinion["answers"], opinion["comment"]) == (CLOT, "A private remark")
    assert first.get(its_review)["opinion"] == opinion
    assert [row["verdict"] for row in first.rows("signed-reviews")] == ["confirmed"]
    first.get(f"{its_review}/dossier/1", 404)

    second.get(its_review, 404)
    assert "private" not in str([second.get(other_review), coordinator.get(case)])
    second.sign(f"{other_review}/sign", edition=0, verdict="confirmed", grade="proximal", answers=CLOT)
    decided = coordinator.get(case)
    assert (decided["case"]["decision"]["verdict"], decided["verdicts"][0]["route"]) == ("confirmed", "agreed")
    assert not opinion["altered"]
    assert opinion in decided["readings"][0]["opinions"]
    at_site = site.get(case)
    assert (at_site["case"]["decision"], at_site["verdicts"], at_site["readings"]) == (None, [], [])
    figures = api(trial, "sponsor").get("committee/oversight")
    assert (figures["agreement"][0]["n"], figures["agreement"][0]["lo"]) == (1, None)
    assert figures["reclassification"] == [{"reported_type": "dvt", "verdict": "confirmed", "type": "dvt", "n": 1}]
    assert coordinator.rows(f"{case}/history")[-1]["stage"] == "Decided"
    file = trial.client("sponsor").get(trial.url("adjudication:oversight"), {"table": "verdicts", "format": "csv"})
    assert file.text.splitlines()[1:] == ["Deep vein thrombosis,1,0,0,0"]

    assert coordinator.post(f"{document}/reopen", reason="A name was missed")["state"] == "processing"
    coordinator.get(f"{case}/documents/{document_id}", 404)
    coordinator.post(f"{document}/withdraw", reason="The wrong file")
    assert coordinator.get(document)["state"] == "withdrawn"


def test_a_disagreement_is_queried_reassigned_and_decided_at_a_meeting(db, api):
    trial = Committee(adjudicators=3, auto_assign=False)
    coordinator, chair, row = api(trial, "coordinator"), api(trial, "chair"), trial.report()
    trial.release(row)
    case = f"cases/{trial.to_committee(row).pk}"
    one, two, three = (user.pk for user in trial.adjudicators)
    coordinator.post(f"{case}/assign", reviewer=three)
    [seat] = coordinator.get(case)["readings"][0]["seats"]
    coordinator.post(f"committee/seats/{seat['id']}/reassign", reviewer=two, reason="Busy")
    coordinator.post(f"{case}/assign", reviewer=three)
    leaver, review = seated(trial, api)[1]
    leaver.post(f"{review}/recuse", reason="I know them")
    assert leaver.get(review)["bench"] is None
    coordinator.post(f"{case}/assign")
    (first, its_review), (second, other_review) = seated(trial, api)

    first.post(f"{its_review}/query", question="I doubt it. Is there a scan?")
    second.sign(f"{other_review}/sign", 409, edition=0, verdict="confirmed")
    [query] = coordinator.rows("committee/queries")
    coordinator.post(f"committee/queries/{query['id']}/answer", answer="There is none")
    bench = second.get(other_review)["bench"]
    assert (bench["brief"]["answers"], bench["questions"], bench["edition"]) == (["There is none"], [], 1)
    second.sign(f"{other_review}/sign", edition=1, verdict="confirmed")
    first.sign(f"{its_review}/sign", edition=1, verdict="disconfirmed")
    coordinator.post(f"{case}/to-meeting", reason="No third is free")

    [reading] = chair.rows("committee/awaiting-meeting")
    members = [trial.user("chair").pk, one, two]
    meeting = chair.post("committee/meetings", at=timezone.now().isoformat(), invited=members, agenda=[reading["id"]])
    meeting = f"committee/meetings/{meeting['id']}"
    assert len(chair.post(f"{meeting}/change", place="Room 1")["agenda"]) == 1
    assert [row["place"] for row in first.rows("committee/meetings")] == ["Room 1"]
    leaver.get(meeting, 404)
    item = f"{meeting}/agenda/{reading['id']}"
    assert {opinion["verdict"] for opinion in first.get(item)["opinions"]} == {"confirmed", "disconfirmed"}
    assert first.get(f"{item}/dossier/1").startswith(b"%PDF")
    chair.post(f"{item}/query", question="Was it ever scanned?")
    coordinator.post(f"committee/queries/{coordinator.rows('committee/queries')[0]['id']}/answer", answer="No")
    decision = {"edition": 2, "verdict": "confirmed", "type": "dvt", "grade": "distal", "rationale": "The leg"}
    assert "attendance" in chair.sign(f"{item}/decide", 409, **decision)["message"]
    chair.post(f"{meeting}/attendance", present=members)
    assert len(chair.get(meeting)["present"]) == 3
    chair.sign(f"{item}/decide", **decision)
    decided = coordinator.get(case)["case"]["decision"]
    assert (decided["type"], decided["grade"]) == ("dvt", "distal")
    assert coordinator.post(f"{case}/reopen", reason="New records")["stage"] == "records"


def test_a_chair_who_still_has_to_sign_sees_nothing_of_the_case(db, api):
    trial = Committee(adjudicators=2)
    grant_role(study=trial.study, user=trial.adjudicators[1], role="chair", by=OPERATOR)
    case, both = trial.to_committee(), api(trial, "adjudicator", 2)
    trial.sign(next(seat for seat in trial.seats(case) if seat.reviewer == trial.adjudicators[0]))
    assert both.rows("cases") == []
    both.get(f"cases/{case.pk}", 404)
    trial.decide(case)
    assert len(both.get(f"cases/{case.pk}")["readings"][0]["opinions"]) == 2


def test_a_reread_looks_like_any_other_review(db, api):
    trial = Committee(adjudicators=3, reread={"share": 1, "after_days": 1})
    onset = trial.days_ago(5)
    old = trial.report(onset=onset)
    trial.decide(trial.to_committee(old))
    stranger = next(number for number in (1, 2, 3) if not api(trial, "adjudicator", number).rows("signed-reviews"))
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        trial.to_committee(trial.report(onset=onset))
        for name, (work, _) in routines().items():
            if name.startswith("adjudication"):
                work()
        assert trial.user("adjudicator", stranger).reviews.filter(reading__rereads__isnull=False).count() == 1
        caller = api(trial, "adjudicator", stranger)
        seen = [str([row, caller.get(f"reviews/{row['reference']}")]) for row in caller.rows("reviews")]
    first, second = (re.sub(r"\w{4}-\w{4}-\w{4}", "", text) for text in seen)
    assert first == second


def test_cases_are_reported_corrected_split_merged_and_voided(trial, api):
    participant, elsewhere = trial.participant(), trial.participant(site="S2")
    site, coordinator = api(trial, "site"), api(trial, "coordinator")
    told = {"type": "pe", "onset": trial.days_ago(3), "care": "none", "description": "Chest pain"}
    assert "participant" in site.post("cases", 400, participant=elsewhere.code, **told)["fields"]
    one, two, three = (site.post("cases", participant=participant.code, **told)["id"] for _ in range(3))
    api(trial, "site_physician", 1).get(f"cases/{trial.report(participant=elsewhere).pk}", 404)
    pairs = {(pair["earlier_id"], pair["later_id"]): pair["id"] for pair in coordinator.rows("duplicates")}
    assert pairs.keys() == {(one, two), (one, three), (two, three)}
    coordinator.post(f"duplicates/{pairs[one, three]}/keep-apart")
    assert coordinator.post(f"cases/{two}/merge", into=one, reason="The same")["id"] == one
    assert coordinator.rows("duplicates") == []
    assert coordinator.post(f"cases/{two}/restore", reason="Not the same")["merged_into_id"] is None
    assert coordinator.post(f"cases/{two}/void", reason="A slip")["stage"] == "void"
    corrected = coordinator.post(f"cases/{one}/correct", type="dvt", reason="A slip")
    assert (corrected["reported_type"], corrected["reported_onset"]) == ("dvt", str(told["onset"]))
    split = coordinator.post(f"cases/{one}/split", type="stroke", onset=told["onset"], description="Also")
    assert split["split_from_id"] == one


def test_a_changed_source_is_settled(trial, api):
    participant, coordinator = trial.participant(), api(trial, "coordinator")

    def load(days):
        row = EventRow("E1", participant.pk, "pe", trial.days_ago(days), "", "", "", None)
        import_events(study=trial.study, rows=[row], by=OPERATOR)

    load(5)
    case = trial.decide(trial.to_committee(trial.study.cases.get()))
    load(7)
    assert [row["id"] for row in coordinator.rows("cases", source_changed="true")] == [case.pk]
    seen = coordinator.get(f"cases/{case.pk}/source")["seen"]
    settled = coordinator.post(f"cases/{case.pk}/source", seen=seen, accept=True, reason="The source is right")
    assert (settled["reported_onset"], settled["source_changed"]) == (str(trial.days_ago(7)), False)


def test_members_declare_for_themselves_only(trial, api):
    trial.site()
    member, chair, today = api(trial, "adjudicator"), api(trial, "chair"), trial.study.today()
    own, other = (f"committee/members/{user.pk}" for user in trial.adjudicators[:2])
    assert member.get("me")["user_id"] == trial.adjudicators[0].pk
    member.post(f"{other}/absences", 404, first=today, last=today)
    absence = member.post(f"{own}/absences", first=today, last=today)
    assert [row["away_until"] for row in chair.rows("committee/members")] == [str(today), None, None, None]
    member.post(f"committee/absences/{absence['id']}/cancel")
    assert member.get(own)["absences"] == []
    assert member.post(f"{own}/specialties", specialties=["vascular"])["specialties"] == ["vascular"]
    member.post(f"{own}/conflicts", site="S1", reason="My old ward")
    assert trial.adjudicators[0] not in [seat.reviewer for seat in trial.seats(trial.to_committee())]


def test_a_link_a_deviation_and_a_withdrawal(trial, api, client):
    site, one, today = api(trial, "site"), f"participants/{trial.participant().pk}", trial.study.today()
    address = site.post(f"{one}/link")["address"]
    assert client.get(address).status_code == 200
    site.post(f"{one}/link/revoke")
    assert client.get(address).status_code == 404
    site.post(f"{one}/deviations", day=today, category="Dosing", major=True, description="Two pills")
    assert [row["category"] for row in site.rows("deviations", major="true")] == ["Dosing"]
    site.post(f"{one}/release", signed=today, expires=today + timedelta(90))
    site.post(f"{one}/withdrawal", day=today, reason="Moving away")
    assert site.get(one)["status"] == "Withdrew consent"
    site.post(f"{one}/link", 409)
    site.post(f"{one}/withdrawal", 400, day=today, reason="Again", password=PASSWORD)
