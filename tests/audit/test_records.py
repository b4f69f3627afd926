"""Somebody with the database's own password edits the working rows. `verify` must say where."""

from datetime import date

import pytest
from django.db import transaction
from django.db.models import F

from accounts.actors import OPERATOR
from adjudication.models import Case, Review, Verdict
from audit.verification import verify
from blinding import vault
from blinding.models import Allocation
from documents.models import Document
from exchange.actions.imports import remove_missing
from exchange.importing import load
from reporting.actions import meetings
from reporting.actions.lock import set_lock
from reporting.models import BoardMeeting, Lock
from safety.actions import incoming
from safety.actions.events import record_event
from safety.actions.unblinding import unblind_in_emergency
from safety.models import AdverseEvent, EmergencyUnblinding, IncomingReport, Obligation, SafetyCase, Submission
from tests.adjudication.committee import Committee
from tests.safety.support import SAFETY, file, send
from tests.support.trial import Trial
from tests.support.triggers import drop_triggers
from trials.models import Measurement, Membership, Participant, Study

DAY = date(2020, 2, 2)


def change(model, where=None, **values):
    return lambda: model.objects.filter(**where or {}).update(**values)


def unnoticed(tamperings):
    """Each is tried alone on records that verify. Returns those that `verify` did not name, with what it said."""
    assert verify().faults == []
    drop_triggers()
    missed = {}
    for words, tamper in tamperings.items():
        with transaction.atomic():
            tamper()
            if words not in (said := " ".join(verify().faults)):
                missed[words] = said
            transaction.set_rollback(True)
    return missed


def test_a_changed_verdict_review_or_lock_is_named(db):
    c = Committee()
    case = c.report()
    c.release(case)
    c.decide(c.to_committee(case), "confirmed", "disconfirmed", "insufficient")
    c.conclude(c.meet(case), case)
    set_lock(study=c.study, locked=True, signer=c.signer("coordinator"), reason="All is in")
    named = f"adjudication.case:{case.pk}"
    assert (
        unnoticed(
            {
                f"{named} is not as it was journaled: verdict.": change(Case, verdict="disconfirmed"),
                "journaled: adjudicated_onset.": change(Case, adjudicated_onset=DAY),
                f"Verdict 1 on {named} is not as it was journaled: type.": change(Verdict, type="dvt"),
                f"Verdict 1 on {named} was removed": Verdict.objects.all().delete,
                "not what was signed by Committee chair 1": change(Verdict, rationale="Another reason"),
                "not what was signed by Adjudicator": change(Review, comment="Added later"),
                "journaled: reviewer_id.": change(Review, {"verdict": "confirmed"}, reviewer=c.user("chair")),
                "not what was signed by Coordinator 1": change(Document, revision=F("revision") + 1),
                "journaled: locked_at.": change(Study, locked_at=None),
                "reporting.lock:": change(Lock, reason="Another reason"),
                "has lost its record": Lock.objects.all().delete,
            }
        )
        == {}
    )


def test_a_changed_safety_case_deadline_or_submission_is_named(db):
    safe = Trial(safety=SAFETY)
    case = file(safe)
    send(safe, case, "partner")
    record_event(participant=case.participant, by=safe.user("site"), verbatim="Rash")
    unblind_in_emergency(participant=case.participant, signer=safe.signer("site_physician"), reason="Bleeding")
    named, owed = f"safety.safetycase:{case.pk}", Obligation.objects.filter(rule="fda_15")
    assert (
        unnoticed(
            {
                f"Version 1 of {named} is not as it was journaled: content.": lambda: case.versions.update(content={}),
                f"Version 1 of {named} was removed": case.versions.all().delete,
                "is not as its version says: nullified.": change(SafetyCase, nullified=True),
                f"fda_15 #1 of {named} is not as it was journaled: due.": lambda: owed.update(due=DAY),
                f"fda_15 #1 of {named} was removed": owed.delete,
                "journaled: at.": change(Submission, at="2020-02-02T00:00Z"),
                "journaled: verbatim.": change(AdverseEvent, verbatim="Itch"),
                "not what was signed by Site physician 1": change(EmergencyUnblinding, reason="Curiosity"),
            }
        )
        == {}
    )


