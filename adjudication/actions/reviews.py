"""What a reviewer does with a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from accounts.actors import SYSTEM, Actor, Signer
from accounts.models import User
from adjudication import permissions
from adjudication.actions import readings, seats, steps
from adjudication.models import Conflict, Query, Reading, Review
from adjudication.rules import classes, panel
from adjudication.rules.stages import Move, Stage
from adjudication.selectors import dossiers
from adjudication.selectors.roster import Roster
from audit import journal, signatures
from trials.access import authorize
from trials.problems import Refused
from trials.roles import Role

MEANING = "I have read this dossier and this is my independent assessment."


@dataclass(frozen=True)
class Assessment:
    opinion: panel.Opinion
    answers: Mapping[str, str] = field(default_factory=dict)
    override_reason: str = ""
    comment: str = ""
    citations: Sequence[tuple[int, int]] = ()
    """Each a position in the dossier and a page, counted from 1."""
    further_type: str = ""
    further_onset: date | None = None


def _own(review: Review, user: User) -> Reading:
    case = review.reading.case
    authorize(user, permissions.REVIEW, case.study, case.participant)
    review.refresh_from_db()
    if review.reviewer_id != user.pk:
        raise PermissionDenied("This review is somebody else's.")
    return review.reading


def _check_seated(review: Review) -> None:
    reading = review.reading
    if review.state == Review.State.SIGNED:
        raise Refused("You have already signed this review.")
    if review.state != Review.State.ASSIGNED or Roster(reading.case.study).unfit(review.reviewer_id, reading):
        raise Refused("This case no longer needs your review.")


@transaction.atomic
def save_draft(*, review: Review, draft: Mapping[str, Any], version: int, tab: str, by: User) -> int:
    """Keep unsigned work, which is not yet a record and so is not journaled. Returns the draft's new version."""
    _own(review, by)
    if review.state != Review.State.ASSIGNED:
        raise Refused("This review is no longer open.")
    if version != review.draft_version and tab != review.draft_tab:
        raise Refused("This draft was changed in another window. Reload the page to see it.")
    review.draft, review.draft_tab, review.draft_version = dict(draft), tab, review.draft_version + 1
    review.save(update_fields=["draft", "draft_tab", "draft_version"])
    return review.draft_version


@transaction.atomic
def sign_review(
    *,
    review: Review,
    assessment: Assessment,
    signer: Signer,
    edition: int | None = None,
    draft: Mapping[str, Any] | None = None,
) -> None:
    """`edition` is that of the dossier on the reviewer's screen. Signing the same opinion again does nothing."""
    reading = _own(review, signer.user)
    study, values = reading.case.study, _values(reading, assessment)
    if review.state == Review.State.SIGNED and all(getattr(review, name) == value for name, value in values.items()):
        return
    _check_seated(review)
    if reading.paused_on:
        raise Refused("This case is paused while more records are sought. Your draft is kept.")
    if edition not in (None, reading.edition):
        raise Refused("Something was added to the dossier since you opened it. Read it, then sign.")
    _check(reading, assessment)
    journal.assign(review, documents=reading.dossier, signed=study.today(), draft=dict(draft or review.draft), **values)
    content = review.signed_content()
    review.signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=review, content=content)
    review.state = Review.State.SIGNED
    review.save()
    after = {"case_id": reading.case_id, **content}
    journal.record(study, "adjudication.review_signed", by=signer.user, subject=review, after=after)
    readings.settle(reading, by=SYSTEM)


def _values(reading: Reading, assessment: Assessment) -> dict[str, Any]:
    opinion, asked = assessment.opinion, classes.criteria(reading.case.study.definition, assessment.opinion.type)
    return {
        "verdict": opinion.verdict,
        "type": opinion.type,
        "onset": opinion.onset,
        "grade": opinion.grade if opinion.verdict == panel.CONFIRMED else "",
        "answers": {
            key: answer for key, answer in assessment.answers.items() if key in asked and answer in classes.ANSWERS
        },
        "override_reason": assessment.override_reason.strip(),
        "comment": assessment.comment.strip(),
        "citations": [list(pair) for pair in dict.fromkeys(map(tuple, assessment.citations))],
        "further_type": assessment.further_type,
        "further_onset": assessment.further_onset if assessment.further_type else None,
    }


