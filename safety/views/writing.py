"""Filing a case, and signing its later versions."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.html import format_html, format_html_join
from django.views.decorators.http import require_POST

from accounts.actors import Signer
from safety import permissions
from safety.actions import cases as actions
from safety.facts import Facts, own_word
from safety.forms import cases as layout
from safety.forms.cases import CaseForm
from safety.forms.reports import SignedReasonForm
from safety.models import SafetyCase
from safety.review import expectedness, narrative
from safety.selectors import cases, reports, rules
from safety.views.cases import facts_shown
from trials.access import Access
from trials.forms import MomentField, ParticipantField, ReasonField, bind, form_page
from trials.problems import Refused
from trials.roles import Role
from trials.routes import page

TEMPLATE = "safety/case_form.html"


def sections_for(access: Access) -> list[layout.Section]:
    sponsor = [layout.FOLDED_ASSESSMENT] if access.may(permissions.ASSESS) else []
    return [layout.EVENT, layout.COURSE, *layout.DETAILS, *sponsor]


def receipt_field(access: Access) -> dict[str, forms.Field]:
    """A site's report is received by being filed. Anyone else may have had the news earlier."""
    if access.sites(permissions.FILE_CASES) is not None:
        return {}
    advice = (
        "When anyone on the sponsor's side first had this news, in the study's zone. It sets day 0. Empty means now."
    )
    return {"received": MomentField(required=False, help_text=advice)}


def _case_page(request: HttpRequest, form: CaseForm, act: Callable[[Signer], SafetyCase | None], **context: Any) -> Any:
    def attempt(form: CaseForm) -> str:
        try:
            case = act(form.signer)
        except actions.Contradictory as refusal:
            for one in refusal.found:
                form.add_error(one.fact if one.fact in form.fields else None, one.message)
            raise _OnTheForm from None
        if case is None:
            raise _OnTheForm
        return case.get_absolute_url()

    return form_page(request, form, attempt, template=TEMPLATE, **context)


class _OnTheForm(Refused):
    """The form already holds the errors, each beside its field."""


def _source(rows: Any, request: HttpRequest, name: str) -> Any:
    if not (wanted := request.GET.get(name)):
        return None
    if not (wanted.isascii() and wanted.isdigit() and len(wanted) < 16 and (row := rows.filter(pk=wanted).first())):
        raise Http404
    return row


@page(permissions.FILE_CASES)
def file_case(request: HttpRequest, access: Access) -> HttpResponse:
    event = _source(cases.adverse_events(access), request, "adverse_event")
    alert = _source(cases.liver_alerts(access), request, "liver_alert")
    initial: dict[str, Any] = {"kind": "sae", "participant": request.GET.get("participant", "")}
    if access.sites(permissions.FILE_CASES) is not None:
        initial |= {"reporter": access.user.name, "reporter_email": access.user.email}
        initial["reporter_qualification"] = "physician" if Role.SITE_PHYSICIAN in access.roles else ""
    if event:
        initial |= {name: getattr(event, name) for name in ("onset", "outcome", "criteria")}
        initial |= {name: own_word(getattr(event, name)) for name in ("severity", "action")}
        initial |= {"participant": event.participant.code, "term": event.verbatim or event.term, "ended": event.end}
    if alert:
        initial |= {"participant": alert.participant.code, "kind": "liver_injury", "onset": str(alert.day)}
        initial |= {"term": "Possible drug-induced liver injury", "tests": alert.values, "received": alert.raised}
    extra = receipt_field(access) | {
        "participant": ParticipantField(access.participants(permissions.FILE_CASES), label="Participant number"),
        "separate": forms.BooleanField(required=False, label="This is a separate event: file it as a new case"),
    }
    options = {"sections": sections_for(access), "without": ("diagnosis", "stabilized"), "extra": extra}
    form = bind(CaseForm, request, study=access.study.definition, initial=initial, meaning=actions.MEANING, **options)
    form.is_valid()
    answers = getattr(form, "cleaned_data", {})
    twins = []
    if answers.get("participant") and answers.get("term"):
        twins = cases.lookalikes(answers["participant"].pk, Facts(**form.facts()))
    if not twins:
        del form.fields["separate"]
    elif not answers.get("separate"):
        links = format_html_join(
            " ", '<a href="{}">{}</a>, {}: {}', ((c.get_absolute_url(), c, c.term, why) for c, why in twins)
        )
        form.add_error("separate", "This may already be on file. Follow that case up, or tick this box.")
        form["separate"].help_text = format_html("On file for this participant: {}", links)

    def act(signer: Signer) -> SafetyCase:
        given = {
            "facts": form.facts(),
            "received": answers.get("received"),
            "adverse_event": event,
            "liver_alert": alert,
        }
        return actions.file_case(participant=answers["participant"], signer=signer, **given)

    return _case_page(
        request,
        form,
        act,
        title="File an SAE",
        lead="The participant, the event and what makes it serious are enough. The rest can follow. "
        "Pregnancies and possible liver injury are filed here too.",
        submit="Sign and file",
        done="The case is filed, and its clocks are running.",
        draft_url=access.study.url("safety:draft_narrative"),
        cancel=access.study.url("safety:cases"),
    )