def test_a_changed_recommendation_or_reviewed_report_is_named(trial):
    member, officer, today = trial.signer("dsmb_member"), trial.signer("safety_officer"), trial.study.today()
    meeting = meetings.plan_meeting(study=trial.study, date=today, agenda="Safety", by=member.user)
    meetings.keep_minutes(meeting=meeting, revision=1, by=member.user, present=[member.user], recommendation="continue")
    meetings.sign_recommendation(meeting=meeting, revision=2, signer=member)
    about = {"source": "The maker", "reference": "R-1", "subject": "A rash", "received": today}
    report = incoming.log_report(study=trial.study, name="a.txt", content=b"Made up", by=officer.user, **about)
    incoming.review(report=report, conclusion="no_change", comment="", signer=trial.signer("medical_monitor"))
    assert (
        unnoticed(
            {
                "journaled: recommendation.": change(BoardMeeting, recommendation="stop"),
                "not what was signed by DSMB member 1": change(BoardMeeting, agenda="Efficacy"),
                "The sealed part of a signed record": change(BoardMeeting, sealed_draft=b"other"),
                "not what was signed by Medical monitor 1": change(IncomingReport, conclusion="urgent"),
            }
        )
        == {}
    )


def test_a_changed_participant_role_study_file_or_arm_is_named(trial):
    participant, user, other = trial.participant(), trial.user("site"), trial.site("S2")
    earlier = Allocation.objects.get()
    vault.store_allocations(study=trial.study, arms={participant.pk: "PBO"}, by=OPERATOR)
    trial.amend(title="A better title")
    longer = trial.study.stored_definition.replace('"days":30', '"days":31')
    assert (
        unnoticed(
            {
                f"trials.participant:{participant.pk} is not as it was journaled: died.": change(Participant, died=DAY),
                "journaled: site.": change(Participant, site=other),
                "journaled: baseline.": change(Participant, baseline={"age": "61"}),
                "was added without the journal": lambda: Membership.objects.create(
                    study=trial.study, user=user, role="dsmb_member"
                ),
                "journaled: role.": change(Membership, role="unblinded_statistician"),
                "journaled: sites.": lambda: Membership.objects.get().sites.add(other),
                "journaled: study file.": change(Study, stored_definition=longer),
                f"The allocation of {trial.study}": earlier.save,
                "allocation of": Allocation.objects.all().delete,
            }
        )
        == {}
    )


@pytest.mark.django_db
def test_imported_rows_are_compared_through_reloads_and_removals(tmp_path):
    def reload(age, *values):
        (tmp_path / "participants.csv").write_text(
            f"participant,site,randomized,first_dose,last_contact,age,sex\n1,A,2025-01-01,,2025-03-01,{age},F\n"
        )
        rows = "".join(f"1,ALT,2025-01-0{day} 08:30,{value}\n" for day, value in enumerate(values, 1))
        (tmp_path / "measurements.csv").write_text("participant,code,taken,value\n" + rows)
        load(tmp_path / "study.yaml", [tmp_path], by=OPERATOR)

    (tmp_path / "study.yaml").write_text("code: R\ntitle: R\ntimezone: Asia/Tokyo\narms: {A: {name: A}, B: {name: B}}")
    reload(61, -1, 20, 30, 40)
    reload(16, -1, 21, 30, 41)
    reload("", -1, 22, 30)
    gone = Measurement.objects.get(missing_from_source=True)
    remove_missing(study=Study.objects.get(), kind="measurements", pk=gone.pk, by=OPERATOR, reason="Not theirs")
    whose = f"measurements of trials.participant:{gone.participant_id}, a row was"
    assert (
        unnoticed(
            {
                f"{whose} changed": change(Measurement, {"value": -1}, value=-2),
                f"{whose} changed, added": lambda: Measurement.objects.create(
                    participant=gone.participant, code="ALT", taken=gone.taken, value=1
                ),
                f"{whose} changed, added or removed": Measurement.objects.filter(value=30).delete,
                "journaled: value.": change(Measurement, {"value": 22}, value=21),
            }
        )
        == {}
    )
