from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from audit import journal
from safety import permissions
from safety.actions import telling
from safety.models import SafetyCase, SafetyQuery
from trials.access import authorize
from trials.notices import notify
from trials.problems import Refused


@transaction.atomic
def ask_site(*, case: SafetyCase, question: str, by: Actor) -> SafetyQuery:
    authorize(by, permissions.MANAGE_CASES, case.study, case.participant)
    if not (question := question.strip()):
        raise Refused("Write the question.")
    if asked := case.queries.filter(question=question, answered=None).first():
        return asked
    query = case.queries.create(question=question, asked_by=by.name, asked=timezone.now())
    told = {"query_id": query.pk, "question": question}
    journal.record(case.study, "safety.query_asked", by=by, subject=case, after=told)
    subject = f"There is a query on safety case {case.code}"
    notify(case.study, telling.site_staff(case), subject=subject, link=case.get_absolute_url(), key=f"query:{query.pk}")
    return query


@transaction.atomic
def answer_query(*, query: SafetyQuery, answer: str, by: Actor) -> None:
    """An answer is not a version, and starts no clock. New facts belong in a follow-up."""
    case = query.case
    authorize(by, permissions.FILE_CASES, case.study, case.participant)
    query.refresh_from_db()
    if query.answered:
        raise Refused("This query has been answered.")
    if not (answer := answer.strip()):
        raise Refused("Write the answer.")
    journal.update(
        case.study, "safety.query_answered", query, by=by, answer=answer, answered_by=by.name, answered=timezone.now()
    )
    subject = f"A query on safety case {case.code} was answered: see whether it holds news"
    people = telling.officers(case.study)
    notify(case.study, people, subject=subject, link=case.get_absolute_url(), key=f"answer:{query.pk}")
