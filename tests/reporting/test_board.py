"""Packets, meetings and the lock, from the database up. The study is small enough to count by hand."""

import csv
import io
import re
from datetime import UTC, date, datetime, timedelta

import pypdf
import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.db import DatabaseError, transaction

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, import_events
from audit.delivery import deliver_pending
from audit.models import Entry, StoredFile
from audit.signatures import covers
from blinding import letters, vault
from reporting.actions import making, meetings, packets
from reporting.actions.lock import set_lock
from reporting.models import FrozenCut
from reporting.selectors.packets import stored
from tests.support.trial import PASSWORD, Trial
from trials.actions.participants import correct_participant
from trials.problems import Refused
from trials.roles import Role

STATISTICIAN, BOARD = Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER
START, CUTOFF = date(2025, 1, 1), date(2025, 3, 31)


def load_events(trial, *events):
    ids = dict(trial.study.participants.values_list("code", "pk"))
    rows = [
        EventRow(f"E{code}", ids[code], "dvt", date(2025, 1, 20), "", verdict, "", None) for code, verdict in events
    ]
    import_events(study=trial.study, rows=rows, by=OPERATOR, historical=True)


@pytest.fixture
def trial(trial):
    """Three on each arm. On placebo 001 has a confirmed clot and 002 a pending one; 004 has a disconfirmed one."""
    for arm in ("PBO",) * 3 + ("ACT",) * 3:
        trial.participant(arm=arm, randomized=START, last_contact=CUTOFF)
    load_events(trial, ("001", "confirmed"), ("002", ""), ("004", "disconfirmed"))
    for role in (STATISTICIAN, BOARD, Role.SPONSOR):
        trial.user(role)
    return trial


def made(trial, kind="monthly", cutoff=CUTOFF, release=False):
    packet = packets.request_packet(study=trial.study, kind=kind, cutoff=cutoff, by=trial.user(STATISTICIAN))
    deliver_pending()
    packet.refresh_from_db()
    if release:
        packets.release_packet(packet=packet, signer=trial.signer(STATISTICIAN))
    return packet


def text_of(pdf):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def opened(client, url, page):
    """The rows behind each count that a page shows, by the count's words."""
    for address, words in re.findall(r'class="opens" href="([^"]+)">([^<]+)', page):
        listing = client.get(f"{url}{address}&format=csv".replace("closed/../", "")).content.decode("utf-8-sig")
        yield words, list(csv.DictReader(io.StringIO(listing)))


def test_the_schedule_makes_one_packet_a_period_however_it_fires(db, time_machine):
    time_machine.move_to(datetime(2025, 2, 10, tzinfo=UTC))
    trial = Trial(packets={})
    trial.participant(randomized=START)
    for moment in ((2025, 2, 10), (2025, 2, 10), (2025, 3, 1, 10, 59), (2025, 5, 9), (2025, 5, 9)):
        time_machine.move_to(datetime(*moment, tzinfo=UTC))
        packets.request_due_packets(trial.study)
    assert sorted(trial.study.packets.values_list("period", "kind", "cutoff")) == [
        ("2025-02", "monthly", date(2025, 1, 31)),
        ("2025-03", "monthly", date(2025, 2, 28)),
        ("2025-04", "monthly", date(2025, 3, 31)),
        ("2025-04", "quarterly", date(2025, 3, 31)),
        ("2025-05", "monthly", date(2025, 4, 30)),
    ]


def test_a_failure_alerts_the_statistician_and_the_next_try_keeps_the_cut(trial, monkeypatch, time_machine, mailoutbox):
    deliver_pending()
    packet = packets.request_packet(study=trial.study, kind="monthly", cutoff=CUTOFF, by=OPERATOR)
    with monkeypatch.context() as patch:
        patch.setattr(making.rendering, "build_packet", lambda *arguments: 1 / 0)
        deliver_pending(strict=False)
    assert [message.to for message in mailoutbox if "could not be made" in message.subject] == [
        [trial.user(STATISTICIAN).email]
    ]
    assert "ZeroDivisionError" in trial.client(STATISTICIAN).get(packet.get_absolute_url()).text
    load_events(trial, ("001", "confirmed"), ("002", "confirmed"), ("004", "disconfirmed"))
    time_machine.move_to(datetime.now(UTC) + timedelta(minutes=1))
    deliver_pending()
    packet.refresh_from_db()
    assert packet.state[0] == "Awaiting release"
    assert b"outcomes,CE30,itt,adjudicated,PBO,,n,1\n" in stored(packet, "closed-results.csv")


