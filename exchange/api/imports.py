"""Uploading, checking and confirming an import, and the pull from REDCap."""

from typing import Any
from uuid import UUID

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from pydantic import ValidationError

from exchange import permissions as can
from exchange import selectors
from exchange.actions import imports as actions
from exchange.actions import redcap
from exchange.forms import KindForm, OptionsForm, PullForm, TokenForm, UploadForm
from exchange.importing.queued import report_of
from exchange.importing.records import MODELS, described
from exchange.models import Load
from exchange.views.imports import own_load
from trials.access import Access
from trials.api.calls import Call
from trials.api.errors import Invalid
from trials.api.inputs import Structure
from trials.api.reference import PROBLEM
from trials.api.routing import Router
from trials.api.shapes import by_name, many, shape
from trials.definition.sources import FileMapping
from trials.forms import ReasonForm
from trials.models import Area, Participant

api = Router(Area.IMPORTS)
ONE = "imports/<uuid:load_id>"
_NOTHING: dict[str, Any] = {"counts": {}, "errors": [], "notes": [], "differences": [], "files": []}


def _report(load: Load, access: Access) -> dict[str, Any] | None:
    return _NOTHING | report_of(load) if selectors.may_read_report(access, load) and not load.is_running else None


TALLY = shape("Tally", None, **dict.fromkeys(("added", "changed", "unchanged", "missing"), int))
DIFFERENCE = shape("Difference", None, kind=str, record=str, field=str, before=Any | None, after=Any | None)
OUTLINE = shape("FileOutline", None, name=str, stem=str, kind=str | None, columns=list[str])
REPORT = shape(
    "ImportReport",
    None,
    counts=by_name(TALLY),
    errors=many(PROBLEM),
    notes=many(PROBLEM),
    differences=many(DIFFERENCE),
    files=many(OUTLINE),
)
SUMMARY = shape("ImportSummary", Load, "id source state started finished", by="user.name", counts=by_name(TALLY))
LOAD = shape("Import", Load, extends=SUMMARY, report=(REPORT | None, _report))
MISSING = shape(
    "MissingRecord",
    None,
    id=int,
    participant=(str, lambda row, access: (row if isinstance(row, Participant) else row.participant).code),
    record=(str, lambda row, access: described(row.source_key) if type(row) in MODELS.values() else row.code),
)


class ColumnsForm(KindForm):
    file = forms.CharField(label="The file's name without its extension, if that is not the kind", required=False)
    columns = Structure(dict[str, str], help_text="For each of our columns, the file's.")
    ignore = Structure(list[str], help_text="The file's columns to leave out.")
    values = Structure(dict[str, dict[str, str]], help_text="For each of our columns, what the file's codes mean.")


class MissingFilter(forms.Form):
    kind = forms.ChoiceField(choices={kind: kind for kind in selectors.FLAGGED_MODELS})


class RemovalForm(ReasonForm):
    kind = forms.ChoiceField(choices={kind: kind for kind in MODELS})
    id = forms.IntegerField()


@api.get("imports", can.VIEW_IMPORTS, gives=many(SUMMARY), filters={"state": "state", "source": "source"})
def imports(call: Call) -> QuerySet[Load]:
    """The imports, newest first."""
    return selectors.loads(call.access)


@api.post("imports", can.IMPORT, takes=UploadForm, gives=LOAD, creates=True)
def upload_import(call: Call) -> Load:
    """Upload files to be checked.

    Nothing is imported yet. Ask for the import until its state is `ready` or `refused`, read its report, then confirm.
    """
    options = call.given()
    named = [(file.name, file) for file in options.pop("files")]
    return actions.upload(study=call.study, named=named, options=options, by=call.user)


@api.get(ONE, can.VIEW_IMPORTS, gives=LOAD)
def import_state(call: Call, load_id: UUID) -> Load:
    """One import. Its report, which quotes cells, is for whoever uploaded the files."""
    return get_object_or_404(imports(call), pk=load_id)


@api.post(f"{ONE}/options", can.IMPORT, takes=OptionsForm, gives=LOAD)
def check_import_again(call: Call, load_id: str) -> Load:
    """Change how the files are read, and check them again."""
    load = own_load(call.access, load_id)
    actions.check_again(load=load, by=call.user, **call.given(initial=load.options))
    return load


@api.post(f"{ONE}/columns", can.IMPORT, takes=ColumnsForm, gives=LOAD)
def map_columns(call: Call, load_id: str) -> Load:
    """Say which of a file's columns is which, and check again. Once it is imported, the mapping is kept."""
    load, given = own_load(call.access, load_id), call.given()
    kind = given.pop("kind")
    try:
        mapping = FileMapping(**{name: value for name, value in given.items() if value})
    except ValidationError as invalid:
        raise Invalid({str(fault["loc"][0]): [fault["msg"]] for fault in invalid.errors()}) from None
    actions.map_columns(load=load, kind=kind, mapping=mapping, by=call.user)
    return load


@api.post(f"{ONE}/confirm", can.IMPORT, gives=LOAD)
def confirm_import(call: Call, load_id: str) -> Load:
    """Import the checked files, all or nothing."""
    load = own_load(call.access, load_id)
    actions.confirm(load=load, by=call.user)
    return load


@api.post(f"{ONE}/discard", can.IMPORT, gives=LOAD)
def discard_import(call: Call, load_id: str) -> Load:
    """Give an upload up."""
    load = own_load(call.access, load_id)
    actions.discard(load=load, by=call.user)
    return load


@api.post("redcap/token", can.CONNECT_REDCAP, takes=TokenForm)
def give_redcap_token(call: Call) -> None:
    """Store the REDCap project's API token."""
    redcap.give_token(study=call.study, by=call.user, **call.given())


@api.post("redcap/pull", can.IMPORT, takes=PullForm, gives=LOAD, creates=True)
def pull_from_redcap(call: Call) -> Load:
    """Pull from REDCap now."""
    return redcap.ask_for_pull(study=call.study, by=call.user, **call.given())


@api.get("missing-records", can.SEE_MISSING, takes=MissingFilter, gives=many(MISSING))
def missing_records(call: Call) -> QuerySet[Any]:
    """Records of one kind that a later import lacked. They are kept, and still count."""
    return selectors.missing(call.study, call.given()["kind"])


@api.post("missing-records/remove", can.IMPORT, takes=RemovalForm)
def remove_missing_record(call: Call) -> None:
    """Stop counting such a record. The audit trail keeps all that it held."""
    given = call.given()
    row = get_object_or_404(selectors.missing(call.study, given["kind"]), pk=given.pop("id"))
    actions.remove_missing(study=call.study, pk=row.pk, by=call.user, **given)