def _check(reading: Reading, assessment: Assessment) -> None:
    study, opinion = reading.case.study, assessment.opinion
    steps.check_types(study, assessment.further_type)
    steps.check_past(study, opinion.onset, assessment.further_onset)
    if assessment.further_type:
        if not assessment.further_onset:
            raise Refused("Give the onset of the further event.")
        steps.check_consent(reading.case.participant, assessment.further_onset)
    if faults := classes.faults(study.definition, opinion, assessment.answers, assessment.override_reason):
        raise Refused("\n".join(faults.values()))
    released = {document.pk: document.page_count for document in dossiers.released(reading.case)}
    if not released.keys() >= set(reading.dossier):
        raise Refused("A document has just been withdrawn from this dossier, so it cannot be signed now.")
    pages = {position: released[document] for position, document in enumerate(reading.dossier, 1)}
    if any(not 1 <= page <= pages.get(position, 0) for position, page in assessment.citations):
        raise Refused("A citation names a page that the dossier does not have.")


@transaction.atomic
def recuse(*, review: Review, reason: str, by: User) -> None:
    """Give the case up for a conflict, and with it every other case of this participant."""
    reading = _own(review, by)
    _check_seated(review)
    case, reason = reading.case, steps.stated(reason)
    values = {"study": case.study, "user": by, "participant": case.participant, "reason": reason}
    steps.create(case.study, "adjudication.conflict_declared", Conflict, by=by, **values)
    theirs = Review.objects.filter(
        reviewer=by, state=Review.State.ASSIGNED, reading__case__participant=case.participant
    )
    for seat in theirs:
        seats.vacate(seat, seat.reading, Review.State.RECUSED, reason, by=by)
        seats.refill(seat.reading, by=SYSTEM)


@transaction.atomic
def raise_query(*, review: Review, question: str, by: User) -> Query:
    reading = _own(review, by)
    _check_seated(review)
    return ask(reading, question, by=by)


def ask(reading: Reading, question: str, *, by: User) -> Query:
    """Pause the reading until every query has its answer."""
    case, study = reading.case, reading.case.study
    values = {"reading": reading, "question": steps.stated(question, "your question"), "asked_by": by}
    if same := Query.objects.filter(answered=None, **values).first():
        return same
    query = steps.create(study, "adjudication.query_raised", Query, by=by, asked=study.today(), **values)
    if not reading.paused_on:
        journal.update(study, readings.CHANGED, reading, by=by, paused_on=study.today())
        if not reading.rereads_id:
            steps.move(case, Move.ASK, Stage.QUERY, by=by)
    steps.tell(study, Role.COORDINATOR, f"Case {case} has a query", case.get_absolute_url(), f"query:{query.pk}")
    return query


@transaction.atomic
def answer_query(*, query: Query, answer: str, by: Actor) -> None:
    """Once the last query is answered the reading goes on, and its reviewers get back the days that it stood still."""
    steps.begin(by, permissions.PREPARE, query.reading.case)
    query.refresh_from_db()
    reading, case = query.reading, query.reading.case
    study, today = case.study, case.study.today()
    if query.answered or reading.state not in Reading.OPEN:
        raise Refused("This query has been answered or closed meanwhile.")
    if dossiers.documents(case).filter(state__in=dossiers.UNDER_WAY).exists():
        raise Refused("A document is still to be redacted. Release it first, so that the reviewers get it too.")
    told: dict[str, Any] = {"answer": steps.stated(answer, "an answer"), "answered_by": by.name, "answered": today}
    journal.update(study, "adjudication.query_answered", query, by=by, **told)
    if not reading.queries.filter(answered=None).exists():
        _resume(reading, today, by=by)
    readings.reconsider(case, by=by)


def _resume(reading: Reading, today: date, *, by: Actor) -> None:
    study, paused_on = reading.case.study, reading.paused_on or today
    journal.update(study, readings.CHANGED, reading, by=by, paused_on=None, edition=reading.edition + 1)
    if not reading.rereads_id:
        steps.move(reading.case, Move.ANSWER, Stage(reading.state), by=by)
    for review in reading.reviews.filter(state=Review.State.ASSIGNED):
        lost = timedelta((today - max(paused_on, review.assigned)).days)
        journal.update(study, "adjudication.review_extended", review, by=by, due=review.due + lost)
        seats.tell_reviewer(review, "A query was answered: your review can go on", f"resumed:{reading.edition}")