def test_a_cut_is_immutable_and_rebuilds_to_the_same_bytes_whatever_changed(trial):
    packet = made(trial)
    load_events(trial, ("001", "disconfirmed"), ("005", "confirmed"))
    trial.amend(title="Another title")
    vault.store_allocations(study=trial.study, arms={trial.study.participants.get(code="001").pk: "ACT"}, by=OPERATOR)
    rebuilt, differing = making.rebuild(packet, by=OPERATOR)
    assert differing == []
    assert rebuilt == {
        name: stored(packet, name) for name in ("open.pdf", "open-results.csv", "closed.pdf", "closed-results.csv")
    }
    assert made(trial).cut.fingerprint != packet.cut.fingerprint
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        FrozenCut.objects.update(fingerprint="")
    for name, file_id in packet.files.items():
        with default_storage.open(StoredFile.objects.get(pk=file_id).path) as file:
            assert (file.read() == stored(packet, name)) is name.startswith("open")


def test_only_a_released_packet_reaches_its_readers_and_each_copy_is_named_and_journaled(trial, mailoutbox):
    packet = made(trial)
    url, board, sponsor = packet.get_absolute_url(), trial.client(BOARD), trial.client(Role.SPONSOR)
    assert [client.get(url + "files/open.pdf").status_code for client in (board, sponsor)] == [404, 404]
    with pytest.raises(PermissionDenied):
        packets.release_packet(packet=packet, signer=trial.signer(BOARD))
    statistician = trial.client(STATISTICIAN)
    assert "Nothing was signed" in statistician.post(url, {"password": "wrong"}).text
    for _ in range(2):
        statistician.post(url, {"password": PASSWORD})
    deliver_pending()
    packet.refresh_from_db()
    assert covers(packet.release, packets.signed_content(packet))
    told = [message for message in mailoutbox if "is released" in message.subject]
    assert sorted(message.to[0] for message in told) == [trial.user(BOARD).email, trial.user(Role.SPONSOR).email]
    assert all(url in message.body and not message.attachments for message in told)

    for page in text_of(board.get(url + "files/closed.pdf").content):
        assert "Personal copy of DSMB member 1" in page
        assert "released by Unblinded statistician 1" in page
    assert Entry.objects.filter(name="reporting.packet_downloaded", username=trial.user(BOARD).username).count() == 1
    assert sponsor.get(url + "files/open.pdf").status_code == 200
    for address in (
        "files/closed.pdf",
        "files/closed-results.csv",
        "files/closed-view.json.gz",
        "closed/",
        "counts/?line=0",
    ):
        assert sponsor.get(url + address).status_code in (403, 404)
    assert "opens" not in sponsor.get(url + "open/?section=adjudicated").text

    packets.set_packet_aside(packet=packet, by=trial.user(STATISTICIAN), reason="Wrong cutoff")
    assert "Withdrawn: Wrong cutoff" in board.get(url).text
    assert [board.get(url + address).status_code for address in ("files/closed.pdf", "closed/")] == [404, 404]


def test_every_count_opens_onto_as_many_participants_with_their_verdicts(trial):
    packet, board = made(trial, release=True), trial.client(BOARD)
    url = packet.get_absolute_url() + "closed/"
    counts = list(opened(board, url, board.get(url, {"section": "pending"}).text))
    assert len(counts) > 5
    assert all(int(words) == len({row["Participant"] for row in rows}) for words, rows in counts)
    assert [("001", "Placebo", "Confirmed: Deep vein thrombosis, 20 Jan 2025"), ("002", "Placebo", "Pending")] in [
        [(row["Participant"], row["Arm"], row.get("Verdict")) for row in rows] for _, rows in counts
    ]


def test_a_packet_from_the_command_line_gets_its_web_view_when_first_read(trial):
    packet = packets.request_packet(study=trial.study, kind="monthly", cutoff=CUTOFF, by=OPERATOR)
    making.make_packet(packet, by=OPERATOR, web=False)
    client, url = trial.client(STATISTICIAN), packet.get_absolute_url() + "closed/"
    assert "data-progress" in client.get(url).text
    deliver_pending()
    assert "At a glance" in client.get(url).text


def test_the_live_tables_follow_the_records(trial):
    board, url = trial.client(BOARD), trial.url("reporting:live")

    def confirmed():
        deliver_pending()
        page = board.get(url, {"basis": "adjudicated"}).text
        return {
            (row["Participant"], row["Arm"])
            for _, rows in opened(board, url, page)
            for row in rows
            if row.get("Verdict")
        }

    assert confirmed() == {("001", "Placebo")}
    load_events(trial, ("001", "confirmed"), ("002", ""), ("004", "confirmed"))
    assert "Newer records are being counted" in board.get(url).text
    assert confirmed() == {("001", "Placebo"), ("004", "Examplamab")}


