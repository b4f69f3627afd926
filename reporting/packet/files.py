"""A whole packet as files. The same cut gives the same bytes."""

import csv
import io
from dataclasses import dataclass

from reporting.cut import Cut
from reporting.edition import arm_letters
from reporting.packet.build import Progress, build_document, silent
from reporting.packet.document import Document
from reporting.packet.pdf import render_pdf
from reporting.records import Records
from reporting.results import harmless


@dataclass(frozen=True)
class Packet:
    open: Document
    closed: Document | None
    files: dict[str, bytes]
    """By file name. Those that start with `closed` depend on the arms, and must be stored encrypted."""


def build_packet(cut: Cut, progress: Progress = silent) -> Packet:
    """open.pdf and open-results.csv; from a cut with arms, the closed pair too, and under letters closed-key.csv."""
    records = Records(cut)
    sides = {"open": cut.without_arms()} | ({"closed": cut} if cut.closed else {})
    documents, files = {}, {}
    for position, (side, part) in enumerate(sides.items()):

        def report(done: float, step: str, position: int = position, side: str = side) -> None:
            progress((position + 0.7 * done) / len(sides), f"{side.title()} packet: {step}")

        documents[side] = document = build_document(part, report, records)
        report(1, "Typesetting")
        files[f"{side}.pdf"] = render_pdf(document)
        files[f"{side}-results.csv"] = document.results.to_csv()
    if cut.closed and cut.study.packets.arms == "letters":
        files["closed-key.csv"] = _key(cut)
    progress(1, "Done")
    return Packet(documents["open"], documents.get("closed"), files)


def _key(cut: Cut) -> bytes:
    out = io.StringIO()
    rows = ([letter, code, cut.study.arms[code].name] for code, letter in arm_letters(cut).items())
    csv.writer(out, lineterminator="\n").writerows([["letter", "arm", "name"], *(map(harmless, row) for row in rows)])
    return out.getvalue().encode()
