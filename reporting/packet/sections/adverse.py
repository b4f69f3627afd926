"""Treatment-emergent adverse events in the treated, counting participants."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from biostat.proportions import fisher_p, risk_difference
from reporting import formats
from reporting.edition import Edition, Group
from reporting.outcomes import estimate_at, put_estimate
from reporting.packet.cells import Tally, commonest_first
from reporting.packet.document import Block, Column, Figure, Row, Table, Text, interval, joined
from reporting.packet.sections.outcomes import mark
from reporting.records import REPORTED, folded
from typeset.charts import Axis, Forest, ForestRow, Mark

SEVERITIES = ("mild", "moderate", "severe", "life_threatening", "fatal")
UNCODED = "UNCODED"
PLOTTED = 20
UNIT = "Treatment-emergent, as reported. Participants (%) [events]."


def emergent(edition: Edition) -> pd.DataFrame:
    """Emergent events with a `grade` from 1 to 5, or 0 for none, and one spelling of each term and body system."""

    def prepare() -> pd.DataFrame:
        events = edition.records.adverse_events
        events = events[events["emergent"]].copy()
        for column in ("body_system", "term"):
            spelled = events[column].groupby(folded(events[column])).transform("min") if len(events) else events[column]
            events[column] = [text.strip() or UNCODED for text in spelled]
        events["body_system"] = events["body_system"].replace("ANY", "ANY (as coded)")
        grades = {
            name: grade for grade, word in enumerate(SEVERITIES, 1) for name in (word, str(grade), f"grade {grade}")
        }
        return events.assign(grade=[grades.get(text.replace("-", "_"), 0) for text in folded(events["severity"])])

    return edition.records.once("emergent", prepare)


def _tree(events: pd.DataFrame) -> Iterator[tuple[str, str, int, pd.DataFrame]]:
    """Each row's key, label, depth and events: body systems by name, and their terms by frequency."""
    yield "ANY", "Any event", 0, events
    for system, within in events.groupby("body_system"):
        yield str(system), str(system), 0, within
        for term, rows in commonest_first(within, "term"):
            yield f"{system} / {term}", term, 1, rows


def _counts(tally: Tally, key: str, arm: Group, other: Group) -> list[int]:
    return [int(tally.place(key, group)[name].number) for group in (arm, other) for name in ("n", "N")]


def event_table(edition: Edition, table: str, title: str, events: pd.DataFrame, empty: str) -> Table:
    tally, rows = Tally(edition, table, "treated", REPORTED), []
    for key, label, depth, chosen in _tree(events):
        row = tally.people(label, chosen["who"], key, cases=chosen["event"], events=True)
        tests = [
            tally.place(key, arm, other.code).put(
                "fisher_p", fisher_p(*_counts(tally, key, arm, other)), formats.p_value
            )
            for arm, other in edition.comparisons
        ]
        rows.append(Row([*row.cells, *tests], strong=not depth, indent=depth))
    columns = tally.columns("Body system and term")
    if len(edition.comparisons) == 1:
        columns.append(Column("Fisher p"))
    else:
        columns += [Column(arm.label, f"Fisher p against {other.label}") for arm, other in edition.comparisons]
    return Table(title, columns, rows if len(events) else [], tally.caption(UNIT), empty=empty)


def _all_events(edition: Edition) -> Table:
    title, empty = "Adverse events by body system and term", "No treatment-emergent adverse event is on record."
    return edition.once("all events", lambda: event_table(edition, "adverse_events", title, emergent(edition), empty))


