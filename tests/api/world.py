"""A study with a record of every kind, each at a stage where something can be done with it."""

from datetime import timedelta
from io import BytesIO
from uuid import uuid4

from django.utils import timezone

from adjudication.actions import contacts, records, reviewers, reviews
from adjudication.models import Escalation, Lookalike
from blinding.actions import supplies
from exchange.actions import imports
from exchange.exports.actions import ask_for_export
from reporting.actions import meetings, packets
from safety.actions import events, incoming, queries, reconciliation
from safety.models import LiverAlert
from tests.adjudication.committee import Committee
from tests.safety.support import SAFETY, file, sign, unblind
from trials.roles import Role


def busy_study():
    """The trial, a real value for each route parameter, and those that differ by where in the API they are."""
    trial = Committee(adjudicators=2, disagreement="meeting")
    trial.amend(safety=SAFETY, sites={"S1": {"country": "US"}}, packets={"monthly": False, "quarterly": False})
    trial.amend(allocation={"method": "minimization", "packs": {"course": 30}}, strata=["site"])
    for role in Role:
        trial.user(role)
    study, today, participant = trial.study, trial.study.today(), trial.participant()
    coordinator, officer, statistician = map(trial.user, ("coordinator", "safety_officer", "unblinded_statistician"))
    contacts.record_contact(participant=participant, by=trial.user("site"), key=uuid4().hex, day=today, concern=True)
    gathering, _ = trial.report(participant=participant), trial.report(participant=participant)
    reviewed = trial.report()
    trial.release(reviewed)
    review = trial.seats(trial.to_committee(reviewed))[0]
    asking = trial.seats(trial.to_committee())[0]
    disputed = trial.decide(trial.to_committee(), "confirmed", "disconfirmed")
    meeting = trial.meet(disputed)
    blinded, at_desk = file(trial), file(trial)
    unblind(trial, at_desk)
    told = {"source": "The maker", "reference": "1", "subject": "A rash", "received": today, "name": "a.pdf"}
    compared = reconciliation.reconcile(study=study, name="a.csv", content=b"case\nX\n", as_of=today, by=officer)
    history = [("history.csv", BytesIO(b"participant,term\n001,Asthma\n"))]
    supplies.make_packs(study=study, count=40, expires=today + timedelta(365), by=statistician)
    rows = {
        "export_id": ask_for_export(study=study, kind="sdtm", by=coordinator),
        "shipment_id": supplies.ship(site=trial.site(), count=8, by=statistician),
        "participant_id": participant,
        "study_version_id": study.versions.first(),
        "membership_id": study.memberships.get(role="sponsor"),
        "escalation_id": Escalation.objects.get(),
        "case_id": gathering,
        "lookalike_id": Lookalike.objects.get(),
        "document_id": trial.upload(gathering),
        "records_request_id": records.request_records(case=gathering, facility="A ward", wanted="", by=coordinator),
        "query_id": reviews.raise_query(review=asking, question="Is there more?", by=asking.reviewer),
        "review_id": review,
        "user_id": review.reviewer,
        "absence_id": reviewers.declare_absence(
            study=study, user=review.reviewer, first=today, last=today, by=coordinator
        ),
        "committee_meeting_id": meeting,
        "reading_id": meeting.agenda.get(),
        "adverse_event_id": events.record_event(participant=participant, by=officer, verbatim="Fever"),
        "liver_alert_id": LiverAlert.objects.create(participant=participant, day=today, raised=timezone.now()),
        "safety_case_id": blinded,
        "submission_id": sign(trial, blinded, "fda_15"),
        "safety_query_id": queries.ask_site(case=blinded, question="When?", by=officer),
        "reconciliation_id": compared,
        "reconciliation_line_id": compared.lines.first(),
        "incoming_report_id": incoming.log_report(study=study, content=b"A report", by=officer, **told),
        "packet_id": packets.request_packet(study=study, kind="monthly", cutoff=today, by=statistician),
        "board_meeting_id": meetings.plan_meeting(study=study, date=today, agenda="Safety", by=statistician),
        "load_id": imports.upload(study=study, named=history, options={}, by=coordinator),
    }
    trial.settle()
    ids = {name: str(row.pk) for name, row in rows.items()}
    ids |= {"study": study.code, "reference": review.reference, "position": "1", "file_name": "open-results.csv"}
    ids["notice_id"] = str(coordinator.notices.first().pk)
    desk = {"safety_case_id": str(at_desk.pk), "submission_id": str(sign(trial, at_desk, "fda_15", desk=True).pk)}
    return trial, ids, {"/desk/": desk}
