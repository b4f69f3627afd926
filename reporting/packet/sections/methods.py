from collections.abc import Iterator

from reporting.edition import Edition
from reporting.packet.document import Block, Column, Row, Table

POOLED = {
    "Counting": (
        "An event counts from the anchor day through the window's last day, both included, and no later than the "
        "cutoff. Verdicts are those signed when the cut was frozen. The denominator is the population at the "
        "cutoff. Stopping the drug does not stop follow-up."
    ),
    "Time to event": (
        "The first counted event; otherwise censored at the earliest of last contact, cutoff and the window's end. "
        "Kaplan-Meier intervals use Greenwood's variance on the log(−log) scale. Death censors an endpoint that "
        "does not include it."
    ),
    "Risks": ("Participants with an event over participants analysed, with Clopper-Pearson intervals."),
    "Adverse events": (
        "An event is treatment-emergent if it starts on or after the first dose. One with a partial date is "
        "emergent unless its dates rule that out. Serious events follow the recorded flag."
    ),
    "Numbers": (
        "Every number is a row of this packet's results file, unrounded. A dash stands for what cannot be estimated."
    ),
}
COMPARED = {
    "Comparisons": (
        "By randomized arm. Risk differences have Newcombe's interval, and risk ratios a Wald interval on the log "
        "scale. Z is pooled, and positive when it favours the arm named first. The log-rank test is one test across"
        " all arms. P-values are two-sided. Neither they nor the intervals allow for repeated looks or for many "
        "comparisons."
    ),
}


def blocks(edition: Edition) -> Iterator[Block]:
    rows = [Row(pair) for pair in (POOLED | COMPARED if edition.closed else POOLED).items()]
    if edition.closed and edition.cut.kind == "final":
        rows.append(Row(["Final analyses", "Each names its own method, under its table. Those may differ from these."]))
    yield Table("How the numbers were made", [Column(""), Column("", words=True)], rows)
