from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from reporting import formats, permissions
from reporting.actions import alerts, looks
from reporting.forms import AlertNoteForm, ConditionalPowerForm
from reporting.monitoring import ADVICE
from reporting.selectors import monitoring as selectors
from trials.access import Access
from trials.forms import SignatureForm, attempt, bind, form_page
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge


def _figure(heading: str, key: str, form: Callable[[float], str]) -> Column:
    def shown(row: dict[str, Any]) -> str:
        return formats.MISSING if row.get(key) is None else form(row[key])

    return Column(heading, lambda row: row.get(key), html=shown, number=True)


def _look_columns(rows: list[dict[str, Any]]) -> list[Column]:
    """Only the statistics that these rules have."""
    figures = {"z": "Z", "futility": "Futility boundary", "efficacy": "Efficacy boundary"}
    figures |= {"superior": "P(superior)", "futile": "P(futile)"}
    return [
        Column("Rule", lambda row: row["label"]),
        _figure("Analysed", "participants", formats.count),
        _figure("Information", "information", formats.percent),
        *(
            _figure(title, key, formats.decimals(4))
            for key, title in figures.items()
            if any(row.get(key) is not None for row in rows)
        ),
        Column(
            "Advice",
            lambda row: ADVICE[row["advice"]],
            html=lambda row: badge(ADVICE[row["advice"]], "warn" if row["advice"] else "plain"),
        ),
    ]


def _ledger(request: HttpRequest, access: Access) -> Table:
    rows = [
        row | {"label": label, "recorded": look}
        for look in reversed(selectors.ledger(access))
        for row, label in zip(look.rows, look.labels, strict=True)
    ]
    readable = set(selectors.usable_packets(access))
    columns = [
        Column("Look", lambda row: row["look"], number=True),
        Column(
            "Cutoff",
            lambda row: row["recorded"].packet.cutoff,
            link=lambda row: row["recorded"].packet.get_absolute_url() if row["recorded"].packet in readable else None,
        ),
        *_look_columns(rows),
        Column("Signed by", lambda row: row["recorded"].signed_by),
        Column("Signed", lambda row: row["recorded"].signed_at),
    ]
    empty = "No formal look has been taken, so no error has been spent. The statistician records one from a packet."
    return Table(request, "Formal looks", rows, columns, empty, closed=True)


def _alerts(request: HttpRequest, access: Access) -> Table:
    def note(alert: selectors.Alert) -> str:
        return f"{alert.note} ({alert.noted_by})" if alert.noted_by else "Say what is being done"

    def state(alert: selectors.Alert) -> tuple[str, str]:
        return ("Met", "bad") if alert.met else ("No longer met", "plain")

    address = access.study.url("reporting:note_alert")
    columns = [
        Column("Rule", "title"),
        Column("State", lambda alert: state(alert)[0], html=lambda alert: badge(*state(alert))),
        Column("What was found", "detail"),
        Column("Raised", "raised_at"),
        Column("Response", note, link=lambda alert: None if alert.noted_by else f"{address}?alert={alert.number}"),
    ]
    empty = "No toxicity boundary or trigger has been met. You are told when one is."
    if not alerts.has_watches(access.study):
        empty = "The study file has no toxicity boundary and no trigger."
    return Table(request, "Alerts", selectors.alerts(access), columns, empty, closed=True)


@page(permissions.READ_CLOSED)
def monitoring(request: HttpRequest, access: Access) -> HttpResponse:
    study, plan = access.study, access.study.definition.monitoring
    tables = {"alerts": _alerts(request, access), "ledger": _ledger(request, access)}
    for table in tables.values():
        if download := table.download():
            return download
    context: dict[str, Any] = {"title": "Interim monitoring", **tables, "checked_at": selectors.last_check(study)}
    if plan:
        from reporting.monitoring.design_report import design_text

        packets, last = selectors.usable_packets(access), selectors.last_look_cutoff(study)
        context |= {"design": design_text(plan), "latest": packets.first(), "has_looks": plan.has_looks}
        if plan.has_looks and access.may(permissions.RECORD_LOOK):
            context["candidates"] = (packets.filter(cutoff__gt=last) if last else packets)[:3]
    return render(request, "reporting/monitoring.html", context)


@page(permissions.RECORD_LOOK)
def record_look(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    packet = get_object_or_404(selectors.usable_packets(access), pk=packet_id)
    back = access.study.url("reporting:monitoring")

    def act(form: SignatureForm) -> str:
        looks.record_look(packet=packet, signer=form.signer)
        return back

    form = bind(SignatureForm, request, meaning=looks.MEANING)
    if response := attempt(request, form, act, "The look is recorded. Every later packet takes it into account."):
        return response
    context = {"title": f"Formal look: {packet}", "form": form, "submit": "Sign and record the look", "cancel": back}
    try:
        findings = looks.look_at(packet, by=access.user)
    except Refused as refusal:
        return render(request, "reporting/look.html", context | {"refusal": refusal})
    rows = [finding.ledger_row() | {"label": finding.label} for finding in findings]
    table = Table(request, "What will be recorded", rows, _look_columns(rows), "", closed=True)
    context |= {"table": table, "unplanned": not any(finding.stage.due for finding in findings)}
    context["final"] = any(finding.stage.final for finding in findings)
    return table.download() or render(request, "reporting/look.html", context)


@page(permissions.READ_CLOSED)
def conditional_power(request: HttpRequest, access: Access) -> HttpResponse:
    plan = access.study.definition.monitoring
    form = ConditionalPowerForm(
        request.GET or None, packets=selectors.usable_packets(access), by_wins=bool(plan and plan.hierarchy)
    )
    rows = []
    if form.is_valid():
        from reporting.monitoring.findings import power_under_assumptions

        packet = form.cleaned_data["packet"]
        findings = selectors.findings(packet, by=access.user, purpose=f"Conditional power from packet {packet.number}")
        rows = power_under_assumptions(findings, form.benefit)
    columns = [
        Column("Comparison", lambda row: row["label"]),
        _figure("Information", "information", formats.percent),
        _figure("Z", "z", formats.decimals(3)),
        Column("If the rest of the trial follows", lambda row: row["assumption"]),
        _figure("Conditional power", "power", formats.percent),
    ]
    empty = "Choose a packet. Conditional power needs a planned size, some events, and participants still to come."
    table = Table(request, "Conditional power", rows, columns, empty, closed=True)
    lead = (
        "The chance that the final analysis shows benefit, ignoring interim looks still to come. Asking spends nothing."
    )
    return list_page(table, lead=lead, filters=form, template="reporting/power.html")


@page(permissions.NOTE_ALERT)
def note_alert(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("reporting:monitoring")

    def act(form: AlertNoteForm) -> str:
        answers = form.cleaned_data
        alerts.note_alert(study=access.study, number=answers["alert"], note=answers["note"], by=access.user)
        return back

    form = bind(AlertNoteForm, request, waiting=selectors.alerts(access, waiting=True), initial=request.GET.dict())
    lead = "Only the board and the unblinded statistician can read this."
    return form_page(request, form, act, title="Respond to an alert", lead=lead, done="Noted.", cancel=back)
