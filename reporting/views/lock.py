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
    from reporting.selectors.readiness import readiness

    found, types = readiness(access.study), access.study.definition.event_types
    participant = Column("Participant", "participant")
    pending = [
        Column("Case", "case"),
        participant,
        Column(
            "Reported as",
            lambda case: types[case.type].name if case.type in types else case.type or "Not yet classified",
        ),
        Column("Onset", "onset"),
        Column("Waiting for", "stage"),
    ]
    queries = [Column("Case", "record"), participant, Column("Asked by", "asker")]
    findings = [Column("Finding", "kind"), participant, Column("Record", "record"), Column("Detail", "detail")]
    tables = [
        Table(request, "Pending cases", found.pending, pending, "Every case has its verdict."),
        Table(request, "Open queries", found.queries, queries, "Every query is settled."),
        Table(request, "Contradictory records", found.findings, findings, "No records contradict each other."),
    ]
    for table in tables:
        if response := table.download():
            return response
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
