"""A trial with a committee, and the short ways to bring a case to each stage."""

from datetime import timedelta
from io import BytesIO
from uuid import uuid4

import yaml
from django.utils import timezone
from reportlab.pdfgen.canvas import Canvas

from accounts.actors import Signer
from adjudication.actions import meetings, monitoring, records, reports, reviews
from adjudication.models import Review
from adjudication.rules.panel import Opinion
from adjudication.selectors import dossiers, flat
from audit import events
from audit.delivery import deliver, undelivered
from audit.models import Entry
from documents import actions as documents
from tests.adjudication.charters import study_file
from tests.support.trial import Trial

CLOT = {"symptoms": "yes", "imaging": "yes", "proximal": "yes"}


def small_pdf(text):
    file = BytesIO()
    canvas = Canvas(file, pagesize=(200, 60))
    canvas.drawString(10, 30, text)
    canvas.save()
    return file.getvalue()


class Committee(Trial):
    """With `live`, a real worker delivers the events. Otherwise each step delivers its own."""

    def __init__(self, adjudicators=3, live=None, **charter):
        keys = yaml.safe_load(study_file(**charter))
        del keys["code"]
        super().__init__(**keys)
        self.live = live
        self.user("coordinator")
        self.adjudicators = [self.user("adjudicator", number + 1) for number in range(adjudicators)]

    def settle(self):
        if self.live:
            self.live.settle(self.study)
            return
        # The outcome tables and the mail have tests of their own, and would take most of the time here.
        wanted = undelivered().filter(subscriber__regex=r"^(adjudication|documents|safety)\.").order_by("pk")
        while owed := list(wanted.values_list("pk", flat=True)):
            for delivery in owed:
                deliver(delivery, strict=True)

    def fresh(self, row):
        self.settle()
        row.refresh_from_db()
        return row

    def days_ago(self, days):
        return self.study.today() - timedelta(days)

    def report(self, type="pe", participant=None, *, days=5, description="Chest pain", **more):
        participant = participant or self.participant()
        told = {"type": type, "onset": self.days_ago(days), "description": description, "key": uuid4().hex}
        return reports.report_event(participant=participant, by=self.user("coordinator"), **told | more)

    def upload(self, case, kind="records", content=None, label="Medical records"):
        content, by = content or small_pdf(uuid4().hex[:8]), self.user("coordinator")
        document = documents.upload(
            participant=case.participant, kind=kind, label=label, name="a.pdf", content=content, by=by
        )
        records.attach_document(case=case, document=document, by=by)
        return self.fresh(document)

    def release(self, case, *arguments, **options):
        document = self.upload(case, *arguments, **options)
        documents.release(document=document, revision=document.revision, signer=self.signer("coordinator"))
        self.fresh(case)
        return self.fresh(document)

    def monitor(self, case, **told):
        usual = {"term": "Suspected clot", "type": case.working_type, "onset": case.reported_onset, "related": False}
        monitoring.review_as_monitor(case=case, by=self.user("medical_monitor"), **usual | told)
        return self.fresh(case)

    def to_committee(self, case=None, **told):
        case, by = case or self.report(), self.user("coordinator")
        if dossiers.gaps(case):
            records.mark_unobtainable(case=case, item=None, reason="The hospital closed", by=by)
        records.complete_dossier(case=case, by=by)
        return self.monitor(case, **told) if case.stage == "monitor" else case

    def seats(self, case):
        return list(Review.objects.filter(reading__case=case, state="assigned"))

    def sign(self, review, verdict="confirmed", *, type=None, days=0, **more):
        case = review.reading.case
        type = case.working_type if type is None else type
        opinion = Opinion(verdict, type, case.reported_onset - timedelta(days), "proximal" if type == "dvt" else "")
        answers = dict.fromkeys(["overt", "fatal", "units", "seen"], "yes") | CLOT
        assessment = reviews.Assessment(opinion, **{"answers": answers, "override_reason": "See the scan"} | more)
        reviews.sign_review(review=review, assessment=assessment, signer=Signer(review.reviewer))

    def decide(self, case, *verdicts):
        """Sign one seat after another with these verdicts, or else confirm with every seat."""
        for verdict in verdicts or ["confirmed"] * len(self.seats(case)):
            self.sign(self.seats(case)[0], verdict)
        return self.fresh(case)

    def meet(self, case, present=None):
        chair, members = self.user("chair"), [self.user("chair"), *self.adjudicators]
        agenda = [dossiers.open_reading(case)]
        meeting = meetings.plan_meeting(study=self.study, at=timezone.now(), invited=members, agenda=agenda, by=chair)
        meetings.record_attendance(meeting=meeting, present=members if present is None else present, by=chair)
        return meeting

    def conclude(self, meeting, case, verdict="confirmed"):
        opinion = Opinion(
            verdict, case.working_type or "pe", case.reported_onset, "proximal" * (case.working_type == "dvt")
        )
        reading = meeting.agenda.get(case=case)
        return meetings.sign_decision(
            meeting=meeting,
            reading=reading,
            opinion=opinion,
            rationale="The scan decides it",
            signer=self.signer("chair"),
        )

    def counted(self):
        return {row[0]: dict(zip(flat.CASE_COLUMNS, row, strict=True)) for row in flat.case_rows(self.study)}

    def events(self, name):
        return [events.read(entry) for entry in Entry.objects.filter(study=self.study.code, name=name).order_by("pk")]
