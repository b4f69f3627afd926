"""A document as plain values for the browser, and who is behind each count that it prints. It computes nothing."""

from base64 import b64encode
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from reporting import formats
from reporting.cut import Cut
from reporting.edition import Edition
from reporting.packet import document
from reporting.packet.document import Block, Section, Text
from reporting.results import Results, Value
from typeset.svg import to_svg

FORMAT = 1
FIGURE_WIDTH = 520


class WebView:
    """A piece of text becomes a list of [words, line], where `line` is set on a count that can be opened."""

    def __init__(self, sections: Sequence[Section], results: Results, *, closed: bool) -> None:
        self._results, self._closed = results, closed
        self._lines: set[int] = set()
        shown = [
            {"key": one.key, "number": one.number, "title": one.title, "blocks": [*map(self._block, one.blocks)]}
            for one in sections
            if not one.withheld
        ]
        self.view = {"format": FORMAT, "sections": shown}

    def _text(self, text: Text) -> list[tuple[str, int | None]]:
        pieces = []
        for part in document.parts(text):
            line = part.line if self._closed and isinstance(part, Value) and part.opens and part.number else None
            self._lines |= {line} if line is not None else set()
            pieces.append((str(part), line))
        return [piece for piece in pieces if piece[0]]

    def _block(self, block: Block) -> dict[str, Any]:
        shown: dict[str, Any] = {"kind": type(block).__name__.lower()}
        if isinstance(block, document.Tiles):
            tiles = [[self._text(text) for text in (tile.label, tile.value, tile.detail)] for tile in block.tiles]
            return shown | {"tiles": tiles}
        if not isinstance(block, document.Table | document.Figure):
            extras = {name: getattr(block, name, "") for name in ("tone", "topic", "alert", "section")}
            return shown | extras | {"text": self._text(block.text)}
        shown |= {"number": block.number, "title": block.title, "caption": self._text(block.caption)}
        shown["notes"] = [*map(self._text, block.notes)]
        if isinstance(block, document.Figure):
            return shown | {"svg": b64encode(to_svg(block.chart, FIGURE_WIDTH, block.title).encode()).decode()}
        if not block.rows:  # As in the PDF, what would describe the rows goes with them.
            shown |= {"caption": [], "notes": []}
        spans = [(span, len(list(run))) for span, run in groupby(column.span for column in block.columns)]
        words = [position == 0 or column.words for position, column in enumerate(block.columns)]
        return shown | {
            "spans": spans if any(span for span, _ in spans) else [],
            "columns": [(self._text(column.title), left) for column, left in zip(block.columns, words, strict=True)],
            "rows": [
                {
                    "cells": [*zip(map(self._text, row.cells), words, strict=False)],
                    "strong": row.strong,
                    "indent": row.indent,
                }
                for row in block.rows
            ],
            "empty": self._text(block.empty),
        }

    def counted(self, cut: Cut) -> dict[str, Any]:
        """For each line: its key, its participants as a bit mask, and its records. A mask that recurs is kept once."""
        edition, people = Edition(cut), cut["participants"]
        labels = {group.code: group.label for group in edition.arms}
        masks: dict[bytes, int] = {}
        lines = {}
        for line in sorted(self._lines):
            who, records = self._results.counted(line)
            mask = who if who.dtype == bool else edition.records.mask(who)
            lines[line] = [self._results.key(line), masks.setdefault(np.packbits(mask).tobytes(), len(masks)), records]
        arms = [labels.get(arm, "") for arm in edition.arm]
        return {
            "format": FORMAT,
            "participants": [
                *zip(
                    people["participant"].tolist(),
                    people["site"].tolist(),
                    arms,
                    _days(people["randomized"]),
                    strict=True,
                )
            ],
            "masks": [b64encode(mask).decode() for mask in masks],
            "lines": lines,
            "records": _records(cut),
        }


def _days(column: Any) -> list[str]:
    return [day if day != "NaT" else "" for day in np.datetime_as_string(column.to_numpy(), "D").tolist()]


def _records(cut: Cut) -> dict[str, list[list[str]]]:
    """By participant: each record's reference, what was reported, and what was decided."""
    names = {code: kind.name for code, kind in cut.study.event_types.items()}
    records: dict[str, list[list[str]]] = {}

    def described(what: str, day: str) -> str:
        return f"{names.get(what, what)}, {formats.day(day)}" if day else names.get(what, what)

    cases = cut["cases"]
    for case, onset, moved in zip(
        cases.itertuples(), _days(cases["onset"]), _days(cases["adjudicated_onset"]), strict=True
    ):
        verdict = formats.words(case.verdict or "pending")
        if case.verdict in ("confirmed", "insufficient"):
            verdict += f": {described(case.adjudicated_type or case.type, moved or onset)}"
        reported = described(case.type, onset) if case.type else "Found by the committee"
        records.setdefault(case.participant, []).append([case.case, reported, verdict])
    for event in cut["adverse_events"].itertuples():
        records.setdefault(event.participant, []).append([event.event, described(event.term, event.start), ""])
    for case in cut["sae_cases"].itertuples():
        records.setdefault(case.participant, []).append([case.case, described(case.term, case.onset), ""])
    return records
