"""What a reviewer is shown. It has no case number, participant, site or working date to tell a re-read by."""

from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from adjudication.models import Case, Escalation, Query, Reading, Review
from adjudication.rules import classes
from adjudication.selectors import dossiers
from adjudication.selectors.roster import Roster
from documents.models import Document
from documents.screening import screen
from trials.access import Access


def own_reviews(access: Access) -> QuerySet[Review]:
    reviews = Review.objects.filter(reviewer=access.user, study=access.study)
    return reviews.select_related("reading__case")


def waiting(access: Access) -> QuerySet[Review]:
    """The first due comes first. Ties go by the random reference, since any other order could tell a re-read."""
    return own_reviews(access).filter(state=Review.State.ASSIGNED).defer("draft").order_by("due", "reference")


def signed(access: Access) -> QuerySet[Review]:
    return own_reviews(access).filter(state=Review.State.SIGNED).defer("draft").order_by("-signed", "reference")


def is_open(access: Access, review: Review) -> bool:
    """Whether its reviewer may read the dossier now. A new conflict counts at once, before the seat is given away."""
    return review.state == Review.State.ASSIGNED and not Roster(access.study).unfit(review.reviewer_id, review.reading)


def reading_documents(reading: Reading) -> list[Document]:
    by_id = Document.objects.in_bulk(reading.dossier)
    return [by_id[pk] for pk in reading.dossier]


@dataclass(frozen=True)
class Care:
    kind: str
    began: date | None
    ended: date | None
    drug: str
    drug_date: date | None


@dataclass(frozen=True)
class Brief:
    """A case apart from its documents, with all free text screened."""

    type_name: str
    onset: date
    narratives: list[str]
    care: list[Care]
    missing: list[tuple[str, str]]
    answers: list[str]


def brief(case: Case) -> Brief:
    study = case.study.definition

    def screened(texts: list[str]) -> list[str]:
        return [screen(text, study) for text in dict.fromkeys(texts) if text]

    forms: list[Escalation] = list(dossiers.escalations(case).exclude(assessed_at=None))
    told = [
        *dossiers.with_duplicates(case).order_by("pk").values_list("description", flat=True),
        *dossiers.reports(case).values_list("description", flat=True),
        *(text for form in forms for text in (form.summary, form.symptoms)),
    ]
    answered = Query.objects.filter(reading__case=case).exclude(answered=None)
    return Brief(
        type_name=classes.type_name(study, case.working_type),
        onset=case.reported_onset,
        narratives=screened(told),
        care=[
            Care(
                form.get_care_display() or "No unplanned care",
                form.began,
                form.ended,
                form.get_drug_display(),
                form.drug_date,
            )
            for form in forms
        ],
        missing=[
            (item.name, screen(item.waived, study))
            for item in dossiers.checklist(case)
            if not item.received and item.waived
        ],
        answers=screened(list(answered.values_list("answer", flat=True))),
    )


def own_questions(review: Review) -> QuerySet[Query]:
    return review.reading.queries.filter(asked_by=review.reviewer_id)
