"""What the views have in common."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from adjudication import permissions
from adjudication.models import Case, Reading
from adjudication.selectors import cases, dossiers
from adjudication.selectors.reviews import reading_documents
from documents import viewer
from documents.models import Document
from trials.access import Access
from trials.forms import F, form_page
from trials.roles import Permission


def find_case(access: Access, case_id: int, permission: Permission = permissions.VIEW_CASES) -> Case:
    case = get_object_or_404(cases.visible_cases(access, permission).select_related("participant__site"), pk=case_id)
    case.study = case.participant.study = access.study
    return case


def act_page(request: HttpRequest, form: F, act: Callable[[F], object], *, back: str, **page: Any) -> HttpResponse:
    """A form that leads back to where it was opened from, whether it is sent or cancelled."""

    def act_and_return(valid: F) -> str:
        act(valid)
        return back

    return form_page(request, form, act_and_return, cancel=back, **page)


def case_form(request: HttpRequest, case: Case, form: F, act: Callable[[F], object], **page: Any) -> HttpResponse:
    page = {"template": "adjudication/case_form.html", "case": case, **page}
    return act_page(request, form, act, back=case.get_absolute_url(), **page)


def limit(form: forms.BaseForm, name: str, rows: QuerySet[Any]) -> None:
    field = form.fields[name]
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = rows


def case_dossier(case: Case) -> list[dict[str, Any]]:
    released = dossiers.released(case)
    return viewer.dossier((one, case.study.url("adjudication:case_document", case.pk, one.pk)) for one in released)


def reading_dossier(reading: Reading, address: Callable[[int], str]) -> list[dict[str, Any]]:
    """Addressed by position, since a document's id would tell its age."""
    return viewer.dossier((one, address(place)) for place, one in enumerate(reading_documents(reading), 1))


def document_at(reading: Reading, position: int) -> Document:
    if not 1 <= position <= len(reading.dossier):
        raise Http404
    return reading_documents(reading)[position - 1]


def serve_position(request: HttpRequest, access: Access, reading: Reading, position: int) -> HttpResponseBase:
    return viewer.serve(request, document_at(reading, position), by=access.user)
