"""Safety cases, their versions, and queries to the site. All of it is the same for either arm."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from safety import permissions as can
from safety.actions import cases as actions
from safety.actions import queries
from safety.facts import Facts
from safety.forms import cases as layout
from safety.forms.cases import CaseForm, fact_field
from safety.forms.reports import SignedReasonForm
from safety.models import CaseVersion, SafetyCase, SafetyQuery
from safety.review import expectedness
from safety.selectors import cases as selectors
from safety.selectors import rules
from safety.views.cases import AnswerForm, QuestionForm
from safety.views.writing import receipt_field, sections_for
from trials.access import Access
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.inputs import seen_field
from trials.api.listing import BY_PARTICIPANT
from trials.api.reference import ANY_STUDY
from trials.api.routing import Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.forms import MomentField, ParticipantField, ReasonField
from trials.models import Area
from trials.problems import Refused

api = Router(Area.SAFETY)
ONE = "safety-cases/<int:safety_case_id>"


def _proposal(case: SafetyCase, access: Access) -> expectedness.Proposal | None:
    if not access.may(can.ASSESS):
        return None
    received = rules.calendar(access.study).day_of(case.first_received)
    return expectedness.propose(case.current().facts, access.study.definition.safety, received)


FACTS = shape(
    "Facts",
    Facts,
    **{name: fact.annotation for name, fact in Facts.model_fields.items()}
    | {"criteria": list[str], "site_aware": datetime | None},
)
VERSION = shape(
    "CaseVersion",
    CaseVersion,
    "id number received recorded author reason correction nullified",
    facts=FACTS,
    signature=SIGNATURE | None,
)
QUERY = shape(
    "SafetyQuery", SafetyQuery, "id question asked_by asked answer answered_by answered", safety_case_id="case_id"
)
SUMMARY = shape(
    "SafetyCaseSummary",
    SafetyCase,
    "id code participant_id kind term onset outcome version versions_made first_received last_received "
    "resolved assessed nullified with_desk_since adverse_event_id",
    participant="participant.code",
    site="participant.site.code",
)
PROPOSAL = shape("ExpectednessProposal", expectedness.Proposal, "expected why version")
CASE = shape(
    "SafetyCase",
    SafetyCase,
    extends=SUMMARY,
    current=(VERSION, lambda case, access: case.current()),
    proposal=(PROPOSAL | None, _proposal),
)

_EVERY_SECTION = (layout.EVENT, layout.COURSE, *layout.DETAILS, layout.ASSESSMENT)
_ASSESSING = (layout.ASSESSMENT, layout.Section("Narrative", ("narrative",)))
_NOT_AT_FIRST, _NOT_IN_NEWS = ("diagnosis", "stabilized"), ("term", "kind")
_FILING = {
    "separate": forms.BooleanField(required=False, label="File it although it resembles a case that is on file"),
    "adverse_event": forms.IntegerField(required=False, label="The id of the adverse event that it comes from"),
    "liver_alert": forms.IntegerField(required=False, label="The id of the liver alert that it answers"),
}
_REASON = {"reason": ReasonField(label="What was wrong")}


def documented(names: Sequence[str]) -> dict[str, forms.Field]:
    """For the reference: the facts' fields, without the lists of codes that differ between studies."""
    fields = {name: fact_field(name, ANY_STUDY) for name in names if name in Facts.model_fields}
    for name in fields.keys() & {"criteria", "investigator_causality", "sponsor_causality"}:
        field: Any = fields[name]
        field.help_text = (
            f"Unless the study file says otherwise: {', '.join(code for code, _ in field.choices if code)}."
        )
        field.choices = []
    return fields


def _shown(sections: Sequence[layout.Section], without: Sequence[str] = ()) -> dict[str, forms.Field]:
    return documented([name for section in sections for name in section.names if name not in without]) | {
        "coding": forms.CharField(
            label="A MedDRA lowest-level term or its code, once MedDRA is loaded", required=False
        ),
        "received": MomentField(label="When the sponsor's side first had the news. Not for site staff", required=False),
        "seen": seen_field(forms.IntegerField, "`versions_made`"),
    }


@contextmanager
def _faults_by_fact() -> Iterator[None]:
    try:
        yield
    except actions.Contradictory as refusal:
        facts = {one.fact for one in refusal.found}
        raise Invalid(
            {fact: [one.message for one in refusal.found if one.fact == fact] for fact in sorted(facts)}
        ) from None


@api.get(
    "safety-cases",
    can.VIEW_CASES,
    gives=many(SUMMARY),
    filters=BY_PARTICIPANT
    | {name: name for name in ("code", "kind", "assessed", "resolved", "nullified")}
    | {"term": "term__icontains", "news_since": "last_received__gte", "news_until": "last_received__lte"},
)
def safety_cases(call: Call) -> QuerySet[SafetyCase]:
    """SAEs, pregnancies and possible liver injuries."""
    return selectors.cases(call.access).order_by("pk")


