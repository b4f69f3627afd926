"""Records that contradict each other. They still count: a finding is a question for the site, not a correction."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.cut import Cut
from reporting.records import Records, as_date, folded, partial_days

COLUMNS = ["kind", "participant", "record", "detail", "outcome"]
Finding = tuple[str, str, str, str, bool]

# The date that should not come first, the date that should, and what to call it if it does.
_ORDER = (
    ("randomized", "consented", "Randomized before consent"),
    ("first_dose", "randomized", "First dose before randomization"),
    ("last_dose", "first_dose", "Last dose before the first"),
    ("last_contact", "randomized", "Last contact before randomization"),
    ("withdrawn", "randomized", "Consent withdrawn before randomization"),
)


def data_findings(source: Cut | Records) -> pd.DataFrame:
    """One row per finding up to the cutoff. `outcome` marks those that tell of an endpoint event or a death.

    It reads only open frames, so the list is the same whatever the allocation.
    """
    records = source if isinstance(source, Records) else Records(source)
    given = [(*row, False) for row in records.cut["findings"].itertuples(index=False)]
    found = [*_deaths(records), *_cases(records), *_participants(records), *_adverse_events(records), *given]
    return pd.DataFrame(list(dict.fromkeys(found)), columns=COLUMNS).astype({"outcome": bool})


def _day(number: float) -> str:
    return formats.day(as_date(number))


def _participants(records: Records) -> Iterator[Finding]:
    for later, earlier, kind in _ORDER:
        one, other = records.day(later), records.day(earlier)
        for who in np.flatnonzero((one < other) & (other <= records.cutoff)):
            detail = f"{formats.words(later)} {_day(one[who])}; {earlier.replace('_', ' ')} {_day(other[who])}."
            yield kind, records.ids[who], "", detail, False
    for who in np.flatnonzero(records.reached("first_dose") & np.isnan(records.day("randomized"))):
        yield (
            "Dosed but not randomized",
            records.ids[who],
            "",
            f"First dose {_day(records.day('first_dose')[who])}.",
            False,
        )


def _deaths(records: Records) -> Iterator[Finding]:
    died, reports = records.death_day, records.death_reports
    differing = reports[reports["day"].notna() & (reports["day"] != died[reports["who"].to_numpy(dtype=int)])]
    for report in differing.itertuples():
        detail = f"{_day(died[report.who])}, but {_day(report.day)} in the {report.source}."
        yield "Dates of death differ", records.ids[report.who], report.record, detail, True
    for column in ("first_dose", "last_dose", "last_contact"):
        day = records.day(column)
        for who in np.flatnonzero(day > died):
            detail = f"Died {_day(died[who])}; {column.replace('_', ' ')} {_day(day[who])}."
            yield f"{formats.words(column)} after death", records.ids[who], "", detail, True
    visits = records.frame("visits", "date")
    for visit in visits[visits["completed"] & (visits["day"] > died[visits["who"].to_numpy()])].itertuples():
        detail = f"Died {_day(died[visit.who])}; visit {_day(visit.day)}."
        yield "Visit completed after death", visit.participant, visit.name, detail, True


def _cases(records: Records) -> Iterator[Finding]:
    events = records.events("best_available")
    case, who, day = (events[column].to_numpy() for column in ("case", "who", "day"))
    died, contact, withdrawn, randomized = (
        dates[who] for dates in (records.death_day, *map(records.day, ("last_contact", "withdrawn", "randomized")))
    )
    checks = (
        ("Event after death", day > died, "died", died),
        ("Event after the last contact", (day > contact) & ~(day > died), "last contact", contact),
        ("Event after consent was withdrawn", day > withdrawn, "withdrew", withdrawn),
        ("Event before randomization", day < randomized, "randomized", randomized),
    )
    for kind, wrong, word, other in checks:
        for row in np.flatnonzero(wrong):
            yield kind, records.ids[who[row]], case[row], f"Onset {_day(day[row])}; {word} {_day(other[row])}.", True
    for row in np.flatnonzero(np.isnan(randomized)):
        yield "Event in someone not randomized", records.ids[who[row]], case[row], f"Onset {_day(day[row])}.", True
    undated = records.cases[records.cases["final_day"].isna() & records.cases["verdict"].isin(["", "confirmed"])]
    for one in undated.itertuples():
        yield "Event without an onset", one.participant, one.case, "It cannot count in any window.", True


def _adverse_events(records: Records) -> Iterator[Finding]:
    events = records.adverse_events
    if events.empty:
        return
    fatal, cases = events["fatal"], records.sae_cases
    filed = events["event"].isin(cases["adverse_event"][(cases["criteria"] != "") & (cases["adverse_event"] != "")])
    died = records.death_day[events["who"].to_numpy()]
    repeated = events.assign(term=folded(events["term"])).duplicated(["who", "term", "start"])
    checks = (
        ("Fatal adverse event not flagged serious", fatal & ~events["serious"], True),
        (
            "Meets a seriousness criterion but not flagged serious",
            (events["criteria"] != "") & ~events["serious"] & ~fatal,
            False,
        ),
        ("Filed as an SAE but not flagged serious", filed & ~events["serious"], False),
        ("Adverse event starts after death", events["earliest"] > died, True),
        ("Adverse event ends before it starts", partial_days(events["end"])[1] < events["earliest"], False),
        (
            "Adverse event not recovered but ended",
            (events["outcome"] == "not_recovered") & (events["end"] != ""),
            False,
        ),
        ("Adverse event repeats another's term and start", repeated & (events["start"] != ""), False),
    )
    for kind, wrong, outcome in checks:
        for event in events[wrong].itertuples():
            ended = f" to {formats.day(event.end)}" if event.end else ""
            criteria = "; " + event.criteria.replace("_", " ").replace(";", ", ") if event.criteria else ""
            detail = f"{event.term}, {formats.day(event.start)}{ended}{criteria}."
            yield kind, event.participant, event.event, detail, outcome
