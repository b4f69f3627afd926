import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from exchange import permissions, selectors
from exchange.actions import imports, redcap
from exchange.forms import KindForm, MappingForm, OptionsForm, PullForm, TokenForm, UploadForm, words
from exchange.importing import pull
from exchange.importing.queued import mappings_of, report_of
from exchange.models import Load
from exchange.reading.suggestions import likely_kind
from trials.access import Access
from trials.definition.sources import FileMapping
from trials.forms import bind, form_page
from trials.problems import Refused
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge

_TONES = {"done": "good", "refused": "bad", "ready": "warn", "checking": "info", "importing": "info"}
# Messages are worded for the command line.
_OPTION = re.compile(r"--(date-order|decimal|encoding)(?: (?!such)[a-z-]+(?: or --[a-z-]+ [a-z-]+)?)?")
_OPTION_NAMES = {"date-order": "Date order", "decimal": "Decimal mark", "encoding": "Encoding"}


def _state(load: Load) -> str:
    return badge(load.get_state_display(), _TONES.get(load.state, "plain"))


def _total(what: str) -> Column:
    return Column(
        words(what),
        lambda load: sum(tally[what] for tally in load.counts.values()) if load.state == "done" else None,
        number=True,
    )


@page(permissions.VIEW_IMPORTS)
def load_list(request: HttpRequest, access: Access) -> HttpResponse:
    study, settings = access.study, access.study.definition.redcap
    columns = [
        Column("Started", "started", link=Load.get_absolute_url),
        Column("From", "get_source_display"),
        Column(
            "By", lambda load: load.user.name if load.user else "Operator" if load.source == "command" else "Schedule"
        ),
        Column("State", "get_state_display", html=_state),
        *map(_total, ("added", "changed", "missing")),
    ]
    table = Table(
        request,
        "Imports",
        selectors.loads(access),
        columns,
        "Nothing has been imported yet. Imports will be listed here.",
    )
    buttons = [("Import files", study.url("exchange:upload"))] * access.may(permissions.IMPORT)
    buttons += [("Missing from source", study.url("exchange:missing"))] * access.may(permissions.SEE_MISSING)
    connection = None
    if settings and settings.url:
        connection = {
            "settings": settings,
            "has_token": pull.token_of(study) is not None,
            "last": study.loads.filter(source=Load.Source.REDCAP, state=Load.State.DONE).first(),
            "may_pull": access.may(permissions.IMPORT),
            "may_connect": access.may(permissions.CONNECT_REDCAP),
        }
    lead = "Unchanged rows do nothing, every change is in the audit trail, and a row that leaves its source is kept."
    return list_page(table, lead=lead, buttons=buttons, template="exchange/loads.html", redcap=connection)


@page(permissions.IMPORT)
def upload(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: UploadForm) -> str:
        named = [(file.name, file) for file in form.cleaned_data.pop("files")]
        return imports.upload(
            study=access.study, named=named, options=form.cleaned_data, by=access.user
        ).get_absolute_url()

    lead = "Nothing is imported until you have seen what would change. A column of arms goes only to the vault."
    cancel = access.study.url("exchange:loads")
    return form_page(
        request,
        bind(UploadForm, request),
        act,
        title="Import files",
        submit="Check the files",
        lead=lead,
        cancel=cancel,
    )


def _problems(request: HttpRequest, title: str, heading: str, rows: list[dict[str, Any]], closed: bool) -> Table:
    def cause(row: dict[str, Any]) -> str:
        return _OPTION.sub(lambda found: f"'{_OPTION_NAMES[found[1]]}' in the options", row["cause"])

    places = ("file", "row", "column") if any(row["row"] for row in rows) else ("file", "column")
    columns = [Column(words(key), lambda row, key=key: row[key]) for key in places]  # type: ignore[misc]
    return Table(request, title, rows, [*columns, Column(heading, cause)], "", closed)


