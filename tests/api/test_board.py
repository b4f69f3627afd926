"""Imports, exports, packets, monitoring, meetings and the lock."""

from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from audit.delivery import deliver_pending
from tests.adjudication.committee import Committee
from tests.reporting.monitoring.test_ledger_and_alerts import FIRST, clots, enrolled
from tests.safety.support import pdf_text

PRIMARY = {"table": "outcomes", "row": "CE30", "basis": "adjudicated", "statistic": "n"}


def by_arm(rows):
    return {row["arm"]: row["value"] for row in rows}


def test_a_packet_is_asked_for_released_looked_at_and_discussed(db, api):
    trial = enrolled()
    clots(trial, "001", "003", "005", "002")  # Three on placebo, and one on the drug.
    statistician, board, sponsor = (api(trial, role) for role in ("unblinded_statistician", "dsmb_member", "sponsor"))
    assert by_arm(board.rows("live-outcomes", **PRIMARY)) == {"PBO": 3, "ACT": 1, "ALL": 4}
    sponsor.get("live-outcomes", 403)
    asked = statistician.post("packets", kind="monthly", cutoff=FIRST)
    packet = f"packets/{asked['id']}"
    deliver_pending()
    assert (asked["state"], statistician.get(packet)["state"]) == ("being_made", "awaiting_release")
    board.get(packet, 404)
    statistician.sign(f"{packet}/release")
    assert [row["files"] for row in sponsor.rows("packets")] == [["open.pdf", "open-results.csv"]]
    assert by_arm(sponsor.rows(f"{packet}/open-results", **PRIMARY)) == {"ALL": 4}
    assert by_arm(board.rows(f"{packet}/closed-results", **PRIMARY)) == {"PBO": 3, "ACT": 1, "ALL": 4}
    sponsor.get(f"{packet}/closed-results", 403)
    sponsor.get(f"{packet}/files/closed.pdf", 404)
    assert "Personal copy of DSMB member 1" in pdf_text(board.get(f"{packet}/files/closed.pdf"))

    [finding] = statistician.rows(f"{packet}/formal-look")
    assert finding["z"] == pytest.approx(2**0.5)  # 3 of 4 against 1 of 4.
    assert len(board.rows("conditional-power", packet=asked["id"], assumed="10.5")) >= 3
    look = statistician.sign(f"{packet}/formal-look")
    assert (board.rows("formal-looks"), look["findings"]) == ([look], [finding])

    meeting = f"board-meetings/{statistician.post('board-meetings', date='2025-03-01', packet=asked['id'])['id']}"
    assert statistician.post(f"{meeting}/change", date="2025-03-02", reason="Moved")["packet_id"] == asked["id"]
    present = [member["id"] for member in board.rows("board-members")]
    statistician.post(f"{meeting}/minutes", present=present, open_minutes="On track", closed_minutes="Three to one")
    revision = board.post(f"{meeting}/minutes", recommendation="continue")["revision"]
    assert sponsor.get(meeting)["open_minutes"] == ""
    board.sign(f"{meeting}/sign", 409, revision=revision - 1)
    board.sign(f"{meeting}/sign", revision=revision)
    [signed] = sponsor.rows("board-meetings")
    assert (signed["open_minutes"], signed["recommendation"], "Three" in str(signed)) == ("On track", "continue", False)
    assert board.get(f"{meeting}/minutes")["closed_minutes"] == "Three to one"
    statistician.post(f"{packet}/set-aside", reason="A wrong cutoff")
    sponsor.get(f"{packet}/open-results", 404)


def test_an_alert_is_noted(db, api):
    trial = enrolled()
    clots(trial, "002", "004", "006", "008")
    deliver_pending()
    board = api(trial, "dsmb_member")
    [alert] = board.rows("monitoring-alerts")
    board.post("monitoring-alerts/note", alert=alert["number"], note="We meet tomorrow")
    assert board.rows("monitoring-alerts")[0]["noted_by"] == "DSMB member 1"


def test_the_lock_stops_edits(db, api):
    trial = Committee(adjudicators=0)
    case, coordinator = trial.report(), api(trial, "coordinator")
    assert [row["case"] for row in coordinator.get("readiness")["pending"]] == [case.code]
    coordinator.sign("lock", reason="Complete")
    assert "locked" in coordinator.post("participants", 409, code="9", site="S1")["message"]
    coordinator.sign("unlock", reason="A late record")
    coordinator.post("participants", code="9", site="S1")
    assert [row["locked"] for row in coordinator.rows("locks")] == [False, True]


def test_files_are_uploaded_mapped_confirmed_and_reloaded(trial, api):
    coordinator = api(trial, "coordinator")

    def upload(**contents):
        files = [SimpleUploadedFile(f"{name}.csv", text.encode()) for name, text in contents.items()]
        return step("imports", files=files)

    def step(path, **body):
        load = f"imports/{coordinator.post(path, **body)['id']}"
        deliver_pending()
        return load, coordinator.get(load)

    people = "who,site,randomized,first_dose,last_contact\n001,S1,03/04/2025,03/04/2025,03/04/2025\n"
    history = "participant,term\n001,Asthma\n"
    load, checked = upload(participants=people, history=history + "001,Gout\n")
    assert (checked["state"], bool(checked["report"]["errors"])) == ("refused", True)
    coordinator.post(f"{load}/confirm", 409)
    step(f"{load}/columns", kind="participants", columns={"participant": "who"})
    _, checked = step(f"{load}/options", date_order="day-first")
    assert (checked["state"], checked["report"]["counts"]["history"]["added"]) == ("ready", 2)
    assert coordinator.rows("participants") == []
    assert step(f"{load}/confirm")[1]["state"] == "done"
    assert coordinator.rows("participants")[0]["randomized"] == "2025-04-03"
    assert api(trial, "auditor").get(load)["report"] is None

    step(f"{upload(history=history)[0]}/confirm")
    [missing] = coordinator.rows("missing-records", kind="history")
    coordinator.post("missing-records/remove", kind="history", id=missing["id"], reason="Deleted at the source")
    assert [row["term"] for row in coordinator.rows("history")] == ["Asthma"]
    step(f"{upload(history=history)[0]}/discard")
    assert [row["state"] for row in coordinator.rows("imports")] == ["discarded", "done", "done"]


def test_a_pull_from_redcap_needs_an_address(trial, api):
    coordinator = api(trial, "coordinator")
    for path, body in (("redcap/token", {"token": "A" * 32}), ("redcap/pull", {"historical": True})):
        assert "no REDCap address" in coordinator.post(path, 409, **body)["message"]


def test_an_export_holds_arms_only_for_the_statistician(trial, api):
    trial.participant()
    coordinator, statistician = api(trial, "coordinator"), api(trial, "unblinded_statistician")
    coordinator.post("exports", 403, kind="adtte", unblinded=True)
    coordinator.post("exports", 403, kind="archive")
    blinded = f"exports/{coordinator.post('exports', kind='adtte', basis='adjudicated', unblinded=False)['id']}"
    closed = f"exports/{statistician.post('exports', kind='adtte', unblinded=True)['id']}"
    coordinator.get(f"{blinded}/file", 409)
    deliver_pending()
    assert coordinator.rows("exports") == [coordinator.get(blinded) | {"state": "ready"}]
    coordinator.get(f"{closed}/file", 404)
    for caller, export in ((coordinator, blinded), (statistician, closed)):
        with ZipFile(BytesIO(caller.get(f"{export}/file"))) as archive:
            assert any(b"Examplamab" in archive.read(name) for name in archive.namelist()) == (caller is statistician)
