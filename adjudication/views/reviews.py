"""The reviewer's pages."""

from uuid import uuid4

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from adjudication import permissions
from adjudication.actions import reviews as actions
from adjudication.forms.committee import QuestionForm
from adjudication.forms.review import ReviewForm
from adjudication.models import Review
from adjudication.rules import classes
from adjudication.selectors import opinions, reviews
from adjudication.views.shared import act_page, reading_dossier, serve_position
from trials.access import Access
from trials.forms import ReasonForm, attempt, bind, form_page
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge, due

LISTED = ("reference", "due", "draft_version", "verdict", "signed", "reading__paused_on", "reading__case__working_type")


def find_review(access: Access, reference: str) -> Review:
    review = get_object_or_404(reviews.own_reviews(access), reference=reference)
    review.reading.case.study = access.study
    return review


@page(permissions.REVIEW)
def review_list(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study

    def state(review: Review) -> str:
        return (
            "Paused by a query" if review.reading.paused_on else "Draft saved" if review.draft_version else "Not begun"
        )

    reference = Column("Review", "reference", link=lambda review: study.url("adjudication:review", review.reference))
    event = Column("Event", lambda review: classes.type_name(study.definition, review.reading.case.working_type))
    columns = [
        reference,
        event,
        Column(
            "Status", state, html=lambda review: badge(state(review), "warn" if review.reading.paused_on else "plain")
        ),
        Column("Due", "due", html=lambda review: "" if review.reading.paused_on else due(review.due)),
    ]
    rows = reviews.waiting(access).only(*LISTED)
    waiting = Table(request, "My reviews", rows, columns, "Nothing waits. You get a notice with each new case.")
    columns = [reference, event, Column("Your verdict", "get_verdict_display"), Column("Signed", "signed")]
    rows = reviews.signed(access).only(*LISTED)
    signed = Table(request, "Signed", rows, columns, "The reviews that you sign are listed here.")
    first = _next(access)
    buttons = [("Start reviewing", first)] if first else []
    export = waiting.download() or signed.download()
    return export or list_page(waiting, buttons=buttons, template="adjudication/reviews.html", signed=signed)


def _next(access: Access) -> str | None:
    review = reviews.waiting(access).filter(reading__paused_on=None).first()
    return access.study.url("adjudication:review", review.reference) if review else None


@page(permissions.REVIEW)
def review_page(request: HttpRequest, access: Access, reference: str) -> HttpResponse:
    review, study = find_review(access, reference), access.study
    reading, case = review.reading, review.reading.case
    initial = {"type": case.working_type, "onset": case.reported_onset} | review.draft
    initial |= {"edition": reading.edition, "version": review.draft_version, "tab": uuid4().hex}
    form = bind(ReviewForm, request, study=study.definition, initial=initial)

    def sign(form: ReviewForm) -> str:
        edition = form.cleaned_data["edition"]
        actions.sign_review(
            review=review, assessment=form.assessment(), signer=form.signer, edition=edition, draft=form.draft()
        )
        return ("next" in request.POST and _next(access)) or study.url("adjudication:reviews")

    if response := attempt(request, form, sign, f"Review {reference} is signed."):
        return response
    if not reviews.is_open(access, review):
        own = opinions.compare(access, [review]) if review.signature else None
        context = {"title": f"Review {reference}", "review": review, "opinions": own, "form": form}
        return render(request, "adjudication/review_closed.html", context)
    if form.is_bound:
        reading.refresh_from_db()
    return render(
        request,
        "adjudication/review.html",
        {
            "title": f"Review {reference}",
            "review": review,
            "form": form,
            "paused": bool(reading.paused_on),
            "edition": reading.edition,
            "brief": reviews.brief(case),
            "questions": reviews.own_questions(review),
            "asked_again": reading.reviews.filter(reviewer=access.user, state=Review.State.SUPERSEDED).exists(),
            "dossier": reading_dossier(
                reading, lambda place: study.url("adjudication:review_document", reference, place)
            ),
            "remaining": reviews.waiting(access).exclude(pk=review.pk).count(),
        },
    )


@page(permissions.REVIEW)
@require_POST
def draft(request: HttpRequest, access: Access, reference: str) -> HttpResponse:
    review = find_review(access, reference)
    # The form is never validated here, so a draft may be incomplete and no password is tried.
    form = bind(ReviewForm, request, study=access.study.definition)
    version, tab = form.typed("version"), form.typed("tab")
    if not (version.isdecimal() and len(version) < 10 and tab.isalnum() and len(tab) <= 64):
        return JsonResponse({"refusal": "Reload the page."}, status=400)
    try:
        saved = actions.save_draft(review=review, draft=form.draft(), version=int(version), tab=tab, by=access.user)
    except Refused as refusal:
        return JsonResponse({"refusal": str(refusal)}, status=409)
    return JsonResponse({"version": saved, "advice": form.advice()})


@page(permissions.REVIEW)
def review_document(request: HttpRequest, access: Access, reference: str, position: int) -> HttpResponseBase:
    review = find_review(access, reference)
    if not reviews.is_open(access, review):
        raise Http404
    return serve_position(request, access, review.reading, position)


@page(permissions.REVIEW)
def query(request: HttpRequest, access: Access, reference: str) -> HttpResponse:
    review = find_review(access, reference)
    return act_page(
        request,
        bind(QuestionForm, request),
        lambda form: actions.raise_query(review=review, by=access.user, **form.cleaned_data),
        back=access.study.url("adjudication:review", reference),
        title=f"Ask for more on {reference}",
        lead="The case pauses until the coordinator answers, and your due date moves with it. Your draft is kept.",
        submit="Send the query",
    )


@page(permissions.REVIEW)
def recuse(request: HttpRequest, access: Access, reference: str) -> HttpResponse:
    review = find_review(access, reference)

    def act(form: ReasonForm) -> str:
        actions.recuse(review=review, by=access.user, **form.cleaned_data)
        return access.study.url("adjudication:reviews")

    return form_page(
        request,
        bind(ReasonForm, request),
        act,
        title=f"Recuse yourself from {reference}",
        lead="If you know the participant, their care or their treatment. You get none of their cases again.",
        submit="Recuse myself",
        done="The case goes to another reviewer.",
        cancel=access.study.url("adjudication:review", reference),
    )
