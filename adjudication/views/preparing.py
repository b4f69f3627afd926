"""Gathering a case's records."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from adjudication import permissions
from adjudication.actions import records, reviews
from adjudication.forms.cases import AnswerForm, UnobtainableForm
from adjudication.forms.fields import offer
from adjudication.forms.intake import RequestForm, RequestUpdateForm
from adjudication.models import Query, RecordsRequest
from adjudication.rules.stages import Stage
from adjudication.selectors import cases, dossiers, intake
from adjudication.views.shared import case_form, find_case
from documents.forms import UploadForm
from documents.permissions import SEE_ORIGINALS
from trials.access import Access
from trials.forms import bind
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import due

EVERYTHING = "*"


@page(permissions.GATHER_RECORDS)
def upload(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.GATHER_RECORDS)
    records.check_takes_documents(case)
    checklist, back = dossiers.checklist(case), case.get_absolute_url()
    wanted = next((item.key for item in checklist if not item.settled), "other")
    form = bind(UploadForm, request, kinds=dossiers.document_kinds(case).items(), initial={"kind": wanted})
    if form.is_valid() and (document := form.save(participant=case.participant, by=access.user)):
        records.attach_document(case=case, document=document, by=access.user)
        if access.may(SEE_ORIGINALS):
            return redirect(f"{document.get_absolute_url()}?{urlencode({'next': back})}")
        messages.success(request, "The document is uploaded. A coordinator redacts it before any reviewer sees it.")
        return redirect(back)
    lead = "This case is decided. Releasing a new document reopens it." if case.stage == Stage.DECIDED else ""
    context = {"title": f"Add a document to {case}", "lead": lead, "submit": "Upload", "cancel": back}
    return render(request, "adjudication/case_form.html", context | {"form": form, "case": case})


@page(permissions.PREPARE)
def unobtainable(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case, form = find_case(access, case_id, permissions.PREPARE), bind(UnobtainableForm, request)
    lacking = [(item.key, item.name) for item in dossiers.checklist(case) if not item.settled]
    offer(form, "item", [*lacking, (EVERYTHING, "Any further records: the committee decides on what there is")])

    def mark(form: UnobtainableForm) -> None:
        item, reason = form.cleaned_data["item"], form.cleaned_data["reason"]
        records.mark_unobtainable(case=case, item=None if item == EVERYTHING else item, reason=reason, by=access.user)

    return case_form(request, case, form, mark, title="Records unobtainable", submit="Mark as unobtainable")


@page(permissions.PREPARE)
@require_POST
def complete(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.PREPARE)
    records.complete_dossier(case=case, by=access.user)
    messages.success(request, "The dossier is complete.")
    return redirect(case)


@page(permissions.GATHER_RECORDS)
def request_list(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    columns = [
        Column("Facility", "facility", link=lambda row: study.url("adjudication:request", row.pk)),
        Column("Case", "case.code", link=lambda row: study.url("adjudication:case", row.case_id)),
        Column("Participant", "case.participant.code"),
        Column("First sent", "sent"),
        Column("Times asked", "attempts", number=True),
        Column("Next step", lambda row: "Chase" if row.sent else "Send"),
        Column("Due", "due", html=lambda row: due(row.due)),
    ]
    empty = "No request is open. One arises from a pharmacist's form, or from a case's page."
    return list_page(Table(request, "Requests for records", intake.requests(access), columns, empty))


@page(permissions.GATHER_RECORDS)
def new_request(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.GATHER_RECORDS)
    wanted = "; ".join(item.name for item in dossiers.checklist(case) if not item.settled)
    return case_form(
        request,
        case,
        bind(RequestForm, request, initial={"wanted": wanted}),
        lambda form: records.request_records(case=case, by=access.user, **form.cleaned_data),
        title="Request records",
        lead="Send the request by your usual route and note it here. You will be told when to chase it.",
        submit="Note as sent today",
    )


@page(permissions.GATHER_RECORDS)
def update_request(request: HttpRequest, access: Access, records_request_id: int) -> HttpResponse:
    row = get_object_or_404(RecordsRequest, pk=records_request_id)
    case = find_case(access, row.case_id, permissions.GATHER_RECORDS)
    return case_form(
        request,
        case,
        bind(RequestUpdateForm, request, initial={"attempts": row.attempts}),
        lambda form: records.update_request(request=row, by=access.user, **form.cleaned_data),
        title=f"Request to {row.facility}",
        lead=row.wanted and f"For: {row.wanted}",
    )


@page(permissions.PREPARE)
def answer(request: HttpRequest, access: Access, query_id: int) -> HttpResponse:
    query = get_object_or_404(Query.objects.select_related("reading"), pk=query_id)
    case = find_case(access, query.reading.case_id, permissions.PREPARE)
    return case_form(
        request,
        case,
        bind(AnswerForm, request),
        lambda form: reviews.answer_query(query=query, by=access.user, **form.cleaned_data),
        title="Answer the committee's query",
        lead="Add and release any new document first. The review goes on once every query has its answer.",
        quoted=cases.shown(access, query.question),
        submit="Send the answer",
        done="The query is answered.",
    )
