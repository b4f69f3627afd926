"""Deaths, each serious adverse event that is news, how promptly reports went, and unblindings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import Tally, arm_cell, arm_column, counted, type_name
from reporting.packet.document import Block, Column, Row, Statement, Table, Text, joined, say
from reporting.packet.sections.changes import sae_news
from reporting.records import as_date, days

LISTED_DEATHS = 40
RELATED = {"yes": "related", "no": "not related", "": "not assessed"}
EXPECTED = {"yes": "Expected", "no": "Unexpected", "": "Expectedness not assessed"}


def deaths(edition: Edition) -> Iterator[Block]:
    records, tally = edition.records, Tally(edition, "deaths")
    dead, reports = records.dead & tally.among, records.death_reports
    day = records.death_day - records.day("randomized")
    rows = [tally.people("Died", reports["who"], strong=True)]
    rows += [
        tally.people(f"By day {last}", dead & (day <= last), indent=1) for last in sorted(set(edition.study.landmarks))
    ]
    notes = ["A death counts if the participant's record, an adverse event, or a confirmed or pending case shows it."]
    empty = "No death is on record."
    yield Table("Deaths from any cause", tally.columns(), rows if dead.any() else [], tally.caption(), notes, empty)
    if not dead.any():
        return

    latest = np.flatnonzero(dead)[np.argsort(-np.nan_to_num(records.death_day[dead], nan=np.inf), kind="stable")]
    terms = dict(zip(records.adverse_events["event"], records.adverse_events["term"], strict=True))
    terms |= dict(zip(records.sae_cases["case"], records.sae_cases["term"], strict=True))
    unflagged = set(records.adverse_events["event"][~records.adverse_events["serious"]])
    cases = records.events("best_available").set_index("case")
    rows = []
    for who in latest if edition.cut.kind == "final" else latest[:LISTED_DEATHS]:
        said = []
        for report in reports[(reports["who"] == who) & (reports["record"] != "")].itertuples():
            if report.source == "case":
                state = "pending" if cases.loc[report.record, "pending"] else "confirmed"
                said.append(f"{type_name(edition, cases.loc[report.record, 'type'])} ({report.record}, {state})")
            else:
                said.append(terms[report.record] + " (not flagged serious)" * (report.record in unflagged))
        study_day = edition.results.at("death_listing", records.ids[who], "itt").put("day", day[who])
        date = formats.day(as_date(records.death_day[who]))
        rows.append(Row([records.ids[who], *arm_cell(edition, who), date, study_day, "; ".join(dict.fromkeys(said))]))
    columns = [
        Column("Participant"),
        *arm_column(edition),
        Column("Died", words=True),
        Column("Day"),
        Column("Recorded as", words=True),
    ]
    shown = edition.results.at("deaths", "listed", "itt").put("n", len(rows))
    caption = say("The latest {} of {}. Day 0 is randomization.", shown, tally.place("Died", edition.pooled)["n"])
    yield Table(
        "Each death", columns, rows, caption if len(latest) > len(rows) else "Latest first. Day 0 is randomization."
    )


def reporting(edition: Edition) -> Iterator[Block]:
    cut = edition.cut
    yield from _timeliness(edition, "reports", "Safety reports sent on time and late", cut["reports"])
    if cut.closed:
        title = "Regulatory reports sent on time and late"
        yield from _timeliness(edition, "regulatory_reports", title, cut.closed["regulatory_reports"], closed_only=True)
    yield _unblindings(edition, "unblindings", "Emergency unblindings", cut["unblindings"])
    if cut.closed:
        yield _unblindings(
            edition,
            "desk_unblindings",
            "Cases unblinded for regulatory reporting",
            cut.closed["desk_unblindings"],
            True,
        )


def _timeliness(
    edition: Edition, table: str, title: str, reports: pd.DataFrame, closed_only: bool = False
) -> Iterator[Block]:
    cutoff = edition.records.cutoff
    reports = reports[~(days(reports["day_zero"]) > cutoff)]
    due, sent, waived = days(reports["due"]), days(reports["sent"]), reports["waived"].to_numpy()
    gone = sent <= cutoff
    fates = {
        "On time": gone & ~(sent > due),
        "Late": gone & (sent > due),
        "Overdue": ~gone & ~waived & (due <= cutoff),
        "Not yet due": ~gone & ~waived & ~(due <= cutoff),
        "Closed unsent": ~gone & waived,
    }
    rules, cases = edition.study.safety.all_rules, edition.records.frame("sae_cases")
    who = reports["case"].map(dict(zip(cases["case"], cases["who"], strict=True))).to_numpy(dtype=float)
    rows = []
    for rule in [*sorted(set(reports["rule"])), None] if len(reports) else ():
        chosen = np.ones(len(reports), dtype=bool) if rule is None else (reports["rule"] == rule).to_numpy()
        cells: list[Text] = ["All" if rule is None else rules[rule].name if rule in rules else rule]
        for fate, applies in fates.items():
            place, within = (
                edition.results.at(table, f"{'all rules' if rule is None else rule} / {fate}"),
                chosen & applies,
            )
            if np.isnan(who[within]).any():
                cells.append(place.put("n", within.sum()))
            else:
                cells.append(place.count("n", who[within].astype(int), reports["case"][within].tolist))
        rows.append(Row(cells, strong=rule is None))
    caption, empty = "Reports, as things stood at the end of the cutoff day.", "No report was owed."
    yield Table(title, list(map(Column, ["Rule", *fates])), rows, caption, empty=empty, closed_only=closed_only)
    late, overdue = (edition.results.at(table, f"all rules / {fate}")["n"] for fate in ("Late", "Overdue"))
    if late.number > 0 or overdue.number > 0:
        text = say("Overdue at the cutoff: {}. Sent late: {}.", overdue, late)
        yield Statement("Regulatory reports" if closed_only else "Safety reports", text, alert=overdue.number > 0)


def _unblindings(edition: Edition, table: str, title: str, events: pd.DataFrame, closed_only: bool = False) -> Table:
    events = events[~(days(events["date"]) > edition.records.cutoff)]
    positions = edition.records.positions(events["participant"])
    # A reason is free text, written by someone who was about to learn the arm.
    rows = [
        Row(
            [
                formats.day(event.date),
                event.participant,
                *arm_cell(edition, who),
                *[edition.masked(event.reason)] * edition.closed,
            ]
        )
        for event, who in zip(events.itertuples(), positions, strict=True)
    ]
    columns = [
        Column("Date"),
        Column("Participant", words=True),
        *arm_column(edition),
        *[Column("Reason", words=True)] * edition.closed,
    ]
    caption = say("{}.", counted(edition.results.at(table, "all").count("n", positions), "unblinding"))
    return Table(title, columns, rows, caption, empty="There has been none.", closed_only=closed_only)


def narratives(edition: Edition) -> Iterator[Block]:
    records, earlier = edition.records, edition.cut["previous_quarterly"]
    everything = records.sae_cases.sort_values(["onset", "case"])
    news = sae_news(records, "previous_quarterly_saes", "previous_quarterly")["new"].map(
        {True: "new", False: "changed"}
    )
    final = edition.cut.kind == "final"
    ordinal, total = everything.groupby("who").cumcount() + 1, everything.groupby("who")["case"].transform("size")
    cases = everything.assign(ordinal=ordinal, total=total, news="" if final else news).dropna(subset="news")
    cases = cases.sort_values(["participant", "ordinal"])
    rows = []
    for group in [*edition.arms, None]:
        who = cases["who"].to_numpy()
        members = ~np.isin(edition.arm, list(edition.study.arms)) if group is None else group.members
        chosen = cases[members[who]]
        if edition.closed and len(chosen):
            number = edition.results.at(
                "sae_listing", "listed" if group else "listed / no allocation", arm=group.code if group else "ALL"
            )
            count = number.count("n", chosen["who"].to_numpy(), chosen["case"].tolist)
            rows.append(
                Row([say("{}: {}", group.label if group else "No allocation", counted(count, "case"))], strong=True)
            )
        rows += [row for case in chosen.itertuples() for row in _case_rows(edition, case)]
    titles = "Participant", "Event", "Dates and arm" if edition.closed else "Dates", "Assessment", "Course"
    columns = [Column(title, words=True) for title in titles]
    since = f"since the quarterly packet with cutoff {formats.day(earlier['cutoff'].iloc[0])}" if len(earlier) else ""
    since = "" if final else since
    caption = f"Cases that are new or changed {since}." if since else "Every case."
    empty = f"No safety case is new or changed {since}." if since else "No safety case has been filed."
    yield Table(
        "Each safety case",
        columns,
        rows,
        caption + " Day 0 is randomization." + " Narratives are left out here." * (not edition.closed),
        empty=empty,
    )


def _case_rows(edition: Edition, case: Any) -> Iterator[Row]:
    place = edition.results.at("sae_listing", f"case {case.case}")
    randomized = edition.records.day("randomized")[case.who]
    day = place.put("day", case.day - randomized)
    which = say(
        "{}\nCase {} of {}\n{}",
        case.participant,
        place.put("number", case.ordinal),
        place.put("cases", case.total),
        f"{case.case}, {case.news}" if case.news else case.case,
    )
    kind = [formats.words(case.kind)] * (case.kind not in ("sae", ""))
    criteria = ", ".join([*kind, *map(formats.words, filter(None, case.criteria.split(";")))]) or "Not serious"
    dates = say(
        "Onset {}{}\n{}",
        formats.day(case.onset),
        say(", day {}", day) if day else "",
        "Not randomized" if np.isnan(randomized) else f"Randomized {formats.day(as_date(randomized))}",
    )
    views = [
        f"{name}: {RELATED.get(view, view)}"
        for name, view in (("Investigator", case.investigator_related), ("Sponsor", case.sponsor_related))
    ]
    action = case.action.replace("_", " ") or "not recorded"
    course = f"{formats.words(case.outcome) or 'Outcome not recorded'}\nDrug: {action}"
    yield Row(
        [
            which,
            f"{case.term}\n{criteria}",
            # An arm's heading can be many pages back.
            joined("\n", [dates, *arm_cell(edition, case.who)]),
            "\n".join([EXPECTED.get(case.expected, case.expected), *views]),
            course,
        ]
    )
    # A narrative is free text, and may name the treatment once somebody has been unblinded.
    if edition.closed and case.narrative.strip():
        yield Row([edition.masked(case.narrative.strip())], indent=1)