def blocks(edition: Edition) -> Iterator[Block]:
    events = emergent(edition)
    _all_events(edition)
    if len(events):
        yield _dot_plot(edition, events)
    tally = Tally(edition, "adverse_event_overview", "treated", REPORTED)
    kinds = {
        "Any adverse event": events,
        "Related to the drug": events[events["related"] == "yes"],
        "Serious": events[events["serious"]],
        "Recorded as stopping the drug": events[events["stopped_drug"]],
    }
    if edition.shows_outcomes:
        kinds["Fatal"] = events[events["fatal"]]
    rows = [tally.people(label, chosen["who"], cases=chosen["event"], events=True) for label, chosen in kinds.items()]
    worst = events.groupby("who")["grade"].max()
    rows.append(Row(["By each participant's worst event"], strong=True))
    rows += [
        tally.people(formats.words(word), worst.index[worst == grade].to_numpy(), f"worst / {word}", indent=1)
        for grade, word in [*enumerate(SEVERITIES, 1), (0, "not_graded")]
        if 1 <= grade <= 3 or (worst == grade).any()
    ]
    empty = "No treatment-emergent adverse event is on record."
    yield Table("Overview", tally.columns(), rows if len(events) else [], tally.caption(UNIT), empty=empty)
    empty = "No treatment-emergent event is flagged serious."
    yield event_table(edition, "serious_adverse_events", "Serious adverse events", kinds["Serious"], empty)
    empty = "No adverse event is recorded as having stopped the drug."
    yield event_table(
        edition,
        "adverse_events_stopping_drug",
        "Adverse events that stopped the drug",
        kinds["Recorded as stopping the drug"],
        empty,
    )


def _dot_plot(edition: Edition, events: pd.DataFrame) -> Figure:
    tally = Tally(edition, "adverse_events", "treated", REPORTED)
    terms = [(key, label) for key, label, depth, _ in _tree(events) if depth]
    terms = sorted(terms, key=lambda term: -tally.place(term[0], edition.pooled)["n"].number)[:PLOTTED]
    pairs = [pair for pair in edition.comparisons if pair[1] is edition.comparisons[0][1]]
    rows = []
    for key, label in terms:
        marks = [Mark(tally.place(key, group)["proportion"].number, style=group.style) for group in edition.plotted]
        cells: list[Text] = [tally.place(key, edition.pooled)["n"]]
        for arm, other in pairs:
            place = tally.place(key, arm, other.code)
            put_estimate(place, "rd", risk_difference(*_counts(tally, key, arm, other)), formats.points)
            marks.append(mark(place, "rd", arm.style, plot=1, scale=100))
            cells += [interval(*estimate_at(place, "rd"))] * (len(pairs) == 1)
        rows.append(ForestRow(label, marks, cells))
    rows.sort(
        key=lambda row: -max((point.value for point in row.marks if point.plot and np.isfinite(point.value)), default=0)
    )
    axes = [Axis("Participants", 0, percent=True)]
    axes += [Axis(f"Difference from {other.label}, points", reference=0) for _, other in pairs[:1]]
    columns = ["Total", *["Difference\n(95% CI)"] * (len(pairs) == 1)]
    chart = Forest(rows, axes, columns, [(arm.label, arm.style) for arm in edition.arms])
    order = " Sorted by the difference, shown with its 95% confidence interval." * bool(pairs)
    return Figure("The commonest adverse events", chart, tally.caption("Treatment-emergent, as reported." + order))


def in_full(edition: Edition) -> Iterator[Block]:
    yield _all_events(edition)
    events, tally = emergent(edition), Tally(edition, "adverse_event_severity", "treated", REPORTED)
    bands = {"mild": (1, 1), "moderate": (2, 2), "severe or worse": (3, 5)}
    bands |= {"not graded": (0, 0)} if (events["grade"] == 0).any() else {}
    rows = []
    for key, label, depth, chosen in _tree(events) if events["grade"].any() else ():
        worst: dict[int, int] = {}
        for who, grade in zip(chosen["who"].tolist(), chosen["grade"].tolist(), strict=True):
            worst[who] = max(grade, worst.get(who, 0))
        people, grades = np.array(list(worst)), np.array(list(worst.values()))
        cells = []
        for group in edition.groups:
            own = group.members[people]
            counts = [
                tally.place(f"{key} / {band}", group).count("n", people[own & (grades >= low) & (grades <= high)])
                for band, (low, high) in bands.items()
            ]
            cells.append(joined(" / ", counts))
        rows.append(Row([label, *cells], strong=not depth, indent=depth))
    caption = tally.caption(f"Treatment-emergent, as reported. Participants by their worst event: {' / '.join(bands)}.")
    yield Table(
        "Adverse events by severity",
        tally.columns("Body system and term"),
        rows,
        caption,
        empty="No event has a severity.",
    )
