"""Builds a packet from a cut. The same cut gives the same bytes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from string import ascii_lowercase

from reporting.cut import Cut
from reporting.edition import Edition
from reporting.outcomes import record_outcomes
from reporting.packet import contents
from reporting.packet.document import Block, Document, Figure, Section, Statement, Table, parts, say, texts
from reporting.packet.sections import summary
from reporting.records import Records
from reporting.results import Value

Progress = Callable[[float, str], None]
"""Told the share of the work that is done, and what comes next."""


def silent(done: float, step: str) -> None:
    return None


def build_document(cut: Cut, progress: Progress = silent, records: Records | None = None) -> Document:
    """The closed document if the cut has a closed part, and otherwise the open one."""
    edition = Edition(cut, records)
    if cut.kind == "final" and edition.closed:
        from reporting.final.gates import untested  # It imports statsmodels.

        edition.results.untested = untested(edition)
    if edition.shows_outcomes:
        record_outcomes(edition)
    entries = [entry for entry in contents.SECTIONS if cut.kind in entry.kinds and entry.applies(cut.study)]
    sections: list[Section] = []
    statements: list[Statement] = []
    for position, entry in enumerate(entries):
        progress(position / len(entries), entry.title)
        number = str(position + 1)
        if not edition.closed and (entry.closed_only or (entry.outcomes and not edition.shows_outcomes)):
            sections.append(Section(entry.key, number, entry.title, [], withheld=True))
            continue
        written = list(entry.load()(edition))
        blocks = [block for block in written if not isinstance(block, Statement)]
        link = entry.key if blocks else ""
        statements += [replace(block, section=link) for block in written if isinstance(block, Statement)]
        _number(blocks, number, entry.closed_only)
        if blocks:
            sections.append(Section(entry.key, number, entry.title, blocks))
    sections.insert(0, Section("summary", "", "At a glance", list(summary.blocks(edition, statements))))
    _check(edition, (block for section in sections for block in section.blocks))
    study = cut.study
    return Document(
        code=study.code,
        title=study.title,
        kind=cut.kind,
        closed=edition.closed,
        simulated=study.simulated,
        draft=cut.kind == "final" and not cut.locked,
        cutoff=cut.cutoff,
        frozen_at=cut.frozen_at,
        fingerprint=cut.closed_fingerprint if edition.closed else cut.open_fingerprint,
        paper=study.packets.paper,
        sections=sections,
        results=edition.results,
    )


def _number(blocks: Sequence[Block], section: str, all_closed: bool) -> None:
    """Tables run 4.1, 4.2. One that only the closed packet has is 4.2a, so that the open one needs no gap."""
    for kind in (Table, Figure):
        shared = extra = 0
        for block in blocks:
            if isinstance(block, Table | Figure) and isinstance(block, kind):
                shared, extra = (shared, extra + 1) if block.closed_only and not all_closed else (shared + 1, 0)
                suffix = ascii_lowercase[(extra - 1) % 26] * ((extra + 25) // 26)
                block.number = f"{section}.{shared}{suffix}" if shared else f"{section}{suffix}"
    for figure in blocks:
        if isinstance(figure, Figure) and figure.table:
            figure.caption = say("{} See Table {}.", figure.caption, figure.table.number)


def _check(edition: Edition, blocks: Iterable[Block]) -> None:
    for block in blocks:
        if isinstance(block, Table | Figure) and block.closed_only and not edition.closed:
            raise ValueError(f"'{block.title}' belongs in the closed packet only.")
        for text in texts(block):
            if not all(edition.results.holds(part) for part in parts(text) if isinstance(part, Value)):
                raise ValueError(f"'{text}' holds a number that is not in this packet's results.")
