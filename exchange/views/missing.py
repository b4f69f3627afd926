"""Records that an import no longer found in their source."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from exchange import permissions, selectors
from exchange.actions.imports import remove_missing
from exchange.forms import words
from exchange.importing.records import MODELS, described, field_of
from exchange.reading.layouts import LAYOUTS
from trials.access import Access
from trials.forms import ReasonForm, bind, form_page
from trials.routes import page
from trials.tables import Column, Table

_SHOWN = 5


def _table(request: HttpRequest, access: Access, kind: str) -> Table:
    study = access.study

    def whose(row: Any) -> Any:
        return row if kind == "participants" else row.participant

    columns = [
        Column("Participant", lambda row: whose(row).code, lambda row: study.url("trials:participant", whose(row).pk))
    ]
    if kind == "participants":
        columns += [Column("Site", "site.code"), Column("Randomized", "randomized")]
    elif kind not in MODELS:
        columns.append(Column("Case", "code"))
    else:
        names = [name for name in LAYOUTS[kind].columns if name not in ("id", "participant")][:_SHOWN]
        columns += [Column(words(name), field_of(kind, name)) for name in names]
    if kind in MODELS and access.may(permissions.IMPORT):
        columns.append(
            Column(
                "Action", lambda row: "Remove", lambda row: f"{study.url('exchange:remove')}?kind={kind}&id={row.pk}"
            )
        )
    return Table(request, words(kind), selectors.missing(study, kind), columns, "")


@page(permissions.SEE_MISSING)
def missing(request: HttpRequest, access: Access) -> HttpResponse:
    tables = [_table(request, access, kind) for kind in selectors.FLAGGED_MODELS]
    for table in tables:
        if response := table.download():
            return response
    context = {
        "title": "Missing from source",
        "lead": "These records were imported once, but a later import lacked them. They are kept, and still count.",
        "tables": [table for table in tables if table.page.paginator.count],
    }
    return render(request, "exchange/missing.html", context)


@page(permissions.IMPORT)
def remove(request: HttpRequest, access: Access) -> HttpResponse:
    kind, pk, back = request.GET.get("kind", ""), request.GET.get("id", ""), access.study.url("exchange:missing")
    if kind not in MODELS or not (pk.isdecimal() and len(pk) < 18):
        raise Http404
    row = get_object_or_404(selectors.missing(access.study, kind), pk=pk)

    def act(form: ReasonForm) -> str:
        remove_missing(study=access.study, kind=kind, pk=row.pk, by=access.user, reason=form.cleaned_data["reason"])
        return back

    lead = (
        f"{words(kind)}: {described(row.source_key)}. It will no longer count. The audit trail keeps all that it held."
    )
    form = bind(ReasonForm, request)
    return form_page(
        request, form, act, title="Remove a record", submit="Remove", done="Removed.", lead=lead, cancel=back
    )
