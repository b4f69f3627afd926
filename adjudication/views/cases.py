"""The list of cases, a case's page, and its printable record."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from adjudication import permissions as can
from adjudication.forms.cases import CaseFilter
from adjudication.models import Case
from adjudication.rules import classes
from adjudication.rules.stages import OPEN, PREPARING, UNCOUNTED, WITH_COMMITTEE, Stage
from adjudication.selectors import cases, dossiers, records
from adjudication.selectors.reviews import brief
from adjudication.templatetags.adjudication import stage_badge
from adjudication.views.shared import case_dossier, find_case
from documents import viewer
from documents.permissions import SEE_ORIGINALS
from trials.access import Access
from trials.permissions import VIEW_PARTICIPANTS
from trials.routes import page
from trials.tables import Column, Table, list_page


def _filtered(access: Access, asked: dict[str, Any]) -> QuerySet[Case]:
    rows = cases.needing(access, asked.get("needs", ""))
    if number := asked.get("number"):
        rows = rows.filter(Q(code__iexact=number) | Q(participant__code__iexact=number))
    if stage := asked.get("stage"):
        rows = rows.filter(stage__in=OPEN if stage == "open" else [stage])
    if type_ := asked.get("type"):
        rows = rows.filter(working_type=type_)
    if site := asked.get("site"):
        rows = rows.filter(participant__site__code__iexact=site)
    waiting_longest = ("stage_since", "pk") if stage in ("open", *OPEN) else ("-pk",)
    return (
        rows.select_related("participant__site")
        .defer("description", "source", "participant__baseline")
        .order_by(*waiting_longest)
    )


@page(can.VIEW_CASES)
def case_list(request: HttpRequest, access: Access) -> HttpResponse:
    study, definition, now = access.study, access.study.definition, timezone.now()
    filters = CaseFilter(request.GET, study=definition)
    filters.is_valid()

    def verdict(case: Case) -> str:
        if not (case.verdict and cases.sees_verdict(access, case)):
            return ""
        changed = case.verdict == "confirmed" and case.adjudicated_type != case.working_type
        return case.get_verdict_display() + (
            f" as {classes.type_name(definition, case.adjudicated_type)}" if changed else ""
        )

    columns = [
        Column("Case", "code", link=lambda case: study.url("adjudication:case", case.pk)),
        Column("Participant", "participant.code"),
        Column("Site", "participant.site.code"),
        Column("Event", lambda case: classes.type_name(definition, case.working_type)),
        Column("Onset", "reported_onset"),
        Column("Stage", lambda case: Stage(case.stage).label, html=stage_badge),
        Column("Days there", lambda case: (now - case.stage_since).days if case.stage in OPEN else None, number=True),
        *([Column("Verdict", verdict)] if access.may(can.VIEW_VERDICTS) else []),
    ]
    empty = "No case matches. Cases come from reports, pharmacists' forms, serious adverse events and imports."
    buttons = [("Report an event", study.url("adjudication:report"))] if access.may(can.REPORT) else []
    table = Table(request, "Cases", _filtered(access, filters.cleaned_data), columns, empty)
    return list_page(table, filters=filters, buttons=buttons)


def _options(access: Access, case: Case, others: bool) -> Iterator[tuple[str, str]]:
    """The less usual things that this person can do with the case now. The actions have the last word."""
    counted, organizes = case.stage not in UNCOUNTED, access.may(can.ORGANIZE)
    offers = [
        ("Medical review", "monitor", counted and access.may(can.MONITOR)),
        ("Split off a further event", "split", counted and organizes),
        ("Merge into another case", "merge", counted and organizes and others),
        (
            "Correct the report",
            "correct",
            organizes and case.stage in (*PREPARING, Stage.CLOSED) and not case.source_key,
        ),
        ("Reopen", "reopen", organizes and case.stage in (Stage.DECIDED, Stage.CLOSED)),
        ("Send back for records", "reopen", organizes and case.stage in (Stage.MONITOR, *WITH_COMMITTEE)),
        ("Mark as entered in error", "void", organizes and case.stage in (*OPEN, Stage.CLOSED) and not case.verdict),
        ("Restore this case", "restore", organizes and not counted),
    ]
    return ((label, access.study.url(f"adjudication:{route}", case.pk)) for label, route, offered in offers if offered)


@page(can.VIEW_CASES)
def case_page(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id)
    file = records.case_file(access, case)
    counted = case.stage not in UNCOUNTED
    may = {
        "gather": counted and access.may(can.GATHER_RECORDS, case.participant),
        "prepare": access.may(can.PREPARE),
        "organize": access.may(can.ORGANIZE),
        "assign": access.may(can.ASSIGN),
        "monitor": access.may(can.MONITOR),
        "read": access.may(can.READ_DOSSIERS),
        "redact": access.may(SEE_ORIGINALS),
        "see_escalations": access.may(can.VIEW_CONTACTS),
        "see_participant": access.may(VIEW_PARTICIPANTS),
        "waive": access.may(can.PREPARE) and case.stage in PREPARING and not case.unobtainable,
    }
    options = list(_options(access, case, any(other.stage not in UNCOUNTED for other in file.others)))
    context = {"title": f"Case {case}", "case": case, "file": file, "may": may, "options": options}
    return render(request, "adjudication/case.html", context)


@page(can.VIEW_CASES)
def record(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id)
    context = {"title": f"Adjudication record of case {case}", "case": case, "file": records.case_file(access, case)}
    return render(
        request, "adjudication/record.html", context | {"history": records.history(access, case), "printing": True}
    )


@page(can.READ_DOSSIERS)
def dossier(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, can.READ_DOSSIERS)
    context = {"title": f"Dossier of {case}", "case": case, "brief": brief(case), "dossier": case_dossier(case)}
    return render(request, "adjudication/dossier.html", context)


@page(can.READ_DOSSIERS)
def case_document(request: HttpRequest, access: Access, case_id: int, document_id: int) -> HttpResponseBase:
    case = find_case(access, case_id, can.READ_DOSSIERS)
    return viewer.serve(request, get_object_or_404(dossiers.documents(case), pk=document_id), by=access.user)