def test_letters_are_stable_and_their_key_is_separate(trial):
    trial.amend(packets={"arms": "letters", "monthly": False, "quarterly": False})
    packet, board = made(trial, release=True), trial.client(BOARD)
    drawn = letters.of(trial.study, by=OPERATOR)
    assert f"{drawn['PBO']},PBO,Placebo" in board.get(packet.get_absolute_url() + "files/closed-key.csv").text
    url = trial.url("reporting:live")
    page = board.get(url).text
    assert "Placebo" not in page
    assert {row["Arm"] for _, rows in opened(board, url, page) for row in rows if row["Participant"] == "001"} == {
        f"Arm {drawn['PBO']}"
    }
    trial.amend(arms=trial.keys["arms"] | {"NEW": {"name": "Newcomer"}})
    assert letters.of(trial.study, by=OPERATOR) == drawn | {"NEW": "C"}


def test_the_next_packet_recalls_the_recommendation_and_what_changed(trial):
    first, member = made(trial, cutoff=date(2025, 2, 28), release=True), trial.user(BOARD)
    meeting = meetings.plan_meeting(study=trial.study, date=date(2025, 3, 5), agenda="Safety", packet=first, by=member)
    minutes = {"present": [member], "open_minutes": "Enrolment <b>lags</b>", "closed_minutes": "Placebo fares worse"}
    minutes |= {"recommendation": "modify", "advice": "Widen the age range"}
    meetings.keep_minutes(meeting=meeting, revision=1, by=member, **minutes)
    with pytest.raises(Refused, match="Somebody changed"):
        meetings.keep_minutes(meeting=meeting, revision=1, by=member, **minutes)
    sponsor, url = trial.client(Role.SPONSOR), meeting.get_absolute_url()
    assert not re.search("lags|Widen|fares", sponsor.get(url).text)
    trial.client(BOARD).post(url, {"revision": 2, "password": PASSWORD})
    page = sponsor.get(url).text
    assert all(words in page for words in ("&lt;b&gt;lags", "Widen the age range", "Signed by <strong>DSMB member 1"))
    assert "fares" not in page
    assert "Placebo fares worse" in trial.client(BOARD).get(url).text
    assert not Entry.objects.filter(body__contains="fares worse").exists()
    with pytest.raises(Refused, match="is signed"):
        meetings.keep_minutes(meeting=meeting, revision=2, by=member, **minutes)

    load_events(trial, ("001", "disconfirmed"), ("002", ""), ("004", "disconfirmed"))
    text = " ".join(text_of(stored(made(trial), "closed.pdf")))
    assert "Widen the age range" in text
    assert re.search(r"E001.{0,120}Confirmed.{0,80}Disconfirmed", text, re.IGNORECASE)


def test_readiness_lists_what_is_pending_or_contradictory(trial):
    participant = trial.study.participants.get(code="001")
    correct_participant(participant=participant, by=OPERATOR, reason="", last_contact=date(2025, 1, 10))
    page = trial.client(STATISTICIAN).get(trial.url("reporting:readiness"))
    pending, queries, findings = page.context["tables"]
    linked = {code: trial.study.cases.get(code=code).get_absolute_url() for code in ("E001", "E002")}
    for code, address in (linked | {"001": trial.url("trials:participant", participant.pk)}).items():
        assert f'<a href="{address}">{code}</a>' in page.text
        assert trial.client(STATISTICIAN).get(address).status_code == 200
    assert [case.case for case in pending.rows] == ["E002"]
    assert queries.rows == []
    assert [(finding.kind, finding.record) for finding in findings.rows] == [("Event after the last contact", "E001")]


def test_a_lock_refuses_edits_until_a_signed_unlock_and_ends_the_draft(trial):
    participant, coordinator = trial.study.participants.first(), trial.client(Role.COORDINATOR)
    assert "DRAFT" in text_of(stored(made(trial, "final"), "closed.pdf"))[0].upper()
    form = {"reason": "Last visit is in", "locked": "True", "password": PASSWORD}
    assert coordinator.post(trial.url("reporting:lock"), form).status_code == 302
    assert "already locked" in coordinator.post(trial.url("reporting:lock"), form).text
    edits = [
        lambda: correct_participant(participant=participant, by=OPERATOR, reason="", died=CUTOFF),
        lambda: load_events(trial, ("005", "confirmed")),
        lambda: vault.store_allocations(study=trial.study, arms={participant.pk: "ACT"}, by=OPERATOR),
        lambda: trial.amend(title="Another title"),
    ]
    for edit in edits:
        with pytest.raises(Refused, match="locked"):
            edit()
    report = made(trial, "final", release=True)
    assert "DRAFT" not in " ".join(text_of(stored(report, "closed.pdf"))).upper()
    page = trial.client(BOARD).get(report.get_absolute_url() + "closed/", {"section": "primary"}).text
    assert "Fisher" in page
    assert "draft" not in page.lower()
    set_lock(study=trial.study, locked=False, signer=trial.signer(STATISTICIAN), reason="A late death report")
    for edit in edits:
        edit()
    assert coordinator.get(trial.url("reporting:lock")).text.count("Signed by") == 2
