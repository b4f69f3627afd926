"""Gathering and reading a case's records, and answering the committee's queries."""

from django import forms as fields
from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from adjudication import permissions as can
from adjudication.actions import records, reviews
from adjudication.api.shapes import BRIEF, CASE, QUERY, REQUEST
from adjudication.forms.cases import AnswerForm, UnobtainableForm
from adjudication.forms.fields import offer
from adjudication.forms.intake import RequestForm, RequestUpdateForm
from adjudication.models import Case, Query, RecordsRequest
from adjudication.selectors import cases, dossiers, intake
from adjudication.selectors.reviews import Brief, brief
from adjudication.views.preparing import EVERYTHING
from adjudication.views.shared import find_case
from documents import viewer
from documents.api import EXHIBIT
from documents.forms import UploadForm
from documents.models import Document
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.routing import FILE, Router
from trials.api.shapes import many
from trials.models import Area

api, documents_api = Router(Area.ADJUDICATION), Router(Area.DOCUMENTS)
ONE = "cases/<int:case_id>"


@documents_api.post(f"{ONE}/documents", can.GATHER_RECORDS, takes=UploadForm, gives=EXHIBIT, creates=True)
def upload_document(call: Call, case_id: int) -> Document:
    """Add a document to a case. `kind` is a key of the case's checklist, or `other`.

    No reviewer sees it until a coordinator has redacted and released it.
    """
    case = find_case(call.access, case_id, can.GATHER_RECORDS)
    records.check_takes_documents(case)
    form = call.form(kinds=dossiers.document_kinds(case).items())
    call.check(form)
    if not (document := form.save(participant=case.participant, by=call.user)):
        raise Invalid(form.errors)
    records.attach_document(case=case, document=document, by=call.user)
    return document


@documents_api.get(f"{ONE}/documents/<int:document_id>", can.READ_DOSSIERS, gives=FILE)
def case_document(call: Call, case_id: int, document_id: int) -> HttpResponseBase:
    """The released copy of one of a case's documents, as a PDF."""
    exhibits = dossiers.documents(find_case(call.access, case_id, can.READ_DOSSIERS))
    return viewer.download(get_object_or_404(exhibits, pk=document_id), by=call.user)


@api.get(f"{ONE}/brief", can.READ_DOSSIERS, gives=BRIEF)
def case_brief(call: Call, case_id: int) -> Brief:
    """What reviewers are told of a case, apart from its documents."""
    return brief(find_case(call.access, case_id, can.READ_DOSSIERS))


@api.get("records-requests", can.GATHER_RECORDS, gives=many(REQUEST), filters={"case_id": "case", "due_by": "due__lte"})
def records_requests(call: Call) -> QuerySet[RecordsRequest]:
    """The open requests for records, first due first."""
    return intake.requests(call.access)


@api.post(f"{ONE}/records-requests", can.GATHER_RECORDS, takes=RequestForm, gives=REQUEST, creates=True)
def request_records(call: Call, case_id: int) -> RecordsRequest:
    """Note that a request for records went out today."""
    case = find_case(call.access, case_id, can.GATHER_RECORDS)
    return records.request_records(case=case, by=call.user, **call.given())


@api.post("records-requests/<int:records_request_id>", can.GATHER_RECORDS, takes=RequestUpdateForm, gives=REQUEST)
def update_records_request(call: Call, records_request_id: int) -> RecordsRequest:
    """Note that a request was sent or chased, or close it."""
    row = get_object_or_404(RecordsRequest, pk=records_request_id)
    find_case(call.access, row.case_id, can.GATHER_RECORDS)
    records.update_request(request=row, by=call.user, **call.given())
    return row


@api.post(
    f"{ONE}/unobtainable",
    can.PREPARE,
    takes=UnobtainableForm,
    also={"item": fields.CharField(label=f"A key of the case's checklist, or {EVERYTHING} for any further records")},
    gives=CASE,
)
def mark_unobtainable(call: Call, case_id: int) -> Case:
    """Say that records cannot be had."""
    case, form = find_case(call.access, case_id, can.PREPARE), call.form()
    offer(form, "item", [*((item.key, item.name) for item in dossiers.checklist(case)), (EVERYTHING, "")])
    given = call.check(form)
    item = None if given["item"] == EVERYTHING else given["item"]
    records.mark_unobtainable(case=case, item=item, reason=given["reason"], by=call.user)
    return case


@api.post(f"{ONE}/complete", can.PREPARE, gives=CASE)
def complete_dossier(call: Call, case_id: int) -> Case:
    """Send a complete dossier on, to the medical monitor or the committee."""
    case = find_case(call.access, case_id, can.PREPARE)
    records.complete_dossier(case=case, by=call.user)
    return case


@api.get("committee/queries", can.PREPARE, gives=many(QUERY))
def committee_queries(call: Call) -> QuerySet[Query]:
    """The committee's unanswered queries."""
    return cases.open_queries(call.access).select_related("asked_by")


@api.post("committee/queries/<int:query_id>/answer", can.PREPARE, takes=AnswerForm, gives=QUERY)
def answer_committee_query(call: Call, query_id: int) -> Query:
    """Answer a query. The review goes on once every query has its answer."""
    query = get_object_or_404(Query.objects.select_related("reading"), pk=query_id)
    find_case(call.access, query.reading.case_id, can.PREPARE)
    reviews.answer_query(query=query, by=call.user, **call.given())
    return query
