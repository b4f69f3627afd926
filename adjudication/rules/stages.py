"""The stages of a case and every move between them. The diagram in the docs is printed from this table."""

from enum import StrEnum


class Stage(StrEnum):
    PHARMACIST = "pharmacist"
    RECORDS = "records"
    MONITOR = "monitor"
    READY = "ready"
    REVIEW = "review"
    THIRD = "third"
    MEETING = "meeting"
    QUERY = "query"
    DECIDED = "decided"
    CLOSED = "closed"
    MERGED = "merged"
    VOID = "void"

    @property
    def label(self) -> str:
        return LABELS[self]


LABELS = {
    Stage.PHARMACIST: "With the pharmacist",
    Stage.RECORDS: "Gathering records",
    Stage.MONITOR: "With the medical monitor",
    Stage.READY: "Awaiting reviewers",
    Stage.REVIEW: "In review",
    Stage.THIRD: "With a third reviewer",
    Stage.MEETING: "Awaiting a meeting",
    Stage.QUERY: "Paused by a query",
    Stage.DECIDED: "Decided",
    Stage.CLOSED: "Not for the committee",
    Stage.MERGED: "Merged",
    Stage.VOID: "Entered in error",
}


class Move(StrEnum):
    ASSESS = "pharmacist's form"
    COMPLETE = "dossier complete"
    REFER = "charter refers it"
    DISMISS = "no trigger applies"
    ASSIGN = "reviewers assigned"
    AGREE = "reviews agree"
    CALL_THIRD = "pair disagrees"
    CALL_MEETING = "no agreement"
    CONCLUDE = "chair signs"
    ASK = "query"
    ANSWER = "answer"
    REOPEN = "new evidence"
    RECALL = "dossier recalled"
    IMPORT = "decided elsewhere"
    MERGE = "duplicate"
    VOID = "entered in error"
    RESTORE = "undone"


PREPARING = (Stage.PHARMACIST, Stage.RECORDS, Stage.MONITOR)
DELIBERATING = (Stage.REVIEW, Stage.THIRD, Stage.MEETING)
WITH_COMMITTEE = (Stage.READY, *DELIBERATING, Stage.QUERY)
OPEN = (*PREPARING, *WITH_COMMITTEE)
UNCOUNTED = (Stage.MERGED, Stage.VOID)
ENTRIES = (Stage.PHARMACIST, Stage.RECORDS, Stage.DECIDED, Stage.CLOSED)

Transition = tuple[Stage, Move, Stage]

MAIN_PATHS: tuple[Transition, ...] = (
    (Stage.PHARMACIST, Move.ASSESS, Stage.RECORDS),
    (Stage.PHARMACIST, Move.DISMISS, Stage.CLOSED),
    (Stage.RECORDS, Move.COMPLETE, Stage.MONITOR),
    (Stage.MONITOR, Move.REFER, Stage.READY),
    (Stage.MONITOR, Move.DISMISS, Stage.CLOSED),
    (Stage.READY, Move.ASSIGN, Stage.REVIEW),
    (Stage.REVIEW, Move.AGREE, Stage.DECIDED),
    (Stage.REVIEW, Move.CALL_THIRD, Stage.THIRD),
    (Stage.REVIEW, Move.CALL_MEETING, Stage.MEETING),
    (Stage.THIRD, Move.AGREE, Stage.DECIDED),
    (Stage.THIRD, Move.CALL_MEETING, Stage.MEETING),
    (Stage.MEETING, Move.CONCLUDE, Stage.DECIDED),
    *((stage, Move.ASK, Stage.QUERY) for stage in DELIBERATING),
    *((Stage.QUERY, Move.ANSWER, stage) for stage in DELIBERATING),
    (Stage.DECIDED, Move.REOPEN, Stage.RECORDS),
    (Stage.CLOSED, Move.REOPEN, Stage.RECORDS),
)

# Moves that start from many stages. As arrows they would bury the diagram, so the docs list them under it.
SHORTCUTS: tuple[tuple[tuple[Stage, ...], Move, tuple[Stage, ...]], ...] = (
    ((Stage.MONITOR, *WITH_COMMITTEE), Move.RECALL, (Stage.RECORDS,)),
    ((*OPEN, Stage.CLOSED), Move.IMPORT, (Stage.DECIDED,)),
    ((*OPEN, Stage.CLOSED, Stage.DECIDED), Move.MERGE, (Stage.MERGED,)),
    ((*OPEN, Stage.CLOSED), Move.VOID, (Stage.VOID,)),
    (UNCOUNTED, Move.RESTORE, (Stage.RECORDS, Stage.DECIDED)),
)

TRANSITIONS = frozenset(MAIN_PATHS) | {
    (start, move, end) for starts, move, ends in SHORTCUTS for start in starts for end in ends
}


def allows(stage: str, move: Move) -> bool:
    return any(start == stage and made == move for start, made, _ in TRANSITIONS)


def diagram() -> str:
    """The table as Markdown: a Mermaid state diagram, then the shortcuts."""

    def names(stages: tuple[Stage, ...]) -> str:
        return ", ".join(f"`{stage}`" for stage in stages)

    lines = [
        "```mermaid",
        "stateDiagram-v2",
        *(f"    {stage}: {stage.label}" for stage in Stage if stage not in UNCOUNTED),
        *(f"    [*] --> {stage}" for stage in ENTRIES),
        *(f"    {start} --> {end}: {move}" for start, move, end in MAIN_PATHS),
        "```",
        "",
        "| Also | From | To |",
        "|---|---|---|",
        *(f"| {move.capitalize()} | {names(starts)} | {names(ends)} |" for starts, move, ends in SHORTCUTS),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    print(diagram())
