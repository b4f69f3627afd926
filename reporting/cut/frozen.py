import hashlib
import json
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any

import pandas as pd

from reporting.cut import schema
from reporting.cut.frames import conform, plain
from reporting.cut.memo import Memo
from trials.definition import StudyDefinition

FORMAT = 1
KINDS = ("monthly", "quarterly", "final")


def _line(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _frames_line(frames: Mapping[str, pd.DataFrame]) -> bytes:
    return _line({name: plain(frames[name]) for name in sorted(frames) if len(frames[name])})


def _read(stored: bytes, part: str) -> list[Any]:
    lines = [json.loads(line) for line in stored.splitlines()]
    if not lines or lines[0].get("format") != FORMAT or lines[0].get("part") != part:
        raise ValueError(f"This is not the {part} part of a cut in format {FORMAT}.")
    return lines


@dataclass(frozen=True, eq=False)
class ClosedPart:
    """The allocation and whatever depends on it: the frames of `schema.CLOSED`. Store it encrypted."""

    frames: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "frames", conform(self.frames, schema.CLOSED))

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    @cached_property
    def stored(self) -> bytes:
        return _line({"format": FORMAT, "part": "closed"}) + _frames_line(self.frames)


@dataclass(frozen=True, eq=False)
class Cut:
    """A study's records as they stood at one moment. `cut["cases"]` is a frame of `schema.OPEN`; never change one."""

    study: StudyDefinition = field(repr=False)
    kind: str
    cutoff: date
    frozen_at: datetime
    frames: Mapping[str, Any] = field(default_factory=dict, repr=False)
    closed: ClosedPart | None = None
    locked: bool = False
    """Whether the database was locked. A final report from an unlocked one is marked as a draft."""
    _once: Memo = field(default_factory=Memo, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ValueError(f"A cut's kind is one of {', '.join(KINDS)}, not '{self.kind}'.")
        if self.frozen_at.tzinfo is None:
            raise ValueError("The time at which a cut was frozen needs its zone.")
        object.__setattr__(self, "frozen_at", self.frozen_at.astimezone(self.study.zone).replace(microsecond=0))
        frames = conform(self.frames, schema.OPEN)
        baseline = frames["baseline"]
        # A variable with no value is not stored, so it must not be here either.
        frames["baseline"] = baseline[[name for name in baseline if name == "participant" or baseline[name].any()]]
        object.__setattr__(self, "frames", frames)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    def frozen_on(self, moment: datetime) -> "Cut":
        """The same records under the time at which they were first frozen."""
        earlier = copy(self)
        object.__setattr__(earlier, "frozen_at", moment.astimezone(self.study.zone))
        return earlier

    def without_arms(self) -> "Cut":
        """The same cut with no closed part. The open packet is built from this."""
        blind = copy(self)
        object.__setattr__(blind, "closed", None)
        return blind

    def as_before(self) -> "Cut":
        """The open part with the cutoff and the cases of the previous packet, for telling what changed."""
        cases = self["previous_cases"]
        known = cases[cases["participant"].isin(self["participants"]["participant"])]
        cutoff = self["previous"]["cutoff"].iloc[0].date()
        # Populations are drawn from these.
        frames = {name: self[name] for name in ("participants", "baseline", "visits", "adverse_events", "sae_cases")}
        return Cut(self.study, self.kind, cutoff, self.frozen_at, frames | {"cases": known})

    @property
    def _content(self) -> bytes:
        return self._once("content", self._serialised)

    def _serialised(self) -> bytes:
        study = self.study.model_dump(mode="json", exclude_unset=True)
        about = {"kind": self.kind, "cutoff": self.cutoff.isoformat(), "locked": self.locked, "study": study}
        return _line(about) + _frames_line(self.frames)

    def open_bytes(self) -> bytes:
        return _line({"format": FORMAT, "part": "open", "frozen_at": self.frozen_at.isoformat()}) + self._content

    def closed_bytes(self) -> bytes:
        if self.closed is None:
            raise ValueError("This cut has no closed part.")
        return self.closed.stored

    @cached_property
    def open_fingerprint(self) -> str:
        """SHA-256 of the study, kind, cutoff and open frames. The same records give the same one at any time."""
        return hashlib.sha256(self._content).hexdigest()

    @property
    def closed_fingerprint(self) -> str:
        """Covers the arms too. A hash of an arm is the arm: never show or store this where the blinded can see it."""
        return hashlib.sha256(self.open_fingerprint.encode() + self.closed_bytes()).hexdigest()

    @classmethod
    def from_bytes(cls, open_bytes: bytes, closed_bytes: bytes | None = None) -> "Cut":
        header, about, frames = _read(open_bytes, "open")
        return cls(
            study=StudyDefinition.model_validate(about["study"]),
            kind=about["kind"],
            cutoff=date.fromisoformat(about["cutoff"]),
            frozen_at=datetime.fromisoformat(header["frozen_at"]),
            frames=frames,
            locked=about["locked"],
            closed=None if closed_bytes is None else ClosedPart(_read(closed_bytes, "closed")[1]),
        )
