from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from reporting import permissions
from reporting.actions.lock import MEANINGS, set_lock
from reporting.forms import LockForm
from trials.access import Access
from trials.forms import bind, form_page
from trials.routes import page
from trials.tables import Column, Table


@page(permissions.LOCK)
def readiness(request: HttpRequest, access: Access) -> HttpResponse:
    from reporting.selectors.readiness import addresses, readiness

    found, types = readiness(access.study), access.study.definition.event_types

    def link(participant: str, record: str, route: str = "") -> str | None:
        """Without a route, the record's page if only one kind of record has this code."""
        found = pages.get((participant, record), {})
        return found.get(route) if route or len(found) != 1 else next(iter(found.values()))

    participant = Column("Participant", "participant", link=lambda row: link(row.participant, ""))
    pending = [
        Column("Case", "case", link=lambda row: link(row.participant, row.case, "adjudication:case")),
        participant,
        Column(
            "Reported as",
            lambda case: types[case.type].name if case.type in types else case.type or "Not yet classified",
        ),
        Column("Onset", "onset"),
        Column("Waiting for", "stage"),
    ]
    routes = {"Committee": "adjudication:case", "Safety": "safety:case"}
    asked = Column("Case", "record", link=lambda row: link(row.participant, row.record, routes[row.asker]))
    queries = [asked, participant, Column("Asked by", "asker")]
    record = Column("Record", "record", link=lambda row: link(row.participant, row.record))
    findings = [Column("Finding", "kind"), participant, record, Column("Detail", "detail")]
    tables = [
        Table(request, "Pending cases", found.pending, pending, "Every case has its verdict."),
        Table(request, "Open queries", found.queries, queries, "Every query is settled."),
        Table(request, "Contradictory records", found.findings, findings, "No records contradict each other."),
    ]
    for table in tables:
        if response := table.download():
            return response
    pages = addresses(access.study, {row.participant for table in tables for row in table.page})
    lead = "What a cut made now would be unsure of. None of it stops a cut: the packet says what was pending."
    buttons = [("Ask for a packet", access.study.url("reporting:ask"))] if access.may(permissions.MAKE_PACKETS) else []
    context = {"title": "Readiness for a cut", "lead": lead, "tables": tables, "buttons": buttons}
    return render(request, "reporting/readiness.html", context)


@page(permissions.LOCK)
def lock(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    locking = study.locked_at is None

    def act(form: LockForm) -> str:
        set_lock(study=study, signer=form.signer, **form.answers)
        return request.path

    return form_page(
        request,
        bind(LockForm, request, meaning=MEANINGS[locking], initial={"locked": locking}),
        act,
        title="Database lock",
        submit="Sign and lock" if locking else "Sign and unlock",
        template="reporting/lock.html",
        history=study.locks.select_related("signature").order_by("-pk"),
    )
