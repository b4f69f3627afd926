"""A reviewer's own work. Nothing here holds an id, a case's number or another's opinion, or could tell a re-read."""

from typing import Annotated, Any, Literal
from uuid import uuid4

from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from pydantic import Field

from adjudication import permissions as can
from adjudication.actions import reviews as actions
from adjudication.api.shapes import BRIEF, DOSSIER_ENTRY, OPINION, QUESTION, dossier_entries
from adjudication.forms.committee import QuestionForm
from adjudication.forms.review import ReviewForm
from adjudication.models import Query, Review
from adjudication.rules import classes
from adjudication.selectors import reviews as selectors
from adjudication.views.reviews import find_review
from adjudication.views.shared import document_at
from documents import viewer
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.inputs import Structure, seen_field
from trials.api.routing import FILE, Router
from trials.api.shapes import many, shape
from trials.forms import ReasonForm
from trials.models import Area

api = Router(Area.ADJUDICATION)
ONE = "reviews/<slug:reference>"

_COUNTED = Annotated[int, Field(ge=1, le=9999)]
# The page's form has a field for each type's grade and for each criterion, and packs its citations into text.
PARTS = {
    "grade": forms.CharField(required=False, help_text="Needed to confirm a type that has grades."),
    "answers": Structure(dict[str, Literal["yes", "no", "unknown"]], help_text="By the keys of the type's criteria."),
    "citations": Structure(list[tuple[_COUNTED, _COUNTED]], help_text="Each a position in the dossier, and a page."),
}
ASSESSMENT = PARTS | {"tab": None, "version": None}

EVENT_TYPE = shape(
    "EventType", None, code=str, name=str, definition=str, criteria=dict[str, str], grades=dict[str, str]
)
SUMMARY = shape(
    "ReviewSummary",
    Review,
    "reference state due signed verdict",
    type="reading.case.working_type",
    paused=(bool, lambda review, access: review.state == Review.State.ASSIGNED and bool(review.reading.paused_on)),
)
DRAFT = shape(
    "Draft",
    None,
    version=int,
    **dict.fromkeys(("type", "verdict", "onset", "grade", "override_reason", "comment"), str),
    **dict.fromkeys(("further_type", "further_onset", "advice"), str),
    answers=dict[str, str],
    citations=list[list[int]],
)
BENCH = shape(
    "Bench",
    None,
    edition=int,
    brief=BRIEF,
    dossier=many(DOSSIER_ENTRY),
    questions=many(QUESTION),
    draft=DRAFT,
)
REVIEW = shape("Review", None, summary=SUMMARY, bench=BENCH | None, opinion=OPINION | None)


def _form(call: Call, review: Review) -> ReviewForm:
    """The page's form as the reviewer would find it, so that a draft is the same one in both places."""
    case = review.reading.case
    initial = {"type": case.working_type, "onset": case.reported_onset} | review.draft
    form = ReviewForm(request=call.request, study=call.study.definition, initial=initial)
    for name in ("password", "tab", "version"):
        del form.fields[name]
    return form


def _as_typed(call: Call, form: ReviewForm) -> dict[str, Any]:
    grade, answers, citations = (call.take(name, field) for name, field in PARTS.items())
    type_ = call.body.get("type", form.initial["type"])
    grade_field, criteria = form.places(type_ if isinstance(type_, str) else "")
    if unknown := (answers or {}).keys() - criteria.keys():
        raise Invalid({"answers": [f"This type of event has no criterion {', '.join(sorted(unknown))}."]})
    if grade and grade_field not in form.fields:
        raise Invalid({"grade": ["This type of event has no grades."]})
    typed = {criteria[key]: answer for key, answer in (answers or {}).items()} | ({grade_field: grade} if grade else {})
    if citations is not None:
        typed["citations"] = " ".join(f"{position}:{page}" for position, page in citations)
    return call.body | typed


def _draft(call: Call, review: Review) -> dict[str, Any]:
    form = _form(call, review)
    cited = [pair.split(":") for pair in form.typed("citations").split()]
    return {name: form.typed(name) for name in ReviewForm.base_fields} | {
        "version": review.draft_version,
        "grade": form.opinion().grade,
        "answers": {key: answer for key, answer in form.given_answers().items() if answer},
        "citations": [pair for pair in cited if all(map(str.isdecimal, pair))],
        "advice": form.advice()["text"],
    }


