"""Reporting, reading and ordering cases."""

from collections.abc import Callable
from typing import Any

from django import forms as fields
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from adjudication import permissions as can
from adjudication.actions import cases as actions
from adjudication.actions import importing, monitoring, reports
from adjudication.api.shapes import CASE, CASE_FILE, MONITOR_REVIEW
from adjudication.forms import cases as forms
from adjudication.forms.fields import offer
from adjudication.forms.intake import ReportForm
from adjudication.models import Case, Lookalike, MonitorReview
from adjudication.selectors import cases as selectors
from adjudication.selectors import records
from adjudication.views.shared import find_case, limit
from audit.encoding import fingerprint
from trials.access import Access
from trials.api.calls import Call
from trials.api.inputs import seen_field
from trials.api.listing import BY_PARTICIPANT
from trials.api.routing import Router
from trials.api.shapes import many, shape
from trials.forms import ReasonForm
from trials.models import Area

api = Router(Area.ADJUDICATION)
ONE = "cases/<int:case_id>"


class WorklistForm(fields.Form):
    needs = forms.CaseFilter.base_fields["needs"]


def _source(case: Case, access: Access) -> dict[str, Any] | None:
    return case.source and case.source | {"description": selectors.shown(access, case.source.get("description") or "")}


LOOKALIKE = shape("Lookalike", Lookalike, "id earlier_id later_id", participant="later.participant.code")
STEP = shape("CaseStep", records.Step, "at actor stage reason")
SOURCE = shape(
    "SourceChange",
    Case,
    source=(dict[str, Any] | None, _source),
    seen=(str, lambda case, _: fingerprint(case.source)),
)
# None is by verdict, which not everyone who lists cases may know.
FILTERS = {"code": "code", "stage": "stage", "type": "working_type", "moved_since": "stage_since__gte"}


@api.get(
    "cases",
    can.VIEW_CASES,
    takes=WorklistForm,
    gives=many(CASE),
    filters=BY_PARTICIPANT | FILTERS | {"source_changed": "source_changed"},
)
def cases(call: Call) -> QuerySet[Case]:
    """The suspected events, or with `needs` one of the worklists.

    `decision` is null unless you may see verdicts. A case is withheld from whoever has yet to sign a review of it.
    """
    return selectors.needing(call.access, call.given()["needs"]).select_related("participant__site").order_by("pk")


@api.post("cases", can.REPORT, takes=ReportForm, gives=CASE, creates=True)
def report_event(call: Call) -> Case:
    """Report a suspected event."""
    form = call.form(study=call.study.definition)
    limit(form, "participant", call.access.participants(can.REPORT))
    return reports.report_event(by=call.user, **call.check(form))


@api.get(ONE, can.VIEW_CASES, gives=CASE_FILE)
def case(call: Call, case_id: int) -> dict[str, Any]:
    """All of a case that you may see. A reading's opinions are null until its whole panel has signed."""
    case = find_case(call.access, case_id)
    return vars(records.case_file(call.access, case)) | {"case": case, "report_mark": actions.report_mark(case)}


@api.get(f"{ONE}/history", can.VIEW_CASES, gives=many(STEP))
def case_history(call: Call, case_id: int) -> list[records.Step]:
    """The stages that a case has been through, oldest first."""
    return records.history(call.access, find_case(call.access, case_id))


@api.post(
    f"{ONE}/monitor-reviews",
    can.MONITOR,
    takes=forms.MonitorForm,
    also={"seen": seen_field(fields.IntegerField, "number of `monitor_reviews`")},
    gives=MONITOR_REVIEW,
    creates=True,
)
def review_as_monitor(call: Call, case_id: int) -> MonitorReview:
    """Record the medical monitor's review. With any criterion of seriousness, safety is told at once."""
    case = find_case(call.access, case_id, can.MONITOR)
    given = call.given(study=call.study.definition, initial={"seen": case.monitor_reviews.count()})
    return monitoring.review_as_monitor(case=case, by=call.user, **given)


@api.post(f"{ONE}/merge", can.ORGANIZE, takes=forms.MergeForm, gives=CASE)
def merge_case(call: Call, case_id: int) -> Case:
    """Merge this case into another of its participant's, named by id. The answer is the case that stays."""
    duplicate, form = find_case(call.access, case_id), call.form()
    others = selectors.visible_cases(call.access).filter(participant=duplicate.participant)
    offer(form, "into", others.order_by("pk").values_list("pk", "code"))
    given = call.check(form)
    into = find_case(call.access, given["into"])
    actions.merge_cases(duplicate=duplicate, into=into, reason=given["reason"], by=call.user)
    return into


@api.post(f"{ONE}/split", can.ORGANIZE, takes=forms.SplitForm, gives=CASE, creates=True)
def split_case(call: Call, case_id: int) -> Case:
    """Open a further event of the same admission. It starts with the same documents."""
    case = find_case(call.access, case_id)
    return actions.split_case(case=case, by=call.user, **call.given(study=call.study.definition))


@api.post(
    f"{ONE}/correct",
    can.ORGANIZE,
    takes=forms.CorrectionForm,
    also={"seen": seen_field(fields.CharField, "`report_mark`")},
    needs=("reason",),
    gives=CASE,
)
def correct_report(call: Call, case_id: int) -> Case:
    """Mend a slip in the reported type or onset. What is left out stays as it is."""
    case = find_case(call.access, case_id)
    now = {"type": case.reported_type, "onset": case.reported_onset, "seen": actions.report_mark(case)}
    actions.correct_report(case=case, by=call.user, **call.given(study=call.study.definition, initial=now))
    return case


def _with_reason(step: str, action: Callable[..., None], summary: str) -> None:
    def act(call: Call, case_id: int) -> Case:
        case = find_case(call.access, case_id)
        action(case=case, by=call.user, **call.given())
        return case

    api.post(f"{ONE}/{step}", can.ORGANIZE, name=f"{step}_case", about=summary, takes=ReasonForm, gives=CASE)(act)


_with_reason(
    "reopen", actions.reopen_case, "Send a case back for records. Any verdict counts until a new one is signed."
)
_with_reason("void", actions.void_case, "Mark a case as entered in error. It is kept, and counts nowhere.")
_with_reason("restore", actions.restore_case, "Undo a merge, or a mark of error.")


@api.get(f"{ONE}/source", can.PREPARE, gives=SOURCE)
def case_source(call: Call, case_id: int) -> Case:
    """The case's row as it was last imported."""
    return find_case(call.access, case_id, can.PREPARE)


@api.post(f"{ONE}/source", can.PREPARE, takes=forms.SourceChangeForm, gives=CASE)
def resolve_source_change(call: Call, case_id: int) -> Case:
    """Take over a changed source row, or keep the case as it is."""
    case = case_source(call, case_id)
    importing.resolve_source_change(case=case, by=call.user, **call.given())
    return case


@api.get("duplicates", can.ORGANIZE, gives=many(LOOKALIKE))
def duplicates(call: Call) -> QuerySet[Lookalike]:
    """Pairs of cases that may be one occurrence."""
    return selectors.lookalikes(call.access)


@api.post("duplicates/<int:lookalike_id>/keep-apart", can.ORGANIZE)
def keep_apart(call: Call, lookalike_id: int) -> None:
    """Say that two like cases are separate events."""
    actions.keep_apart(pair=get_object_or_404(duplicates(call), pk=lookalike_id), by=call.user)
