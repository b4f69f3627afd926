from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import cycle

from django.db.models import QuerySet

from accounts.actors import Signer
from accounts.models import User
from adjudication import permissions
from adjudication.actions import contacts, escalations, monitoring, records, reports, reviewers, reviews
from adjudication.models import Case, Escalation, Review
from adjudication.rules import classes, triggers
from adjudication.rules.panel import CONFIRMED, DISCONFIRMED, INSUFFICIENT, Opinion
from adjudication.rules.stages import Stage
from adjudication.selectors import dossiers
from demo.records import hospital_record
from documents import actions as documents
from documents import processing
from documents.models import Document
from trials.access import Access
from trials.models import Participant, Study
from trials.roles import Role

FACILITY = "Example General Hospital"
# What each panel says of the cases that give the oversight page its figures. An odd one out is outvoted.
HISTORY = [[CONFIRMED], [CONFIRMED], [DISCONFIRMED], [CONFIRMED, INSUFFICIENT, CONFIRMED], [INSUFFICIENT], [CONFIRMED]]


def seed(study: Study, users: dict[Role, list[User]]) -> None:
    """No worker runs yet, so this takes each subscriber's step itself. The worker later finds it done."""
    staff = Staff(study, users)
    if not staff.followed().exists() or not study.definition.event_types:
        return
    staff.name_specialties()
    cases = staff.cases()
    for _ in range(2):
        staff.refer(staff.document(next(cases)))
    staff.decide(staff.refer(staff.document(next(cases))), [CONFIRMED, DISCONFIRMED, INSUFFICIENT])
    asked = _open_seat(staff.refer(next(cases)))
    if asked:
        reviews.raise_query(review=asked, question="Is there a report of the investigations?", by=asked.reviewer)
    staff.complete(staff.document(next(cases)))
    staff.upload(next(cases))
    for verdicts in HISTORY:
        if len(verdicts) == 1 or study.definition.adjudication.disagreement == "third_reviewer":
            staff.decide(staff.refer(next(cases)), verdicts)
    staff.take_calls()


def _open_seat(case: Case) -> Review | None:
    return Review.objects.filter(reading__case=case, state=Review.State.ASSIGNED).first()


