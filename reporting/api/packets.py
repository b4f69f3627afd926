"""Packets, their results, and the live outcomes."""

import csv
from collections.abc import Iterable
from io import StringIO
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from reporting import permissions as can
from reporting.actions import packets as actions
from reporting.forms import PacketForm
from reporting.models import Packet
from reporting.selectors import packets as selectors
from trials.api.calls import Call
from trials.api.routing import FILE, Router
from trials.api.shapes import SIGNATURE, many, shape
from trials.downloads import download
from trials.forms import ReasonForm, SignatureForm
from trials.models import Area

api = Router(Area.BOARD)
ONE = "packets/<int:packet_id>"
KEY = ("table", "row", "population", "basis", "arm", "comparator", "statistic")

PACKET = shape(
    "Packet",
    Packet,
    "id number kind cutoff period asked_by asked_at made_at set_aside",
    state=(str, lambda packet, access: packet.state[0].lower().replace(" ", "_")),
    frozen_at="cut.frozen_at",
    release=SIGNATURE | None,
    files=(list[str], lambda packet, access: list(selectors.downloads(access, packet))),
)
RESULT = shape("Result", None, **dict.fromkeys(KEY, str), value=float)
ResultFilter: Any = type("ResultFilter", (forms.Form,), {name: forms.CharField(required=False) for name in KEY})


def _matching(rows: Iterable[dict[str, Any]], wanted: dict[str, str]) -> list[dict[str, Any]]:
    return [row for row in rows if all(value in ("", row[name]) for name, value in wanted.items())]


@api.get("packets", can.READ_OPEN, gives=many(PACKET), filters={"kind": "kind", "cutoff_since": "cutoff__gte"})
def packets(call: Call) -> QuerySet[Packet]:
    """The packets, newest first. Until its release, a packet is the unblinded statistician's alone."""
    return selectors.packets(call.access)


@api.post("packets", can.MAKE_PACKETS, takes=PacketForm, gives=PACKET, creates=True)
def request_packet(call: Call) -> Packet:
    """Ask for a packet. A worker makes it: ask for it again until its state is `awaiting_release`."""
    return actions.request_packet(study=call.study, by=call.user, **call.given())


@api.get(ONE, can.READ_OPEN, gives=PACKET)
def packet(call: Call, packet_id: int) -> Packet:
    """One packet, with the files that you may have."""
    return get_object_or_404(packets(call), pk=packet_id)


@api.post(f"{ONE}/release", can.MAKE_PACKETS, takes=SignatureForm, signs=actions.RELEASE_MEANING, gives=PACKET)
def release_packet(call: Call, packet_id: int) -> Packet:
    """Release a packet to the board and the sponsor."""
    found = packet(call, packet_id)
    actions.release_packet(packet=found, **call.given(), signer=call.signer)
    return found


@api.post(f"{ONE}/set-aside", can.MAKE_PACKETS, takes=ReasonForm, gives=PACKET)
def set_packet_aside(call: Call, packet_id: int) -> Packet:
    """Set a packet aside, or withdraw a released one. Blinded people can read your reason."""
    found = packet(call, packet_id)
    actions.set_packet_aside(packet=found, by=call.user, **call.given())
    return found


@api.get(f"{ONE}/files/<str:file_name>", can.READ_OPEN, gives=FILE)
def packet_file(call: Call, packet_id: int, file_name: str) -> HttpResponse:
    """One of a packet's `files`, such as open.pdf. A closed PDF is stamped with your name."""
    found = packet(call, packet_id)
    content = actions.take_copy(access=call.access, packet=found, name=file_name)
    return download(content, f"{call.study.code}-{found.kind}-{found.cutoff}-{file_name}")


def _results(call: Call, packet_id: int, side: str) -> list[dict[str, Any]]:
    found, wanted = packet(call, packet_id), call.given()
    text = actions.take_copy(access=call.access, packet=found, name=f"{side}-results.csv").decode()
    # The apostrophe is there for spreadsheets.
    rows = ({name: cell.removeprefix("'") for name, cell in row.items()} for row in csv.DictReader(StringIO(text)))
    return _matching(rows, wanted)


@api.get(f"{ONE}/open-results", can.READ_OPEN, takes=ResultFilter, gives=many(RESULT))
def open_results(call: Call, packet_id: int) -> list[dict[str, Any]]:
    """Every number of the open packet, unrounded."""
    return _results(call, packet_id, "open")


@api.get(f"{ONE}/closed-results", can.READ_CLOSED, takes=ResultFilter, gives=many(RESULT))
def closed_results(call: Call, packet_id: int) -> list[dict[str, Any]]:
    """Every number of the closed packet, unrounded."""
    return _results(call, packet_id, "closed")


@api.get("live-outcomes", can.READ_CLOSED, takes=ResultFilter, gives=many(RESULT))
def live_outcomes(call: Call) -> list[dict[str, Any]]:
    """The outcome tables by arm, worked out now. They are no formal look."""
    from reporting.live import frames_needed, outcome_tables  # These bring in pandas.
    from reporting.selectors.records import gather

    wanted, frames = call.given(), frames_needed(call.study.definition)
    results = outcome_tables(
        gather(call.study, only=frames, arms_for="Live outcomes, by the API", by=call.user)
    ).results
    return _matching((key._asdict() | {"value": value} for key, value in results), wanted)
