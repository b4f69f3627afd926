"""Serious adverse events by severity."""

from collections.abc import Iterator

from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import Tally
from reporting.packet.document import Block, Figure, Heading, Table
from reporting.packet.sections.adverse import SEVERITIES, emergent
from reporting.records import REPORTED
from typeset.charts import Axis, Bars, BarSeries

TITLE = "Serious adverse events by severity"


def blocks(edition: Edition) -> Iterator[Block]:
    events, tally = emergent(edition), Tally(edition, "serious_by_severity", "treated", REPORTED)
    worst = events[events["serious"]].groupby("who")["grade"].max()
    if worst.empty:
        return
    grades = dict(enumerate(SEVERITIES, 1)) | ({0: "not_graded"} if (worst == 0).any() else {})
    rows = [
        tally.people(formats.words(word), worst.index[worst == grade].to_numpy(), word)
        for grade, word in grades.items()
    ]
    seen = [word for grade, word in grades.items() if (worst == grade).any()]
    series = []
    for group in edition.plotted:
        shares = [tally.place(word, group)["proportion"] for word in seen]
        series.append(BarSeries(group.label, [share.number for share in shares], group.style, shares))
    chart = Bars([formats.words(word) for word in seen], series, Axis("Participants", percent=True), height=84)
    caption = tally.caption("Treatment-emergent, as reported. Participants (%), by their worst serious event.")
    yield Heading(TITLE)
    yield Figure(TITLE, chart, caption)
    yield Table(TITLE, tally.columns("Severity"), rows, caption)
