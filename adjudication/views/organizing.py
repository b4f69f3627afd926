"""Merging, splitting, correcting and reopening."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from adjudication import permissions
from adjudication.actions import cases as actions
from adjudication.actions import importing
from adjudication.forms.cases import CorrectionForm, MergeForm, SourceChangeForm, SplitForm
from adjudication.forms.fields import offer
from adjudication.models import Case, Lookalike
from adjudication.rules import classes
from adjudication.rules.stages import UNCOUNTED, Stage
from adjudication.selectors import cases
from adjudication.views.shared import case_form, find_case
from audit.encoding import fingerprint
from trials.access import Access
from trials.forms import ReasonForm, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page


def _describe(access: Access, case: Case) -> str:
    name = classes.type_name(access.study.definition, case.working_type)
    return f"{case}: {name}, {case.reported_onset:%d %b %Y} ({Stage(case.stage).label.lower()})"


@page(permissions.ORGANIZE)
def duplicates(request: HttpRequest, access: Access) -> HttpResponse:
    url = access.study.url
    columns = [
        Column("Participant", "later.participant.code"),
        Column(
            "Earlier case",
            lambda pair: _describe(access, pair.earlier),
            link=lambda pair: url("adjudication:case", pair.earlier_id),
        ),
        Column(
            "Later case",
            lambda pair: _describe(access, pair.later),
            link=lambda pair: url("adjudication:case", pair.later_id),
        ),
    ]
    empty = "None. Two cases come here when one participant has like events with close onsets."
    lead = "Open either case to merge them or keep them apart."
    return list_page(Table(request, "Likely duplicates", cases.lookalikes(access), columns, empty), lead=lead)


@page(permissions.ORGANIZE)
def merge(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id)
    others = cases.visible_cases(access).filter(participant=case.participant).exclude(stage__in=UNCOUNTED)
    by_id = others.exclude(pk=case.pk).in_bulk()
    form = bind(MergeForm, request, initial={"into": request.GET.get("into")})
    offer(form, "into", [(pk, _describe(access, other)) for pk, other in by_id.items()])

    def act(form: MergeForm) -> str:
        into = by_id[form.cleaned_data["into"]]
        actions.merge_cases(duplicate=case, into=into, reason=form.cleaned_data["reason"], by=access.user)
        return into.get_absolute_url()

    return form_page(
        request,
        form,
        act,
        title=f"Merge {case} into another case",
        lead="It will count no more. Its reports and documents join the case that stays. A merge can be undone.",
        submit="Merge",
        done="The cases are merged.",
        template="adjudication/case_form.html",
        case=case,
        cancel=case.get_absolute_url(),
    )


@page(permissions.ORGANIZE)
@require_POST
def keep_apart(request: HttpRequest, access: Access, lookalike_id: int) -> HttpResponse:
    pair = get_object_or_404(Lookalike, pk=lookalike_id)
    later = find_case(access, pair.later_id)
    actions.keep_apart(pair=pair, by=access.user)
    messages.success(request, f"{pair.earlier} and {later} stay separate cases.")
    return redirect(later)


@page(permissions.ORGANIZE)
def split(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id)
    return form_page(
        request,
        bind(SplitForm, request, study=access.study.definition, initial={"onset": case.reported_onset}),
        lambda form: actions.split_case(case=case, by=access.user, **form.cleaned_data).get_absolute_url(),
        title=f"Split a further event off {case}",
        lead="For an admission that holds more than one event. The new case starts with the same documents.",
        submit="Open the further case",
        done="The further event has its own case.",
        template="adjudication/case_form.html",
        case=case,
        cancel=case.get_absolute_url(),
    )


@page(permissions.ORGANIZE)
def correct(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id)
    initial = {"type": case.reported_type, "onset": case.reported_onset, "seen": actions.report_mark(case)}
    return case_form(
        request,
        case,
        bind(CorrectionForm, request, study=access.study.definition, initial=initial),
        lambda form: actions.correct_report(case=case, by=access.user, **form.cleaned_data),
        title=f"Correct the report of {case}",
        lead="For a slip in what was reported. What the event really was is for the committee to say.",
    )


def _with_reason(
    request: HttpRequest, access: Access, case_id: int, action: Callable[..., None], submit: str, lead: str
) -> HttpResponse:
    case = find_case(access, case_id)
    form = bind(ReasonForm, request)
    return case_form(
        request, case, form, lambda form: action(case=case, by=access.user, **form.cleaned_data),
        title=f"{submit}: {case}", submit=submit, lead=lead,
    )  # fmt: skip


@page(permissions.ORGANIZE)
def reopen(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    lead = "It goes back for records, then to a new panel. Any verdict counts until a new one is signed."
    return _with_reason(request, access, case_id, actions.reopen_case, "Reopen", lead)


@page(permissions.ORGANIZE)
def void(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    lead = "For a report that should not exist, as under the wrong participant. It is kept, and counts nowhere."
    return _with_reason(request, access, case_id, actions.void_case, "Mark as entered in error", lead)


@page(permissions.ORGANIZE)
def restore(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    return _with_reason(request, access, case_id, actions.restore_case, "Restore", "The case will count again.")


@page(permissions.PREPARE)
def source_change(request: HttpRequest, access: Access, case_id: int) -> HttpResponse:
    case = find_case(access, case_id, permissions.PREPARE)
    return case_form(
        request,
        case,
        bind(SourceChangeForm, request, initial={"seen": fingerprint(case.source)}),
        lambda form: importing.resolve_source_change(case=case, by=access.user, **form.cleaned_data),
        title=f"The source of {case} has changed",
        lead="Work here rests on the earlier row, so nothing was overwritten.",
        template="adjudication/source_change.html",
        source=case.source or {},
    )
