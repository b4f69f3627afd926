from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html

from safety import permissions
from safety.actions import reconciliation as actions
from safety.forms.reconciliation import PartnerListForm, SettlementForm
from safety.models import Reconciliation, ReconciliationLine
from safety.selectors import reconciliation as selectors
from trials.access import Access
from trials.forms import SignatureForm, attempt, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

Result = ReconciliationLine.Result


def _status(reconciliation: Reconciliation, current: Reconciliation | None) -> tuple[str, str]:
    if reconciliation.signature_id:
        return "Signed", "good"
    return ("Under way", "warn") if reconciliation == current else ("Replaced", "plain")


@page(permissions.VIEW_RECONCILIATION)
def reconciliations(request: HttpRequest, access: Access) -> HttpResponse:
    study, current = access.study, selectors.under_way(access.study)
    columns = [
        Column("List up to", "as_of", link=Reconciliation.get_absolute_url),
        Column("Status", lambda row: _status(row, current)[0], html=lambda row: badge(*_status(row, current))),
        Column("Cases compared", "compared", number=True),
        Column("Discrepancies", "discrepancies", number=True),
        Column("Compared by", "author"),
        Column("Signed by", "signature.name"),
    ]
    empty = "None yet. Ask the partner for its list of this study's cases, and compare it here."
    upload = [("Compare the partner's list", study.url("safety:reconcile"))] * access.may(permissions.RECONCILE)
    return list_page(
        Table(request, "Reconciliation", selectors.reconciliations(study), columns, empty),
        lead="Compare the partner's list of cases with ours every three months, and before the database is locked.",
        buttons=[*upload, ("Compare with adjudication", study.url("safety:mismatches"))],
        template="safety/reconciliations.html",
        next_due=selectors.next_due(study),
        signed=selectors.last_signed(study),
        changed=selectors.changed_since_signed(study),
    )


@page(permissions.RECONCILE)
def reconcile(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: PartnerListForm) -> str:
        period = dict(form.cleaned_data)
        file = period.pop("file")
        made = actions.reconcile(study=access.study, name=file.name, content=file.read(), by=access.user, **period)
        return made.get_absolute_url()

    return form_page(
        request,
        bind(PartnerListForm, request),
        act,
        title="Compare the partner's list",
        lead="This replaces the reconciliation that is under way." if selectors.under_way(access.study) else "",
        submit="Compare",
        cancel=access.study.url("safety:reconciliations"),
    )


def _columns(access: Access, editable: bool) -> list[Column]:
    study, rule = access.study, next(iter(selectors.partner_rules(access.study)), None)

    def settlement(line: ReconciliationLine) -> str:
        return f"{line.resolution} ({line.resolved_by})" if line.resolved else "Open" * line.is_open

    def next_step(line: ReconciliationLine) -> str:
        if not (editable and line.is_open):
            return settlement(line)
        settle = study.url("safety:settle", line.pk)
        if line.result == Result.PARTNER_LACKS and rule:
            links = (
                '<span class="text-nowrap"><a class="btn btn-sm btn-primary" href="{}">Send it now</a> '
                '<a class="btn btn-sm btn-outline-primary" href="{}">Explain</a></span>'
            )
            return format_html(links, study.url("safety:prepare", line.case_id, rule), settle)
        return format_html('<a class="btn btn-sm btn-outline-primary" href="{}">Settle</a>', settle)

    def number(line: ReconciliationLine) -> str:
        return format_html('<span class="text-nowrap">{}</span>', line.case) if line.case else ""

    def result(line: ReconciliationLine) -> str:
        tone = "plain" if line.resolved else {"agrees": "good", "differs": "warn"}.get(line.result, "bad")
        return badge(Result(line.result).label, tone)

    return [
        Column("Result", "get_result_display", html=result),
        Column(
            "Our case",
            "case.code",
            html=number,
            link=lambda line: study.url("safety:case", line.case_id) if line.case else None,
        ),
        Column("Their number", "their_number"),
        Column("Their row", "their_row", number=True),
        Column("Participant", "participant"),
        Column("Event", "term"),
        Column("Differences", "detail"),
        Column("Settlement", settlement, html=next_step),
    ]


@page(permissions.VIEW_RECONCILIATION)
def reconciliation(request: HttpRequest, access: Access, reconciliation_id: int) -> HttpResponse:
    shown = get_object_or_404(selectors.reconciliations(access.study), pk=reconciliation_id)
    current, left = selectors.under_way(access.study), selectors.open_lines(shown).count()
    editable = shown == current and access.may(permissions.RECONCILE)
    lines = shown.lines.select_related("case")
    table = Table(request, "Cases compared", lines, _columns(access, editable), "Neither list has a case.")
    form = bind(SignatureForm, request, meaning=actions.MEANING) if editable else None

    def sign(form: SignatureForm) -> str:
        actions.sign_off(reconciliation=shown, signer=form.signer)
        return request.path

    if response := table.download() or (form and attempt(request, form, sign, "The reconciliation is signed.")):
        return response
    context = {"reconciliation": shown, "status": badge(*_status(shown, current)), "left": left, "table": table}
    title = f"Reconciliation up to {shown.as_of:%d %b %Y}"
    return render(request, "safety/reconciliation.html", context | {"title": title, "form": form})


@page(permissions.RECONCILE)
def settle(request: HttpRequest, access: Access, reconciliation_line_id: int) -> HttpResponse:
    line = get_object_or_404(ReconciliationLine, reconciliation__study=access.study, pk=reconciliation_line_id)
    back = line.reconciliation.get_absolute_url()

    def act(form: SettlementForm) -> str:
        actions.settle(line=line, resolution=form.cleaned_data["resolution"], by=access.user)
        return back

    what = ", ".join(filter(None, (str(line.case or line.their_number), line.participant, line.term)))
    return form_page(
        request,
        bind(SettlementForm, request),
        act,
        title="Settle a discrepancy",
        lead=f"{what}. {Result(line.result).label}. {line.detail}",
        submit="Settle",
        done="The discrepancy is settled.",
        cancel=back,
    )
