from datetime import timedelta
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from reporting import periods, permissions
from reporting.actions import packets as actions
from reporting.forms import PacketForm
from reporting.selectors import packets as selectors
from reporting.views.counts import count_page
from trials.access import Access
from trials.downloads import download as as_download
from trials.forms import ReasonForm, SignatureForm, attempt, bind, form_page
from trials.routes import page
from trials.tables import Column, Table, list_page
from trials.tags import badge


@page(permissions.READ_OPEN)
def packets(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study
    columns = [
        Column("Packet", str, link=lambda one: one.get_absolute_url()),
        Column("Number", "number", number=True),
        Column("State", lambda one: one.state[0], html=lambda one: badge(*one.state)),
        Column("Asked for by", lambda one: "The schedule" if one.period else one.asked_by),
        Column("Frozen", "cut.frozen_at"),
        Column("Released", "release.at"),
    ]
    kinds = [] if study.locked_at else periods.scheduled_kinds(study.definition)
    coming = [periods.coming(study.definition, kind, timezone.now()) for kind in kinds]
    lead = " ".join(f"The next {one.kind} packet is made on {timezone.localtime(one.due):%d %b %Y}." for one in coming)
    buttons = [("Ask for a packet", study.url("reporting:ask"))] if access.may(permissions.MAKE_PACKETS) else []
    empty = "No packet has been released yet. You are told when one is."
    return list_page(Table(request, "Packets", selectors.packets(access), columns, empty), lead=lead, buttons=buttons)


@page(permissions.MAKE_PACKETS)
def ask(request: HttpRequest, access: Access) -> HttpResponse:
    study = access.study

    def act(form: PacketForm) -> str:
        return actions.request_packet(study=study, by=access.user, **form.cleaned_data).get_absolute_url()

    return form_page(
        request,
        bind(PacketForm, request, initial={"cutoff": study.today() - timedelta(days=1)}),
        act,
        title="Ask for a packet",
        submit="Freeze a cut and make the packet",
        template="reporting/ask.html",
        cancel=study.url("reporting:packets"),
    )


@page(permissions.READ_OPEN)
def packet(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    packet = get_object_or_404(selectors.packets(access), pk=packet_id)
    context: dict[str, Any] = {"title": str(packet), "packet": packet, "downloads": selectors.downloads(access, packet)}
    if access.may(permissions.MAKE_PACKETS) and not packet.set_aside:
        context["buttons"] = [
            ("Withdraw" if packet.release else "Set aside", access.study.url("reporting:set_aside", packet.pk))
        ]
        plan = access.study.definition.monitoring
        if packet.made_at and plan and plan.has_looks:
            context["buttons"].append(("Record a formal look", access.study.url("reporting:record_look", packet.pk)))
        if packet.made_at and not packet.release:

            def release(form: SignatureForm) -> str:
                actions.release_packet(packet=packet, signer=form.signer)
                return packet.get_absolute_url()

            form = context["form"] = bind(SignatureForm, request, meaning=actions.RELEASE_MEANING)
            if response := attempt(request, form, release, "Released. The board and the sponsor are being told."):
                return response
    return render(request, "reporting/packet.html", context)


@page(permissions.MAKE_PACKETS)
def set_aside(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    packet = get_object_or_404(selectors.packets(access), pk=packet_id)

    def act(form: ReasonForm) -> str:
        actions.set_packet_aside(packet=packet, by=access.user, reason=form.cleaned_data["reason"])
        return packet.get_absolute_url()

    title = f"{'Withdraw' if packet.release else 'Set aside'}: {packet}"
    lead = (
        "The packet is kept, but nobody else can open it. Blinded people can read your reason: name no result by arm."
    )
    form = bind(ReasonForm, request)
    return form_page(request, form, act, title=title, lead=lead, submit="Confirm", cancel=packet.get_absolute_url())


@page(permissions.READ_OPEN)
def download(request: HttpRequest, access: Access, packet_id: int, file_name: str) -> HttpResponse:
    packet = get_object_or_404(selectors.packets(access), pk=packet_id)
    content = actions.take_copy(access=access, packet=packet, name=file_name)
    return as_download(content, f"{access.study.code}-{packet.kind}-{packet.cutoff}-{file_name}")


def _read(request: HttpRequest, access: Access, packet_id: int, side: str) -> HttpResponse:
    packet = get_object_or_404(selectors.packets(access), pk=packet_id)
    view = selectors.web_part(access, packet, selectors.view_file(side))
    context = {"title": f"{packet}: {side}", "packet": packet, "view": view, "counts": "../counts/"}
    if view is None:
        actions.want_web_view(packet=packet, by=access.user)
    elif view["sections"]:
        wanted = request.GET.get("section", view["sections"][0]["key"])
        position = next((number for number, one in enumerate(view["sections"]) if one["key"] == wanted), None)
        if position is None:
            raise Http404
        context |= {"section": view["sections"][position], "following": view["sections"][position + 1 : position + 2]}
    return render(request, "reporting/read.html", context)


@page(permissions.READ_OPEN)
def read_open(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    return _read(request, access, packet_id, "open")


@page(permissions.READ_CLOSED)
def read_closed(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    return _read(request, access, packet_id, "closed")


@page(permissions.READ_CLOSED)
def counts(request: HttpRequest, access: Access, packet_id: int) -> HttpResponse:
    packet = get_object_or_404(selectors.packets(access), pk=packet_id)
    return count_page(request, access, selectors.web_part(access, packet, selectors.COUNTED), str(packet))
