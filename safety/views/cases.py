from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from django import forms
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from safety import permissions
from safety.actions import queries
from safety.clocks.rulebook import grounds
from safety.facts import KINDS, Facts, differences, exempt_terms, in_words, title
from safety.folders import Folder
from safety.forms.fields import LongText
from safety.models import CaseVersion, Obligation, SafetyCase
from safety.reports import vocabulary
from safety.review.contradictions import cautions, contradictions
from safety.selectors import cases, reports
from safety.selectors.timeline import timeline
from safety.views.showing import Deadline, case_state, shown_date
from trials.access import Access
from trials.forms import bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

_LONG = ("narrative", "tests", "history", "concomitants", "child", "sponsor_comment")
_ALWAYS = {
    "investigator_causality": "investigator_related",
    "sponsor_causality": "sponsor_related",
    "expected": "expected",
}


class CaseFilter(forms.Form):
    search = forms.CharField(label="Case, participant or event", required=False)
    show = forms.ChoiceField(
        required=False,
        choices={
            "": "All cases",
            "unassessed": "To be assessed",
            "unresolved": "Not resolved",
            "follow_up": "Follow-up due",
            "queries": "With an open query",
        },
    )


@page(permissions.VIEW_CASES)
def case_list(request: HttpRequest, access: Access) -> HttpResponse:
    study, filters = access.study, CaseFilter(request.GET)
    rows = cases.cases(access).order_by("-last_received", "-pk")
    if filters.is_valid():
        if text := filters.cleaned_data["search"]:
            rows = rows.filter(Q(code__iexact=text) | Q(participant__code__iexact=text) | Q(term__icontains=text))
        rows = {
            "": rows,
            "unassessed": cases.unassessed(rows),
            "unresolved": cases.unresolved(rows),
            "follow_up": cases.without_news(rows, study),
            "queries": rows.filter(pk__in=cases.queries(access).filter(answered=None).values("case")),
        }[filters.cleaned_data["show"]]
    columns = [
        Column("Case", "code", link=lambda row: study.url("safety:case", row.pk)),
        Column("Participant", "participant.code"),
        Column("Site", "participant.site.code"),
        Column("Event", "term"),
        Column("Kind", lambda row: "SAE" if row.kind == "sae" else KINDS[row.kind]),
        Column("Onset", "onset", html=lambda row: shown_date(row.onset)),
        Column("Latest news", lambda row: row.last_received.astimezone(study.zone).date()),
        Column("Outcome", lambda row: vocabulary.label(vocabulary.OUTCOMES, row.outcome)),
        Column("State", lambda row: case_state(row)[0], html=lambda row: badge(*case_state(row))),
    ]
    empty = "No case matches. A site or a safety officer files an SAE, a pregnancy or a possible liver injury."
    buttons = [("File an SAE", study.url("safety:file"))] if access.may(permissions.FILE_CASES) else []
    table = Table(request, "Safety cases", rows, columns, empty, closed=access.unblinded)
    return list_page(table, filters=filters, buttons=buttons)


def facts_shown(facts: Facts, access: Access) -> list[tuple[str, str, bool]]:
    """Each fact's label and words, and whether it needs the whole width. Missing assessments are said, not left out."""
    words = in_words(facts, access.study.definition)
    words |= {name: "Not yet assessed" for name, answer in _ALWAYS.items() if getattr(facts, answer) is None}
    names = sorted((name for name in Facts.model_fields if name in words), key=lambda name: name in _LONG)
    return [(title(name), words[name], name in _LONG) for name in names]


def _buttons(access: Access, case: SafetyCase) -> Iterator[tuple[str, str]]:
    offered = [
        ("Follow up", "follow_up", permissions.FILE_CASES),
        ("Assess", "assess", permissions.ASSESS),
        ("Query the site", "ask", permissions.MANAGE_CASES),
        ("Correct", "correct", permissions.FILE_CASES),
        ("Nullify", "nullify", permissions.MANAGE_CASES),
    ]
    for label, route, permission in [] if case.nullified else offered:
        if access.may(permission):
            yield label, access.study.url(f"safety:{route}", case.pk)
    if access.may(permissions.WORK_DESK):
        yield "Open at the unblinded desk", access.study.url("safety:desk_case", case.pk)