def _version_page(
    request: HttpRequest,
    access: Access,
    case: SafetyCase,
    *,
    correction: bool = False,
    page: dict[str, str],
    **shape: Any,
) -> HttpResponse:
    study, current = access.study, case.current().facts
    initial = {"seen": case.versions_made} | ({} if correction else {"site_aware": None})
    options = {"study": study.definition, "current": current, "initial": initial, "meaning": actions.MEANING}
    form = bind(CaseForm, request, **options, **shape)
    proposal = expectedness.propose(current, study.definition.safety, rules.calendar(study).day_of(case.first_received))
    if "expected" in form.fields:
        verdict = "expected" if proposal.expected else "unexpected"
        form.fields["expected"].help_text = f"Proposed: {verdict}. {proposal.why} Your answer decides."

    def act(signer: Signer) -> SafetyCase:
        given = {name: form.cleaned_data[name] for name in ("seen", "received", "reason") if name in form.fields}
        actions.follow_up(case=case, changes=form.facts(), signer=signer, correction=correction, **given)
        return case

    return _case_page(
        request,
        form,
        act,
        submit="Sign this version",
        done="The new version is signed.",
        case=case,
        facts_shown=None if "criteria" in form.fields else facts_shown(current, access),
        draft_url=f"{study.url('safety:draft_narrative')}?case={case.pk}",
        cancel=case.get_absolute_url(),
        **page,
    )


@page(permissions.FILE_CASES)
def follow_up(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)
    words = {"title": f"Follow up {case.code}", "lead": "Change what is new. Signing may start follow-up reports."}
    shape = {"sections": sections_for(access), "without": ("term", "kind"), "extra": receipt_field(access)}
    return _version_page(request, access, case, page=words, **shape)  # type: ignore[arg-type]


@page(permissions.ASSESS)
def assess(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)
    words = {"title": f"Assess {case.code}", "lead": "A downgrade cancels no report: close each one, with a reason."}
    sections = [layout.ASSESSMENT, layout.Section("Narrative", ("narrative",))]
    return _version_page(request, access, case, page=words, sections=sections, extra=receipt_field(access))


@page(permissions.FILE_CASES)
def correct(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)
    words = {"title": f"Correct {case.code}", "lead": "For typing errors only. A correction starts no clock."}
    extra: dict[str, forms.Field] = {"reason": ReasonField(label="What was wrong")}
    if access.may(permissions.MANAGE_CASES):
        advice = "Only if the time at which the latest news was received is wrong. It moves that news's deadlines."
        extra["received"] = MomentField(required=False, help_text=advice)
    return _version_page(request, access, case, correction=True, page=words, sections=sections_for(access), extra=extra)


@page(permissions.MANAGE_CASES)
def nullify(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)

    def act(form: SignedReasonForm) -> str:
        actions.nullify(case=case, signer=form.signer, reason=form.cleaned_data["reason"])
        return case.get_absolute_url()

    return form_page(
        request,
        bind(SignedReasonForm, request, meaning=actions.NULLIFYING),
        act,
        title=f"Nullify {case.code}",
        lead="For a duplicate, or a case filed in error. It cannot be undone. Whoever had a report is owed word of it, "
        "and unsent reports stay open until somebody closes them.",
        submit="Sign and nullify",
        done="The case is nullified.",
        cancel=case.get_absolute_url(),
    )


@page(permissions.FILE_CASES)
@require_POST
def draft_narrative(request: HttpRequest, access: Access) -> HttpResponse:
    """The narrative's box again, with a draft from what the form now holds below what was typed. Nothing is stored."""
    study, case = access.study, _source(cases.cases(access), request, "case")
    sections = [layout.EVENT, layout.COURSE, *layout.DETAILS, layout.ASSESSMENT]
    form = CaseForm(request.POST, request=request, study=study.definition, sections=sections)
    del form.fields["password"]
    form.is_valid()
    posted = {name: value for name, value in form.facts().items() if name in request.POST}
    content = (case.current().content if case else {}) | posted
    typed = request.POST.get("participant", "").strip().replace("\0", "")
    participant = case.participant if case else access.participants(permissions.FILE_CASES).filter(code=typed).first()
    text, note = request.POST.get("narrative", ""), "Give the participant and the event first."
    if participant and content.get("term"):
        facts = actions.graded(Facts(**content), study.definition.safety, set(posted))
        drafted = narrative.draft(facts, reports.course(participant), study.definition)
        text, note = f"{text.strip()}\n\n{drafted}".strip(), "A draft was added. Edit it before you sign."
    box = CaseForm(request=request, study=study.definition, sections=[layout.COURSE], initial={"narrative": text})
    status = format_html('<span id="draft-note" hx-swap-oob="innerHTML">{}</span>', note)
    return HttpResponse(f"{box['narrative']}{status}")