@dataclass
class Staff:
    study: Study
    users: dict[Role, list[User]]

    def who(self, role: Role) -> User:
        return self.users[role][0]

    def followed(self) -> QuerySet[Participant]:
        """The site account's participants, the newest first."""
        reach = Access.of(self.who(Role.SITE), self.study).participants(permissions.REPORT)
        return reach.filter(died=None, withdrawn=None).exclude(randomized=None).order_by("-randomized", "code")

    def name_specialties(self) -> None:
        wanted = sorted({name for kind in self.study.definition.event_types.values() for name in kind.specialties})
        panel = self.users[Role.ADJUDICATOR]
        for place, user in enumerate(panel):
            reviewers.set_specialties(study=self.study, user=user, specialties=wanted[place :: len(panel)], by=user)

    def types(self) -> list[str]:
        """Those that a living participant can be suspected of, the ones with most to weigh first."""
        definition = self.study.definition
        living = [code for code in definition.event_types if not triggers.is_death(definition, code)]
        return sorted(living or definition.event_types, key=lambda code: -len(definition.event_types[code].criteria))

    def cases(self) -> Iterator[Case]:
        """The simulated trial's pending cases, one of each type first, and then new reports."""
        pending = list(
            self.study.cases.filter(stage=Stage.RECORDS).exclude(source_key="").order_by("reported_onset", "code")
        )
        firsts = {case.working_type: case for case in reversed(pending)}
        yield from dict.fromkeys([*(firsts[code] for code in self.types() if code in firsts), *pending])
        # Recent participants, so that no case seems to have waited for a year. The newest have the calls and SAEs.
        people = list(self.followed())
        for number, (participant, type_) in enumerate(zip(cycle(people[4:] or people), cycle(self.types()))):
            yield self.report(participant, type_, f"demo-{number}")

    def report(self, participant: Participant, type_: str, key: str, care: str = "") -> Case:
        today = self.study.today()
        onset = min((participant.randomized or today) + timedelta(6), today)
        text = f"{classes.type_name(self.study.definition, type_)} is suspected (simulated)."
        return reports.report_event(
            participant=participant,
            type=type_,
            onset=onset,
            description=text,
            care=care,
            key=key,
            by=self.who(Role.SITE),
        )

    def upload(self, case: Case) -> Document:
        item, by = dossiers.checklist(case)[0], self.who(Role.COORDINATOR)
        # The same word for everyone: these records are made without knowing any arm.
        drug = next(iter(self.study.definition.arms.values())).name
        content = hospital_record(case.working_type, onset=case.reported_onset, drug=drug)
        document = documents.upload(
            participant=case.participant, kind=item.key, label=item.name, name="simulated.pdf", content=content, by=by
        )
        records.attach_document(case=case, document=document, by=by)
        return document

    def document(self, case: Case) -> Case:
        document = self.upload(case)
        processing.read(document)
        document.refresh_from_db()
        documents.release(document=document, revision=document.revision, signer=Signer(self.who(Role.COORDINATOR)))
        processing.write_release(document)
        return case

    def complete(self, case: Case) -> None:
        by, checklist = self.who(Role.COORDINATOR), dossiers.checklist(case)
        summarized = any(item.received for item in checklist)
        reason = (
            "Not sent separately. The summary quotes it."
            if summarized
            else "The facility did not answer three requests."
        )
        if not all(item.settled for item in checklist):
            records.mark_unobtainable(case=case, item=None, reason=reason, by=by)
        records.complete_dossier(case=case, by=by)

    def refer(self, case: Case) -> Case:
        self.complete(case)
        if case.stage == Stage.MONITOR:
            term = classes.type_name(self.study.definition, case.working_type)
            by, type_, onset = self.who(Role.MEDICAL_MONITOR), case.working_type, case.reported_onset
            monitoring.review_as_monitor(
                case=case, by=by, term=term, type=type_, onset=onset, related=False, refer=True
            )
            monitoring.follow_monitor(case=case)
        return case

    def decide(self, case: Case, verdicts: list[str]) -> None:
        turns = cycle(verdicts)
        while seat := _open_seat(case):
            assessment = self.assessment(case, next(turns))
            cited = replace(assessment, citations=[(1, 1)] if seat.reading.dossier else [])
            reviews.sign_review(review=seat, assessment=cited, signer=Signer(seat.reviewer))

    def assessment(self, case: Case, verdict: str) -> reviews.Assessment:
        """Answers that lead to the verdict by the charter's own rule."""
        definition = self.study.definition
        kind = definition.event_types[case.working_type]
        met = [*kind.when.all_of, *kind.when.any_of[:1]] if kind.when and verdict == CONFIRMED else []
        otherwise = "unknown" if verdict == INSUFFICIENT else "no"
        answers = {key: "yes" if key in met else otherwise for key in classes.criteria(definition, case.working_type)}
        suggestion = classes.suggest(definition, case.working_type, answers)
        grade = (suggestion and suggestion.grade) or next(iter(kind.grades), "")
        opinion = Opinion(verdict, case.working_type, case.reported_onset, grade)
        return reviews.Assessment(opinion, answers, comment="Simulated review.")

    def take_calls(self) -> None:
        """Two escalations for the pharmacist, and one that has left the site and the coordinator a request to send."""
        people, today = cycle(self.followed()), self.study.today()
        for care, notes in (
            ("admission", "Kept in overnight after feeling faint and short of breath (simulated)."),
            ("urgent_care", "Went to a clinic with pain that would not settle (simulated)."),
        ):
            contact = contacts.record_contact(
                participant=next(people),
                by=self.who(Role.CALL_CENTRE),
                key=f"demo-{care}",
                day=today,
                care=care,
                care_date=today,
                notes=notes,
            )
            escalations.follow_contact(contact=contact)
        participant, type_ = next(people), self.types()[0]
        case = self.report(participant, type_, "demo-emergency", care="emergency")
        for escalation in dossiers.escalations(case):
            escalations.assess_escalation(
                escalation=escalation,
                by=self.who(Role.PHARMACIST),
                care="emergency",
                began=case.reported_onset,
                facility=FACILITY,
                symptoms="Seen and investigated the same day, then sent home (simulated).",
                suspected=[type_],
                drug=Escalation.Drug.CONTINUED,
            )
            escalations.follow_assessment(escalation=escalation)