def _shown(value: Any) -> Any:
    """A stored report has its dates as text."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value):
        with suppress(ValueError):
            return date.fromisoformat(value) if len(value) == 10 else datetime.fromisoformat(value)
    return "; ".join(value) if isinstance(value, list) else value


@page(permissions.VIEW_IMPORTS)
def load_page(request: HttpRequest, access: Access, load_id: str) -> HttpResponse:
    load = get_object_or_404(selectors.loads(access), pk=load_id)
    is_mine = selectors.may_read_report(access, load)
    report = report_of(load) if is_mine and not load.is_running else {}
    counts = report.get("counts", load.counts)
    columns = [
        Column("Records", lambda row: words(row["kind"])),
        Column("Record", lambda row: row["record"]),
        Column("Field", lambda row: words(row["field"])),
        Column("Before", lambda row: _shown(row["before"])),
        Column("After", lambda row: _shown(row["after"])),
    ]
    tables = {
        "errors": _problems(request, "Errors", "Cause", report.get("errors", []), access.unblinded),
        "notes": _problems(request, "Notes", "Note", report.get("notes", []), access.unblinded),
        "differences": Table(request, "Changes", report.get("differences", []), columns, "", access.unblinded),
    }
    for table in tables.values():
        if response := table.download():
            return response
    context = {
        "title": "Pull from REDCap" if load.source == Load.Source.REDCAP else "Import",
        "load": load,
        "state": _state(load),
        "report": report,
        "counts": [(words(kind), tally) for kind, tally in counts.items()],
        "changes_nothing": not report.get("changed", load.counts),
        "files": [outline | {"holds": words(outline["kind"] or "")} for outline in report.get("files", [])],
        "may_change": is_mine and load.is_open,
    }
    return render(request, "exchange/load.html", context | tables)


def own_load(access: Access, load_id: str) -> Load:
    return get_object_or_404(access.study.loads, pk=load_id, user=access.user, source=Load.Source.PAGE)


@page(permissions.IMPORT)
def options(request: HttpRequest, access: Access, load_id: str) -> HttpResponse:
    load = own_load(access, load_id)

    def act(form: OptionsForm) -> str:
        imports.check_again(load=load, by=access.user, **form.cleaned_data)
        return load.get_absolute_url()

    form = bind(OptionsForm, request, initial=load.options)
    return form_page(request, form, act, title="Import options", submit="Check again", cancel=load.get_absolute_url())


@page(permissions.IMPORT)
def columns(request: HttpRequest, access: Access, load_id: str) -> HttpResponse:
    load = own_load(access, load_id)
    outlines = {outline["name"]: outline for outline in report_of(load).get("files", [])}
    outline = outlines.get(request.GET.get("file", next(iter(outlines), "")))
    if outline is None:
        raise Http404
    chosen = KindForm(request.GET)
    kind = (
        chosen.cleaned_data["kind"]
        if chosen.is_valid()
        else outline["kind"] or likely_kind(outline["stem"], outline["columns"])
    )
    current = mappings_of(load).get(kind, FileMapping())
    form = bind(MappingForm, request, kind=kind, outline=outline, study=access.study.definition, current=current)

    def act(form: MappingForm) -> str:
        imports.map_columns(load=load, kind=kind, mapping=form.mapping, by=access.user)
        return load.get_absolute_url()

    return form_page(
        request,
        form,
        act,
        title=f"Columns of {outline['name']}",
        submit="Save and check again",
        template="exchange/columns.html",
        lead="Check each suggestion. Once the file is imported, the mapping is kept for the next one of its name.",
        cancel=load.get_absolute_url(),
        kinds=KindForm(initial={"kind": kind}),
        file=outline["name"],
    )


@page(permissions.IMPORT)
def decide(request: HttpRequest, access: Access, load_id: str) -> HttpResponse:
    load = own_load(access, load_id)
    if request.method == "POST":
        action = imports.discard if "discard" in request.POST else imports.confirm
        try:
            action(load=load, by=access.user)
        except Refused as refusal:
            messages.error(request, str(refusal))
    return redirect(load)


@page(permissions.CONNECT_REDCAP)
def token(request: HttpRequest, access: Access) -> HttpResponse:
    back = access.study.url("exchange:loads")

    def act(form: TokenForm) -> str:
        redcap.give_token(study=access.study, token=form.cleaned_data["token"], by=access.user)
        return back

    return form_page(
        request, bind(TokenForm, request), act, title="REDCap token", done="The token is stored.", cancel=back
    )


@page(permissions.IMPORT)
def pull_now(request: HttpRequest, access: Access) -> HttpResponse:
    def act(form: PullForm) -> str:
        return redcap.ask_for_pull(study=access.study, by=access.user, **form.cleaned_data).get_absolute_url()

    cancel = access.study.url("exchange:loads")
    return form_page(request, bind(PullForm, request), act, title="Pull from REDCap", submit="Pull now", cancel=cancel)
