"""One trial that has been through every workflow: the demo's, and whatever the demo leaves out."""

import csv
import io
import random
from datetime import timedelta
from pathlib import Path

from django.test import override_settings
from django.utils import timezone

from accounts.actors import OPERATOR, SCHEDULER, Signer
from adjudication.actions import meetings, reports, reviewers
from adjudication.models import Reading
from audit import schedule
from audit.delivery import deliver_pending
from blinding import vault
from blinding.permissions import UNBLIND_IN_EMERGENCY
from demo.installation import install
from demo.simulators import write_study
from exchange.actions import imports
from exchange.exports.actions import ask_for_export
from exchange.importing import load
from exchange.webhooks.actions import add_webhook
from safety.actions import incoming, reconciliation, submissions, unblinding
from safety.models import SafetyCase
from tests.system.randomizing import randomize_some
from trials.access import Access
from trials.roles import Role

STUDY = "post-discharge"
PARTICIPANTS = 120


def shuffle(allocation):
    """Every other arm is drawn afresh. Those of the busiest sites, where the demo's cases arise, all change."""
    people = list(csv.DictReader((allocation.parent / "participants.csv").open()))
    sites = [person["site"] for person in people]
    busiest = sorted(set(sites), key=lambda site: (-sites.count(site), site))[:3]
    changing = {person["participant"] for person in people if person["site"] in busiest}
    rows = list(csv.DictReader(allocation.open()))
    arms, chance = sorted({row["arm"] for row in rows}), random.Random(1)
    for row in rows:
        row["arm"] = chance.choice([arm for arm in arms if arm != row["arm"] or row["participant"] not in changing])
    allocation.write_text("participant,arm\n" + "".join(f"{row['participant']},{row['arm']}\n" for row in rows))


def run_routines():
    for work, _ in schedule.routines().values():
        work()
        deliver_pending()


def build(folder: Path, *, shuffled=False):
    study_file = write_study(STUDY, folder, participants=PARTICIPANTS)
    if shuffled:
        shuffle(folder / "allocation.csv")
    load(study_file, [folder], by=OPERATOR, historical=True)
    study, users = install(STUDY)
    deliver_pending()
    _work_the_desk(study, Signer(users[Role.UNBLINDED_SAFETY_OFFICER][0]))
    _unblind_in_an_emergency(study, users[Role.SITE_PHYSICIAN][0])
    _import_in_the_browser(study, users[Role.COORDINATOR][0], folder)
    _reload_with_changes(study, study_file)
    _convene_the_committee(study, users)
    _do_the_safety_office(study, users)
    randomize_some(study, users, shuffled=shuffled)
    run_routines()
    _export(study, users)
    return study, users


def _export(study, users):
    [auditor], [coordinator] = users[Role.AUDITOR], users[Role.COORDINATOR]
    ask_for_export(study=study, kind="archive", unblinded=True, by=users[Role.UNBLINDED_STATISTICIAN][0])
    for user, kind in ((auditor, "archive"), (coordinator, "sdtm"), (coordinator, "adtte")):
        ask_for_export(study=study, kind=kind, by=user)
    deliver_pending()
    assert [export.state for export in study.exports.all()] == ["Ready"] * 4


def _work_the_desk(study, desk):
    """The step that differs most by arm: a placebo case is closed, and a case on the drug is reported."""
    for case in SafetyCase.objects.filter(study=study).exclude(with_desk_since=None):
        arm = vault.read_arm(participant=case.participant, by=SCHEDULER, purpose="Test")
        if study.definition.arms[arm].is_placebo:
            submissions.close_as_placebo(case=case, by=desk.user)
        else:
            signed = submissions.sign_report(case=case, rule="fda_15", form="cioms", signer=desk, desk=True)
            sent = {"sent": timezone.now(), "reference": "Receipt", "submission_id": signed.pk}
            submissions.record_sent(case=case, rule="fda_15", signer=desk, desk=True, **sent)
    deliver_pending()


def _unblind_in_an_emergency(study, physician):
    reach = Access.of(physician, study).participants(UNBLIND_IN_EMERGENCY).exclude(randomized=None)
    unblinding.unblind_in_emergency(participant=reach.order_by("code")[0], signer=Signer(physician), reason="Bleeding")
    deliver_pending()


def _import_in_the_browser(study, coordinator, folder):
    """A blinded person uploads files that hold arms, and is shown a preview."""
    named = [(name, io.BytesIO((folder / name).read_bytes())) for name in ("participants.csv", "allocation.csv")]
    imports.upload(study=study, named=named, options={}, by=coordinator)
    deliver_pending()


def _reload_with_changes(study, study_file):
    """A deviation vanishes, and liver tests arrive that raise an alert."""
    folder, who = study_file.parent, study.participants.exclude(first_dose=None).earliest("code")
    deviations = (folder / "deviations.csv").read_text().splitlines(keepends=True)
    (folder / "deviations.csv").write_text("".join(deviations[:-1]))
    with (folder / "measurements.csv").open("r+") as file:
        writer = csv.DictWriter(file, file.read().partition("\n")[0].split(","), extrasaction="ignore")
        for code, value, high in (("ALT", 400, 40), ("BILI", 5, 1.2)):
            result = {"code": code, "value": value, "high": high}
            writer.writerow({"participant": who.code, "taken": study.today(), **result})
    load(study_file, [folder / "deviations.csv", folder / "measurements.csv"], by=OPERATOR)
    deliver_pending()


def _convene_the_committee(study, users):
    [chair], [coordinator], panel = users[Role.CHAIR], users[Role.COORDINATOR], users[Role.ADJUDICATOR]
    agenda = list(Reading.objects.filter(case__study=study, state=Reading.State.MEETING))
    meetings.plan_meeting(study=study, at=timezone.now(), invited=[chair, *panel], agenda=agenda, by=chair)
    away = study.today() + timedelta(days=40)
    reviewers.declare_absence(study=study, user=panel[0], first=away, last=away, by=panel[0])
    twin = study.cases.filter(stage="records").latest("pk")
    told = {"type": twin.reported_type, "onset": twin.reported_onset, "description": "Told twice", "key": "twice"}
    reports.report_event(participant=twin.participant, by=coordinator, **told)
    deliver_pending()


def _do_the_safety_office(study, users):
    [officer], today = users[Role.SAFETY_OFFICER], study.today()
    case = SafetyCase.objects.filter(study=study).exclude(with_desk_since=None).latest("pk")
    letter = submissions.sign_report(case=case, rule="investigators", form="letter", signer=Signer(officer))
    sent = {"sent": timezone.now(), "reference": "Posted", "submission_id": letter.pk}
    submissions.record_sent(case=case, rule="investigators", signer=Signer(officer), **sent)
    latest = SafetyCase.objects.filter(study=study).latest("pk")
    submissions.sign_report(case=latest, rule="partner", form="cioms", signer=Signer(officer))
    about = {"source": "The maker", "reference": "R-1", "subject": "A rash in another trial", "received": today}
    incoming.log_report(study=study, name="report.txt", content=b"Simulated", by=officer, **about)
    listing = f"case,participant,term,onset\nTHEIRS-1,{case.participant.code},Rash,{today}\n".encode()
    reconciliation.reconcile(study=study, name="list.csv", content=listing, as_of=today, by=officer)
    deliver_pending()
    # Nothing is sent to it, since this trial is never locked.
    [administrator], address = users[Role.ADMINISTRATOR], "http://127.0.0.1:9"
    with override_settings(OUTBOUND_ORIGINS=[address]):
        add_webhook(study=study, url=address, events=["study.locked"], by=administrator)
