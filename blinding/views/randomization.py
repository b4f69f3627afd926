"""The site's pages. They show a pack number, and nothing that depends on an arm."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from blinding import forms, permissions
from blinding.actions import randomization as actions
from blinding.models import Randomization
from blinding.selectors import eligibility, plan_of, randomizes_here, stock
from trials.access import Access
from trials.forms import attempt, bind, form_page
from trials.models import Participant
from trials.permissions import EDIT_PARTICIPANTS
from trials.roles import Permission
from trials.routes import page
from trials.tables import Column, Table


def _find(access: Access, permission: Permission, participant_id: int) -> tuple[Participant, str]:
    """The participant, and the address of their randomization."""
    if not randomizes_here(access.study):
        raise Http404
    return access.participant(permission, participant_id), access.study.url("blinding:randomize", participant_id)


@page(permissions.VIEW_RANDOMIZATION)
def overview(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    if not randomizes_here(study):
        raise Http404
    waiting = Table(
        request,
        "Waiting to be randomized",
        eligibility.waiting(access),
        [
            Column("Participant", "code", link=lambda row: study.url("blinding:randomize", row.pk)),
            Column("Site", lambda row: str(row.site)),
            Column("Screened", "screened"),
            Column("Consented", "consented"),
        ],
        "Nobody is waiting. Somebody who is screened and not excluded appears here.",
    )
    columns = [
        Column("Participant", "participant.code", link=lambda row: study.url("blinding:randomize", row.pk)),
        Column("Site", lambda row: str(row.participant.site)),
        Column("Randomized", "at"),
        Column("By", "author"),
    ]
    if plan_of(study).packs:
        columns.append(Column("Pack", lambda row: ", then ".join(map(str, stock.packs_of(row.participant)))))
    empty = "Nobody yet. Open somebody who is waiting, to check and randomize them."
    made = Table(request, "Randomized here", eligibility.randomizations(access), columns, empty)
    buttons = [("Screen a participant", study.url("trials:add_participant"))] if access.may(EDIT_PARTICIPANTS) else []
    return two_lists("Randomization", waiting, made, buttons=buttons)


def two_lists(title: str, first: Table, second: Table, **context: object) -> HttpResponse:
    context |= {"title": title, "tables": [first, second]}
    return first.download() or second.download() or render(first.request, "blinding/lists.html", context)


@page(permissions.VIEW_RANDOMIZATION)
def randomize(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant, here = _find(access, permissions.VIEW_RANDOMIZATION, participant_id)
    definition = access.study.definition

    def act(form: forms.RandomizeForm) -> str:
        actions.randomize(participant=participant, by=access.user, seen=form.cleaned_data["seen"])
        return here

    form = bind(forms.RandomizeForm, request, initial={"seen": participant.state})
    if response := attempt(request, form, act):
        return response
    made = Randomization.objects.filter(participant=participant).first()
    levels = made.levels if made else eligibility.levels_of(definition, participant.site.code, participant.baseline)
    findings, packs = eligibility.findings(participant), stock.packs_of(participant)
    context = {
        "participant": participant,
        "made": made,
        "pack": packs[-1] if packs else None,
        "replaced": packs[:-1],
        "strata": [eligibility.level_names(definition, *pair) for pair in levels.items() if pair[0] != "site"],
        "findings": findings,
        "has_questions": any(one.criterion.variable is None for one in findings),
        "obstacles": eligibility.present_obstacles(participant),
        "replaceable": not eligibility.replacement_obstacles(participant),
        "may_act": access.may(permissions.RANDOMIZE, participant),
        "form": form,
    }
    return render(request, "blinding/randomize.html", context)


@page(permissions.RANDOMIZE)
def check_eligibility(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant, back = _find(access, permissions.RANDOMIZE, participant_id)

    def act(form: forms.EligibilityForm) -> str:
        actions.check_eligibility(participant=participant, answers=form.answers, by=access.user)
        return back

    held = eligibility.latest_answers(participant)
    form = bind(forms.EligibilityForm, request, plan=plan_of(access.study), held=held)
    lead = "Say whether each statement is true of this participant."
    return form_page(request, form, act, title=f"Eligibility of {participant.code}", lead=lead, cancel=back)


@page(permissions.RANDOMIZE)
def replace_pack(request: HttpRequest, access: Access, participant_id: int) -> HttpResponse:
    participant, back = _find(access, permissions.RANDOMIZE, participant_id)
    if not (packs := stock.packs_of(participant)):
        raise Http404

    def act(form: forms.ReplaceForm) -> str:
        actions.replace_pack(by=access.user, **form.cleaned_data)
        return back

    form = bind(forms.ReplaceForm, request, packs=participant.packs.all(), initial={"pack": packs[-1].number})
    lead = f"Participant {participant.code} gets another pack of the same treatment, and this one goes out of use."
    return form_page(request, form, act, title=f"Replace pack {packs[-1]}", lead=lead, submit="Replace", cancel=back)
