"""The unblinded desk, and emergency unblinding."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from blinding.permissions import UNBLIND_IN_EMERGENCY
from blinding.vault import EMERGENCY_MEANING
from safety import permissions
from safety.actions import submissions, unblinding
from safety.folders import folder_for
from safety.forms.reports import EmergencyForm, SignedReasonForm
from safety.models import Obligation
from safety.models.obligations import signature_from
from safety.selectors import cases, deadlines, rules
from safety.views.cases import case_context
from safety.views.deadlines import board_columns, on_time_page
from trials.access import Access
from trials.forms import bind, form_page
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page


@page(permissions.WORK_DESK)
def board(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study

    def case_url(row: Obligation) -> str:
        return study.url("safety:desk_case", row.case_id)

    def work_url(row: Obligation) -> str:
        return case_url(row) if row.pk else study.url("safety:desk_prepare", row.case_id, row.rule)

    columns = board_columns(access, rules.rulebook(study), case_url, work_url)
    columns.insert(3, Column("Next", lambda row: "Unblind" if row.pk else "Decide"))
    empty = "No regulatory report is owed. A serious, unexpected case that may be related comes here by itself."
    return list_page(
        Table(request, "Unblinded desk", deadlines.desk_board(access), columns, empty, closed=True),
        lead="Unsent regulatory reports. Blinded staff see nothing of what you do with an unblinded case.",
        buttons=[
            ("Cases at the desk", study.url("safety:desk_cases")),
            ("On-time figures", study.url("safety:desk_on_time")),
        ],
        template="safety/board.html",
    )


@page(permissions.WORK_DESK)
def case_list(request: HttpRequest, access: Access) -> HttpResponse:
    rows = cases.cases(access).exclude(with_desk_since=None).order_by("-with_desk_since", "-pk")
    columns = [
        Column("Case", "code", link=lambda row: access.study.url("safety:desk_case", row.pk)),
        Column("Participant", "participant.code"),
        Column("Event", "term"),
        Column("At the desk since", "with_desk_since"),
    ]
    return list_page(Table(request, "Cases at the desk", rows, columns, "No case has been unblinded.", closed=True))


@page(permissions.WORK_DESK)
def on_time(request: HttpRequest, access: Access) -> HttpResponse:
    lead = "These figures can tell arms: keep them from blinded staff."
    return on_time_page(request, access, deadlines.desk_punctuality(access), "Regulatory reports on time", lead)


@page(permissions.WORK_DESK)
def case_page(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    folder = folder_for(cases.case(access, safety_case_id), by=access.user, desk=True)
    record = folder.unblinding
    context = case_context(access, folder, reporting=True, may_send=True) | {
        "arm": folder.arm(access.user),
        "unblinding": record and {"reason": record["reason"], "signature": signature_from(record["signature"])},
        "owing": any(obligation.is_open for obligation in folder.obligations),
        "buttons": [("The case as blinded staff see it", folder.case.get_absolute_url())],
    }
    return render(request, "safety/desk_case.html", context)


@page(permissions.WORK_DESK)
def unblind(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    case = cases.case(access, safety_case_id)
    back = access.study.url("safety:desk_case", case.pk)

    def act(form: SignedReasonForm) -> str:
        unblinding.unblind_case(case=case, signer=form.signer, **form.answers)
        return back

    return form_page(
        request,
        bind(SignedReasonForm, request, meaning=unblinding.MEANING),
        act,
        title=f"Unblind {case.code}",
        lead=f"You will see participant {case.participant.code}'s treatment alone. Blinded staff are told that the "
        "case is with the desk, and nothing more.",
        submit="Sign and unblind",
        cancel=back,
    )


@page(permissions.WORK_DESK)
@require_POST
def close_as_placebo(request: HttpRequest, access: Access, safety_case_id: int) -> HttpResponse:
    submissions.close_as_placebo(case=cases.case(access, safety_case_id), by=access.user)
    return redirect(access.study.url("safety:desk_case", safety_case_id))


@page(UNBLIND_IN_EMERGENCY)
def emergency(request: HttpRequest, access: Access) -> HttpResponse:
    initial = {"participant": request.GET.get("participant", "")}
    form = bind(EmergencyForm, request, participants=access.participants(UNBLIND_IN_EMERGENCY), initial=initial)
    context = {"title": "Emergency unblinding", "cancel": access.study.get_absolute_url()}
    if form.is_valid():
        try:
            arm, record = unblinding.unblind_in_emergency(signer=form.signer, **form.answers)
        except Refused as refusal:
            form.add_error(None, str(refusal))
        else:
            # No redirect: an address that shows the arm would stay in the browser's history.
            return render(request, "safety/emergency.html", context | {"arm": arm, "record": record})
    lead = (
        "Only if knowing the treatment would change this participant's care now. You will see it once, and can never "
        "assess their events again. The sponsor is told that you unblinded, but not what you saw."
    )
    return render(request, "trials/form.html", context | {"form": form, "submit": "Sign and unblind", "lead": lead})


@page(permissions.VIEW_DEADLINES)
def unblindings(request: HttpRequest, access: Access) -> HttpResponse:
    columns = [
        Column("When", "signature.at"),
        Column("Site", "participant.site.code"),
        Column("Signed by", "signature.name"),
    ]
    if access.may(permissions.VIEW_CASES):
        columns += [Column("Participant", "participant.code"), Column("Reason", "reason")]
    empty = "None. A site physician can unblind one participant in an emergency."
    rows = cases.emergency_unblindings(access)
    table = Table(request, "Emergency unblindings", rows, columns, empty, closed=access.unblinded)
    return list_page(table, lead=f"Each physician signed: “{EMERGENCY_MEANING}” The arm is not recorded here.")
