from uuid import UUID

from django import forms
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404

from exchange import permissions as can
from exchange.exports import actions
from exchange.exports.models import Export
from exchange.exports.views import zip_of
from trials.api.calls import Call
from trials.api.routing import FILE, Router
from trials.api.shapes import many, shape
from trials.forms import DayField
from trials.models import Area

api = Router(Area.EXPORTS)
ONE = "exports/<uuid:export_id>"

EXPORT = shape(
    "Export",
    Export,
    "id kind unblinded basis cutoff asked_at finished failure",
    state=(str, lambda export, access: export.state.lower().replace(" ", "_")),
)


class ExportForm(forms.Form):
    """The page's form has no name for the default basis, and drops what a role may not ask for."""

    kind = forms.ChoiceField(choices=Export.Kind.choices)
    unblinded = forms.BooleanField(label="With arms, for `adtte` or `archive`", required=False)
    basis = forms.ChoiceField(
        label="For `adtte`: `adjudicated` unless given", choices=Export.Basis.choices, required=False
    )
    cutoff = DayField(label="For `adtte`: today unless given", required=False)


@api.get("exports", can.EXPORT, gives=many(EXPORT), filters={"kind": "kind"})
def exports(call: Call) -> QuerySet[Export]:
    """Your own exports, newest first."""
    return actions.exports_of(call.access)


@api.post("exports", can.EXPORT, takes=ExportForm, gives=EXPORT, creates=True)
def ask_for_export(call: Call) -> Export:
    """Ask for SDTM CE and FACE, ADaM ADTTE, or the study's archive.

    A worker makes it: ask for it again until its state is `ready`. Only the statistician may ask for arms.
    """
    return actions.ask_for_export(study=call.study, by=call.user, **call.given())


@api.get(ONE, can.EXPORT, gives=EXPORT)
def export(call: Call, export_id: UUID) -> Export:
    """One export."""
    return get_object_or_404(exports(call), pk=export_id)


@api.get(f"{ONE}/file", can.EXPORT, gives=FILE)
def export_file(call: Call, export_id: UUID) -> StreamingHttpResponse:
    """The export, as a zip."""
    return zip_of(call.access, export(call, export_id))
