from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from exchange import permissions
from exchange.exports import actions
from exchange.exports.models import Export
from trials.access import Access
from trials.forms import DayField, attempt, bind
from trials.routes import page
from trials.tables import Column, Table
from trials.tags import badge

TONES = {"Ready": "good", "Failed": "bad", "Being made": "info"}


class ExportForm(forms.Form):
    kind = forms.ChoiceField(label="What", choices=Export.Kind.choices, widget=forms.RadioSelect)
    unblinded = forms.BooleanField(
        label="With arms", required=False, help_text="For ADTTE or the archive, which then has the closed records too."
    )
    basis = forms.ChoiceField(
        label="Events that ADTTE counts", required=False, choices=[("", "Confirmed"), *Export.Basis.choices[1:]]
    )
    cutoff = DayField(label="Cutoff of ADTTE", required=False, help_text="Today, if left empty.")

    def __init__(self, *, access: Access, **options: Any) -> None:
        super().__init__(**options)
        if not access.may(permissions.EXPORT_ARCHIVE):
            offered = [choice for choice in Export.Kind.choices if choice[0] != Export.Kind.ARCHIVE]
            self.fields["kind"].choices = offered  # type: ignore[attr-defined]
        if not access.may(permissions.EXPORT_UNBLINDED):
            del self.fields["unblinded"]


@page(permissions.EXPORT)
def exports(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: ExportForm) -> str:
        return actions.ask_for_export(study=access.study, by=access.user, **form.cleaned_data).get_absolute_url()

    form = bind(ExportForm, request, access=access)
    columns = [
        Column("Export", "get_kind_display", link=Export.get_absolute_url),
        Column("Arms", lambda row: "Unblinded" if row.unblinded else "None"),
        Column("Asked for", "asked_at"),
        Column("State", "state", html=lambda row: badge(row.state, TONES[row.state])),
    ]
    closed = access.may(permissions.EXPORT_UNBLINDED)
    table = Table(request, "Your exports", actions.exports_of(access), columns, "You have made none yet.", closed)
    lead = "Data sets come as SAS transport and Dataset-JSON. Any list can also be had as CSV or Excel, at its foot."
    context = {"title": "Exports", "lead": lead, "form": form, "submit": "Make the export", "table": table}
    return attempt(request, form, act) or table.download() or render(request, "exchange/exports/list.html", context)


@page(permissions.EXPORT)
def export(request: HttpRequest, access: Access, export_id: str) -> HttpResponse:
    export = get_object_or_404(actions.exports_of(access), pk=export_id)
    return render(request, "exchange/exports/export.html", {"export": export, "title": export.get_kind_display()})


@page(permissions.EXPORT)
def download(request: HttpRequest, access: Access, export_id: str) -> StreamingHttpResponse:
    export = get_object_or_404(actions.exports_of(access), pk=export_id)
    if not export.parts:
        raise Http404
    return zip_of(access, export)


def zip_of(access: Access, export: Export) -> StreamingHttpResponse:
    response = StreamingHttpResponse(actions.take_export(export=export, by=access.user), content_type="application/zip")
    response["Content-Disposition"] = content_disposition_header(True, export.file_name) or ""
    return response
