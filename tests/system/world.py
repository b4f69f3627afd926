"""One trial that has been through every workflow: the demo's, and whatever the demo leaves out."""

import csv
import io
import random
from pathlib import Path

from django.utils import timezone

from accounts.actors import OPERATOR, SCHEDULER, Signer
from audit import schedule
from audit.delivery import deliver_pending
from blinding import vault
from blinding.permissions import UNBLIND_IN_EMERGENCY
from demo.installation import install
from demo.simulators import write_study
from exchange.actions import imports
from exchange.importing import load
from safety.actions import submissions, unblinding
from safety.models import SafetyCase
from trials.access import Access
from trials.roles import Role

STUDY = "post-discharge"
PARTICIPANTS = 160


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
    run_routines()
    return study, users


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