@api.get("event-types", can.REVIEW, can.VIEW_CASES, gives=many(EVENT_TYPE))
def event_types(call: Call) -> list[dict[str, Any]]:
    """The charter's types of event, with the criteria that a review answers."""
    study = call.study.definition
    return [
        {
            "code": code,
            "name": kind.name,
            "definition": kind.definition,
            "criteria": classes.criteria(study, code),
            "grades": {key: grade.name for key, grade in kind.grades.items()},
        }
        for code, kind in study.event_types.items()
    ]


@api.get("reviews", can.REVIEW, gives=many(SUMMARY))
def waiting_reviews(call: Call) -> QuerySet[Review]:
    """Your unsigned reviews, first due first."""
    return selectors.waiting(call.access)


@api.get("signed-reviews", can.REVIEW, gives=many(SUMMARY))
def signed_reviews(call: Call) -> QuerySet[Review]:
    """The reviews that you have signed, newest first."""
    return selectors.signed(call.access)


@api.get(ONE, can.REVIEW, gives=REVIEW)
def review(call: Call, reference: str) -> dict[str, Any]:
    """One of your reviews: its `bench` while it is open, and your `opinion` once you have signed."""
    review, bench = find_review(call.access, reference), None
    if selectors.is_open(call.access, review):
        bench = {
            "edition": review.reading.edition,
            "brief": selectors.brief(review.reading.case),
            "dossier": dossier_entries(review.reading),
            "questions": selectors.own_questions(review),
            "draft": _draft(call, review),
        }
    return {"summary": review, "bench": bench, "opinion": review if review.signature_id else None}


@api.get(f"{ONE}/dossier/<int:position>", can.REVIEW, gives=FILE)
def review_document(call: Call, reference: str, position: int) -> HttpResponseBase:
    """A document of the dossier, as a PDF."""
    review = find_review(call.access, reference)
    if not selectors.is_open(call.access, review):
        raise Http404
    return viewer.download(document_at(review.reading, position), by=call.user)


_VERSION = seen_field(forms.IntegerField, "draft `version`")


@api.post(
    f"{ONE}/draft",
    can.REVIEW,
    takes=ReviewForm,
    also=ASSESSMENT | {"edition": None, "version": _VERSION},
    needs=(),
    gives=DRAFT,
)
def save_draft(call: Call, reference: str) -> dict[str, Any]:
    """Keep unsigned work. What is left out stays as it is, and `advice` says what your answers suggest."""
    review, version = find_review(call.access, reference), call.take("version", _VERSION)
    form = _form(call, review)
    del form.fields["edition"]
    for field in form.fields.values():
        field.required = False
    form.clean = lambda: form.cleaned_data  # type: ignore[method-assign]  # A draft may be unfinished.
    call.check(form, _as_typed(call, form))
    version = review.draft_version if version is None else version
    actions.save_draft(review=review, draft=form.draft(), version=version, tab=uuid4().hex, by=call.user)
    return _draft(call, review)


@api.post(
    f"{ONE}/sign",
    can.REVIEW,
    takes=ReviewForm,
    also=ASSESSMENT,
    needs=("edition",),
    signs=actions.MEANING,
    gives=OPINION,
)
def sign_review(call: Call, reference: str) -> Review:
    """Sign your assessment. What is left out is taken from your draft, or else from the report."""
    review = find_review(call.access, reference)
    form = _form(call, review)
    edition = call.check(form, _as_typed(call, form))["edition"]
    actions.sign_review(
        review=review, assessment=form.assessment(), signer=call.signer, edition=edition, draft=form.draft()
    )
    return review


@api.post(f"{ONE}/query", can.REVIEW, takes=QuestionForm, gives=QUESTION, creates=True)
def raise_query(call: Call, reference: str) -> Query:
    """Ask for more. The case pauses until the coordinator answers."""
    return actions.raise_query(review=find_review(call.access, reference), by=call.user, **call.given())


@api.post(f"{ONE}/recuse", can.REVIEW, takes=ReasonForm)
def recuse(call: Call, reference: str) -> None:
    """Give up this case, and every other of its participant."""
    actions.recuse(review=find_review(call.access, reference), by=call.user, **call.given())