@api.post(
    "safety-cases",
    can.FILE_CASES,
    takes=CaseForm,
    also={"participant": ParticipantField(), **_shown(_EVERY_SECTION, _NOT_AT_FIRST), **_FILING, "seen": None},
    needs=("participant", "term"),
    signs=actions.MEANING,
    gives=CASE,
    creates=True,
)
def file_safety_case(call: Call) -> SafetyCase:
    """File a case, which starts its clocks.

    The participant, the term and, for an SAE, a criterion are enough. Only the sponsor's side may give its assessment.
    """
    access = call.access
    extra = receipt_field(access) | _FILING | {"participant": ParticipantField(access.participants(can.FILE_CASES))}
    shape_ = {"sections": sections_for(access), "without": _NOT_AT_FIRST, "extra": extra}
    form = call.form(study=call.study.definition, initial={"kind": "sae"}, **shape_)
    given = call.check(form)
    sources: dict[str, Any] = {
        name: None if given[name] is None else get_object_or_404(rows(access), pk=given[name])
        for name, rows in (("adverse_event", selectors.adverse_events), ("liver_alert", selectors.liver_alerts))
    }
    participant, facts = given["participant"], form.facts()
    if not given["separate"] and (twins := selectors.lookalikes(participant.pk, Facts(**facts))):
        on_file = " ".join(f"{twin.code} (id {twin.pk}), {twin.term}: {why}" for twin, why in twins)
        raise Refused(f"This may already be on file. Follow that case up, or send 'separate'. {on_file}")
    with _faults_by_fact():
        return actions.file_case(
            participant=participant, facts=facts, signer=call.signer, received=given.get("received"), **sources
        )


@api.get(ONE, can.VIEW_CASES, gives=CASE)
def safety_case(call: Call, safety_case_id: int) -> SafetyCase:
    """A case with the version that stands. Assessors also get the proposal on whether it is expected."""
    return selectors.case(call.access, safety_case_id)


@api.get(f"{ONE}/versions", can.VIEW_CASES, gives=many(VERSION))
def case_versions(call: Call, safety_case_id: int) -> QuerySet[CaseVersion]:
    """Every version of a case."""
    return safety_case(call, safety_case_id).versions.select_related("signature")


def _add_version(call: Call, safety_case_id: int, *, correction: bool = False, **shape_: Any) -> SafetyCase:
    case = safety_case(call, safety_case_id)
    form = call.form(study=call.study.definition, current=case.current().facts, **shape_)
    for left_out in form.fields.keys() - call.body.keys() - {"reason"}:
        del form.fields[left_out]
    given = {name: value for name, value in call.check(form).items() if name in ("seen", "received", "reason")}
    with _faults_by_fact():
        actions.follow_up(case=case, changes=form.facts(), signer=call.signer, correction=correction, **given)
    return case


_VERSIONING: dict[str, Any] = {"takes": CaseForm, "signs": actions.MEANING, "gives": CASE}


@api.post(f"{ONE}/follow-up", can.FILE_CASES, also=_shown(_EVERY_SECTION, _NOT_IN_NEWS), needs=(), **_VERSIONING)
def follow_up(call: Call, safety_case_id: int) -> SafetyCase:
    """Sign a new version. Send only what is new: it may start follow-up reports."""
    sections, extra = sections_for(call.access), receipt_field(call.access)
    return _add_version(call, safety_case_id, sections=sections, without=_NOT_IN_NEWS, extra=extra)


@api.post(f"{ONE}/assess", can.ASSESS, also=_shown(_ASSESSING), needs=(), **_VERSIONING)
def assess_safety_case(call: Call, safety_case_id: int) -> SafetyCase:
    """Sign the sponsor's assessment. A downgrade cancels no report: close each one, with a reason."""
    return _add_version(call, safety_case_id, sections=_ASSESSING, extra=receipt_field(call.access))


@api.post(f"{ONE}/correct", can.FILE_CASES, also=_shown(_EVERY_SECTION) | _REASON, needs=("reason",), **_VERSIONING)
def correct_safety_case(call: Call, safety_case_id: int) -> SafetyCase:
    """Correct a typing error. It starts no clock, and `received` restates that of the latest news."""
    extra = receipt_field(call.access) | _REASON
    return _add_version(call, safety_case_id, correction=True, sections=sections_for(call.access), extra=extra)


@api.post(f"{ONE}/nullify", can.MANAGE_CASES, takes=SignedReasonForm, signs=actions.NULLIFYING, gives=CASE)
def nullify_safety_case(call: Call, safety_case_id: int) -> SafetyCase:
    """Withdraw a duplicate, or a case that was filed in error. It cannot be undone."""
    case = safety_case(call, safety_case_id)
    actions.nullify(case=case, **call.given(), signer=call.signer)
    return case


@api.get(
    "safety-queries", can.VIEW_CASES, gives=many(QUERY), filters={"safety_case_id": "case", "open": "answered__isnull"}
)
def safety_queries(call: Call) -> QuerySet[SafetyQuery]:
    """Questions to sites."""
    return selectors.queries(call.access)


@api.post(f"{ONE}/queries", can.MANAGE_CASES, takes=QuestionForm, gives=QUERY, creates=True)
def ask_site(call: Call, safety_case_id: int) -> SafetyQuery:
    """Ask the site about a case."""
    return queries.ask_site(case=safety_case(call, safety_case_id), by=call.user, **call.given())


@api.post("safety-queries/<int:safety_query_id>/answer", can.FILE_CASES, takes=AnswerForm, gives=QUERY)
def answer_safety_query(call: Call, safety_query_id: int) -> SafetyQuery:
    """Answer a query. New facts belong in a follow-up."""
    query = get_object_or_404(safety_queries(call), pk=safety_query_id)
    queries.answer_query(query=query, by=call.user, **call.given())
    return query