def case_context(access: Access, folder: Folder, *, reporting: bool, may_send: bool) -> dict[str, Any]:
    """What the blinded page and the desk's page share."""
    study, case, rulebook = access.study, folder.case, folder.rulebook
    versions = list(case.versions.select_related("signature"))
    facts = next(version.facts for version in versions if version.number == case.version)
    obligations, submissions = (folder.obligations, folder.submissions) if reporting else ([], [])
    prefix = "safety:desk_" if folder.closed else "safety:"

    news = facts.news(case.version, case.last_received, exempt_terms(study.definition), nullified=case.nullified)
    told = {rulebook.rules[one.rule].recipient for one in submissions if one.stands}

    def overtaken(one: Obligation) -> bool:
        rule = rulebook.rules[one.rule]
        return one.is_open and not grounds(rule, news) and rule.recipient not in told

    def work_url(rule: str) -> str | None:
        return study.url(f"{prefix}prepare", case.pk, rule) if may_send and folder.handles(rule) else None

    def page_of(submission: Any) -> str | None:
        route = f"{prefix}submission" if submission in folder.own else "safety:submission"
        return study.url(route, case.pk, submission.pk) if access.may(permissions.READ_REPORTS) else None

    return {
        "case": case,
        "state": case_state(case),
        "facts": facts,
        "facts_shown": facts_shown(facts, access),
        "versions": versions,
        "reporting": reporting,
        "deadlines": [Deadline(one, rulebook, work_url(one.rule), overtaken(one)) for one in obligations],
        "submissions": [(one, rulebook.rules[one.rule].name, page_of(one)) for one in submissions],
        "timeline": timeline(case, versions, rulebook, obligations, submissions),
    }


@page(permissions.VIEW_CASES)
def case_page(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case, definition = cases.case(access, safety_case_id), access.study.definition
    reporting, may_send = access.may(permissions.VIEW_DEADLINES), access.may(permissions.SEND_REPORTS)
    context = case_context(access, Folder(case), reporting=reporting, may_send=may_send)
    facts, versions = context["facts"], context["versions"]
    warnings = [one.message for one in contradictions(facts, access.study.today())]
    warnings += cautions(facts, reports.course(case.participant), definition.safety)
    if case.missing_versions:
        warnings.append("The latest imported file lacks a row of this case. It is kept, and its clocks run on.")
    changes = [[], *(differences(old.facts, new.facts, definition) for old, new in pairwise(versions))]
    context |= {
        "buttons": list(_buttons(access, case)),
        "warnings": [] if case.nullified else warnings,
        "lookalikes": [] if case.nullified else cases.lookalikes(case.participant_id, facts, but=case),
        "history": list(zip(versions, changes, strict=True))[::-1],
        "queries": case.queries.all(),
        "may_answer": access.may(permissions.FILE_CASES),
    }
    return render(request, "safety/case.html", context)


@page(permissions.VIEW_CASES)
def version_page(request: HttpRequest, access: Access, case_version_id: int) -> HttpResponse:
    rows = CaseVersion.objects.select_related("case", "signature")
    version = access.get(rows, permissions.VIEW_CASES, via="case__participant", pk=case_version_id)
    context = {"version": version, "facts_shown": facts_shown(version.facts, access)}
    return render(request, "safety/version.html", context | {"title": f"{version.case}, version {version.number}"})


class QuestionForm(forms.Form):
    question = LongText(required=True, max_length=4000)


class AnswerForm(forms.Form):
    answer = LongText(
        required=True, max_length=4000, help_text="If the facts of the case change, sign a follow-up too."
    )


@page(permissions.MANAGE_CASES)
def ask(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)

    def act(form: QuestionForm) -> str:
        queries.ask_site(case=case, by=access.user, **form.cleaned_data)
        return case.get_absolute_url()

    words = {
        "title": f"Query the site about {case.code}",
        "submit": "Send the query",
        "done": "The site has been told.",
    }
    return form_page(request, bind(QuestionForm, request), act, cancel=case.get_absolute_url(), lead=case.term, **words)


@page(permissions.FILE_CASES)
def answer(request: HttpRequest, access: Access, safety_query_id: int) -> HttpResponse:
    query = get_object_or_404(cases.queries(access), pk=safety_query_id)
    back = access.study.url("safety:case", query.case_id)

    def act(form: AnswerForm) -> str:
        queries.answer_query(query=query, by=access.user, **form.cleaned_data)
        return back

    words = {"title": f"Query on {query.case.code}", "submit": "Send the answer", "done": "Your answer is recorded."}
    return form_page(request, bind(AnswerForm, request), act, cancel=back, lead=query.question, **words)
